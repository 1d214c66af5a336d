"""Reported sets against the truth, and rates against their targets."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

import bcpbio as bcp
from validation.susie import Susie
from validation.tables import Cohort

ALPHA = 0.1
Sets = list[list[str]]


@dataclass
class Job:
    """What the command line asked for, and the rates that have missed their targets so far."""

    cohorts: list[Cohort]
    reps: int
    seed: int
    only: str
    susie: Susie | None
    missed: list[str] = field(default_factory=list)

    def wants(self, name: str) -> bool:
        return self.only.casefold() in name.casefold()

    def judged(self, label: str, errors: Sequence[float], target: float) -> str:
        """A mark if the mean exceeds its target by more than two Monte Carlo standard errors."""
        if len(errors) < 2 or np.mean(errors) - 2 * np.std(errors, ddof=1) / np.sqrt(len(errors)) <= target:
            return ""
        self.missed.append(label)
        return " (missed)"


def cell(job: Job, label: str, scores: np.ndarray, judged: bool = True) -> str:
    """`scores` are replicates by two: the false share and the credit."""
    (error, earned), mark = scores.mean(axis=0), job.judged(label, scores[:, 0], ALPHA) if judged else ""
    return f"{error:.2f}{mark}" + ("" if np.isnan(earned) else f" / {earned:.2f}")


def reported(result: bcp.Result) -> dict[str, Sets]:
    return {
        "Features": [[name] for name in result.selected],
        "With groups": list(result.groups.loc[result.groups["selected"], "members"]),
        "Signals": list(result.signals["members"]),
    }


def passing(result: bcp.Result, check: str) -> Sets:
    return list(result.signals["members"][result.signals[check].to_numpy(bool)])


def false_share(sets: Sets, causes: Collection[str]) -> float:
    """A set is false if none of its members matters."""
    return float(np.mean([set(members).isdisjoint(causes) for members in sets] or [0]))


def credit(sets: Sets, causes: Collection[str]) -> float:
    """A true set earns one over its size. For single features, this is the power."""
    return sum(1 / len(members) for members in sets if set(members) & set(causes)) / len(causes) if causes else np.nan
