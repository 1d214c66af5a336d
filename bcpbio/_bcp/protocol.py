"""What the analysis asks of a pair test, and what it gets back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from bcpbio._bcp.weights import Hints
from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.study.types import Study
from bcpbio._execution import Runner
from bcpbio._regression.design import Design
from bcpbio._regression.forward import Candidates, OutcomeFit


@dataclass(frozen=True)
class Request:
    """The pairs to test: each of `units` with each of its partners, as columns of `study.table.values`."""

    study: Study
    units: list[Integers]  # single features, then any groups
    partners: list[Integers]
    s_bar: Integers  # one for each unit
    combine: str
    correction: str
    alpha: float
    seed: int
    terms: Candidates | None = None  # the table as regressors, for a test that `uses_design`
    groundwork: Any = None  # from `PairTest.groundwork`, if that was called
    quiet_needed: int | None = None  # if set, `partners` are candidates, and the test uses this many quiet ones

    @property
    def features(self) -> Integers:
        return np.array([unit[0] for unit in self.units if len(unit) == 1])


@dataclass(frozen=True)
class PairValues:
    """The first unit's pairs in the order of its partners, then the second's, and so on."""

    pvalues: Floats  # NaN for a candidate that was not used
    screened: NDArray[np.bool_] | bool = False  # set to 1 by a shortcut
    settings: dict[str, object] = field(default_factory=dict)  # for `Result.settings`, which declares their keys
    notes: list[str] = field(default_factory=list)
    ran_out: Integers = field(default_factory=lambda: np.empty(0, int))  # units with too few quiet candidates
    hints: Hints | None = None  # if the test offers weights


# A test whose work on the table is done. It gives each outcome's pair p-values.
Repeated = Callable[[Sequence[OutcomeFit], Runner], list[PairValues]]


class PairTest(ABC):
    """A test of units against partners. It raises InputError for a design that it does not support."""

    name: str  # as the summary prints it
    compositional: bool = True  # if not, values may be negative, and rows are not divided by their totals
    all_features_dense: bool = False  # if so, `min_prevalence` does not apply
    default_partners: int | Literal["all", "auto"] = "all"  # "auto" if it heeds `Request.quiet_needed`
    tests_groups: bool = False
    uses_design: bool = False  # whether it stands on the regression's design, and so adjusts for sequencing depth

    def run(self, request: Request, runner: Runner) -> PairValues:
        """Compute every requested pair's p-value, for the study's outcome. A test defines this, or `repeated`."""
        raise NotImplementedError

    @abstractmethod
    def fingerprint(self) -> object:
        """Nested plain values and arrays that determine the results. A checkpoint is tied to them."""

    def groundwork(self, design: Design, runner: Runner) -> Any:
        """Start work that needs no pairs, so that it overlaps with choosing them."""
        return None

    def working_memory(self, study: Study, threads: int) -> float:
        """Bytes to ask for before any work starts. A test may instead check for itself in `run`."""
        return 0

    def repeated(self, request: Request, runner: Runner) -> Repeated:
        """The same pairs, ready for any outcome. Override it if work can be shared; the result must pickle."""
        return partial(_one_by_one, self, replace(request, terms=None, groundwork=None))

    def outcomes_at_once(self, request: Request) -> int:
        """How many outcomes to give `repeated` in one call."""
        return 1


def _one_by_one(test: PairTest, request: Request, fits: Sequence[OutcomeFit], runner: Runner) -> list[PairValues]:
    requests = (replace(request, study=replace(request.study, outcome=fit.outcome), seed=fit.seed) for fit in fits)
    return [test.run(each, runner) for each in requests]
