"""An analysis's arguments, checked as far as they can be before any work starts."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from bcpbio._bcp.custom import adapt
from bcpbio._bcp.protocol import PairTest
from bcpbio._bcp.score import ScoreTest
from bcpbio._common.checks import one_of, share, true_or_false, whole_number
from bcpbio._data.study import Question
from bcpbio._execution import Runner


@dataclass
class Rules:
    """How pair p-values become a selection."""

    s_bar: int | None
    combine: str
    correction: str
    alpha: float
    weighted: bool = False

    def __post_init__(self) -> None:
        self.s_bar = None if self.s_bar is None else whole_number(self.s_bar, "s_bar", 1)
        self.combine = one_of(self.combine, "combine", ("simes", "bonferroni"))
        self.correction = one_of(self.correction, "correction", ("bh", "by", "holm"))
        self.alpha = share(self.alpha, "alpha", ends=False)
        self.weighted = true_or_false(self.weighted, "weighted") and self.correction == "bh"


@dataclass
class Options:
    """Every argument of `select` but the data. A new one needs a field here, or in `Question` or `Rules`."""

    question: Question
    rules: Rules
    runner: Runner
    test: PairTest
    features: Any = None
    partners: Any = "auto"
    feature_groups: Any = None
    signals: bool = False
    seed: int = 0
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        self.seed = whole_number(self.seed, "seed", 0)
        self.signals = true_or_false(self.signals, "signals") and self.test.uses_design
        self.rules.weighted &= self.test.uses_design

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        """From a public function's `locals()`, each going to the field of its name. Others are ignored."""

        def taken_by(part: Any) -> dict[str, Any]:
            return {field.name: arguments[field.name] for field in fields(part) if field.name in arguments}

        parts: dict[str, Any] = {
            "rules": Rules(**taken_by(Rules)),
            "runner": Runner(arguments["n_jobs"], arguments["executor"], arguments["progress"]),
            "test": ScoreTest() if arguments["test"] is None else adapt(arguments["test"]),
            "question": Question(**taken_by(Question)),
        }
        return cls(**taken_by(cls) | parts)
