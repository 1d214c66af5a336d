"""What the analysis asks of a pair test, and what it gets back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bcpbio._conventions import Floats, Integers
from bcpbio._execution import Runner
from bcpbio._study.types import Study


@dataclass(frozen=True)
class Request:
    """The pairs to test: each of `features` with each of its partners, as columns of `study.table.values`."""

    study: Study
    features: Integers
    partners: list[Integers]
    s_bar: Integers  # one for each feature
    combine: str
    correction: str
    alpha: float
    seed: int


@dataclass(frozen=True)
class PairValues:
    """One array for each tested unit, in the order of its partners."""

    pvalues: list[Floats]
    screened: list[NDArray[np.bool_]] | None = None  # set to 1 by a shortcut
    settings: dict[str, Any] = field(default_factory=dict)  # plain JSON values, for `Result.settings`
    notes: list[str] = field(default_factory=list)


class PairTest(ABC):
    """A test of single features against partners. It raises InputError for a design that it does not support."""

    name: str  # as the summary prints it
    compositional: bool = True  # if not, values may be negative, and rows are not divided by their totals
    all_features_dense: bool = False  # if so, `min_prevalence` does not apply

    @abstractmethod
    def run(self, request: Request, runner: Runner) -> PairValues:
        """Compute every requested pair's p-value."""

    @abstractmethod
    def fingerprint(self) -> object:
        """Nested plain values and arrays that determine the results. A checkpoint is tied to them."""
