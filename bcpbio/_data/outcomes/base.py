"""What every kind of outcome offers. The defaults suit one number for each sample."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError, Notes
from bcpbio._data.outcomes.likelihoods import Likelihood
from bcpbio._data.outcomes.scales import Hidden, Latent

MIN_CLASS_SIZE = 5  # a choice: with fewer samples or events, one or two of them would decide a test
_BANDS = 4  # quartiles, for a picture

# By the name in `settings["outcome_type"]`. Defining a subclass with a `kind` of its own enters it here.
KINDS: dict[str, type["Outcome"]] = {}
_ROWS_AT_ONCE = 256  # bounds the memory of comparing all pairs of samples


@dataclass(frozen=True)
class Outcome:
    kind: ClassVar[str]
    varies_within_subject: ClassVar[bool] = True  # whether it makes sense for a subject's samples to differ
    ratio_name: ClassVar[str] = "ratio"  # what the column `ratio` holds
    metric: ClassVar[str] = "R2"  # what `accuracy` measures
    response_phrase: ClassVar[str] = ""  # for the methods paragraph: how the score test takes this outcome

    name: str
    values: Floats  # the number, the position in `levels`, or the survival time
    levels: tuple[str, ...] = ()  # the baseline first
    event: Floats | None = None  # 1 where the event was seen, 0 where the time is censored

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    @classmethod
    def accepts(cls, column: pd.Series, event: pd.Series | None) -> bool:
        """Whether the user's column is of this kind. It holds floats, text or a Categorical, and has no gaps."""
        raise NotImplementedError

    @classmethod
    def from_column(cls, column: pd.Series, event: pd.Series | None, baseline: object, notes: Notes) -> Self:
        return cls(str(column.name), column.to_numpy(float))

    def take(self, rows: Integers) -> Self:
        return replace(self, values=self.values[rows], event=None if self.event is None else self.event[rows])

    def averaged(self, means: Floats, notes: Notes) -> "Outcome":
        """One outcome for each subject, given the means of its `values`, where those differ within subjects."""
        if np.ptp(means) <= 1e-12 * np.ptp(self.values):
            raise InputError(
                f"Every subject has the same mean of '{self.name}', so there is nothing to compare between subjects. "
                "Use compare='within'."
            )
        if self.levels:
            scores = ", ".join(f"'{level}' as {score}" for score, level in enumerate(self.levels))
            notes.append(f"Each subject's mean of '{self.name}' was analysed as a number, counting {scores}.")
        return KINDS["continuous"](self.name, means)

    def changing_subjects(self, subjects: Integers) -> Integers:
        """The subjects whose outcome is not the same in all their samples."""
        first = self.take(np.unique(subjects, return_index=True)[1][subjects])
        return np.unique(subjects[(self.values != first.values) | (self.event != first.event)])

    def informative_groups(self, groups: Integers) -> Integers:
        """The groups, such as studies, within which the outcome can be compared."""
        return self.changing_subjects(groups)

    def columns(self) -> Floats:
        """The outcome as numbers, samples by columns."""
        return self.values[:, None]

    def column_name(self, position: int) -> str:
        """One of `columns`, for a message."""
        return f"the outcome '{self.name}'"

    def working_responses(self, adjusters: Floats) -> Floats:
        """The rows that the regressions fit. `adjusters` are orthonormal rows, the intercept first."""
        return np.array(self.columns().T, order="C")

    def ranked(self) -> Self:
        """The outcome for a rank test: `values` as midranks, less a half."""
        _, codes, counts = np.unique(self.values, return_inverse=True, return_counts=True)
        return replace(self, values=(counts.cumsum() - counts / 2)[codes])

    def likelihood(self, within: Integers | None) -> Likelihood | None:
        """The model behind the column `ratio`, if this kind has one. `within` are subjects to compare within."""
        return None

    def normalized(self) -> tuple[Self, float] | None:
        """A transformation that the signals' model may prefer, and the log of its Jacobian."""
        return None

    def hidden(self) -> Hidden | None:
        """For the signals' model, if the working responses are too far from normal to stand as they are."""
        return None

    def strata(self) -> Floats:
        """Samples that are close in this number are spread over the folds."""
        return self.values

    def accuracy(self, predicted: Floats, groups: Integers, within: bool = False) -> float:
        """Of cross-validated predictions of the working responses. `groups` are the folds, or subjects if `within`."""
        values = self.working_responses(np.ones((1, len(groups))))[0]
        means = (np.bincount(groups, values) / np.bincount(groups))[groups] if within else 0
        return explained_share(values - means, predicted[0])

    def simulated(self, latent: Latent, rng: np.random.Generator) -> Self:
        """An outcome like this one, for `calibrate`. By default its own values, dealt out by rank."""
        scale, values = latent.systematic + latent.normal_noise(rng)[0], np.empty(len(self.values))
        values[np.lexsort((scale, latent.blocks))] = self.values[np.lexsort((self.values, latent.blocks))]
        return replace(self, values=values)

    def require_enough(self, observation: str) -> None:
        """Refuse an outcome with too little of something. `observation` is "sample" or "subject"."""

    def beyond_one_number(self, notes: Notes) -> tuple[str, str] | None:
        """For tests that take `values` alone: None if those will do; otherwise what this is, and a way round it."""
        return None

    def settings(self) -> dict[str, Any]:
        return {
            "outcome": self.name,
            "outcome_type": self.kind,
            "baseline": self.levels[0] if self.levels else None,
            "levels": list(self.levels),
            "level_sizes": np.bincount(self.values.astype(int)).tolist() if self.levels else [],
            "n_events": None if self.event is None else int(self.event.sum()),
        }

    # How it is drawn and put in words. The class methods work from a result's settings, which outlive the data.

    def bands(self) -> tuple[Integers, list[str]]:
        """The samples in a few ordered groups, for a picture: each sample's group, and the groups' names."""
        if self.levels:
            return self.values.astype(int), list(self.levels)
        cuts = np.unique(self.values)
        if len(cuts) > _BANDS:
            cuts = np.quantile(self.values, np.arange(1, _BANDS) / _BANDS, method="inverted_cdf")
            cuts = np.where(cuts == self.values.max(), self.values[self.values < self.values.max()].max(), cuts)
        codes = np.unique(np.searchsorted(cuts, self.values), return_inverse=True)[1]
        ranges = [np.sort(self.values[codes == code])[[0, -1]] for code in range(codes.max() + 1)]
        digits = next((d for d in range(3, 9) if len({f"{low:.{d}g}" for low, _ in ranges}) == len(ranges)), 9)
        return codes, [
            " to ".join(dict.fromkeys(f"{float(f'{end:.{digits}g}'):.9g}" for end in ends)) for ends in ranges
        ]

    @classmethod
    def described(cls, settings: Mapping[str, Any]) -> str:
        """What follows the outcome's name, in brackets."""
        return "numeric"

    @classmethod
    def changing(cls, name: str, levels: list[str]) -> str:
        """What an effect is a change in."""
        return name

    @classmethod
    def ratio_subject(cls, settings: Mapping[str, Any]) -> str:
        """What follows `ratio_name`, to say whose odds they are."""
        return ""

    @classmethod
    def effect_level(cls, row: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
        """The level that a row's `effect` is about, where that differs between rows."""
        return ""

    @classmethod
    def direction(cls, row: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
        """How a feature goes with the outcome, from its effects."""
        return f"higher with {'higher' if row['effect'] > 0 else 'lower'} {settings['outcome']}"

    @classmethod
    def level_direction(cls, effect: float, settings: Mapping[str, Any]) -> str:
        """How the outcome differs at one level of a factor."""
        return f"{'higher' if effect > 0 else 'lower'} {settings['outcome']}"


def concordance(values: Floats, predicted: Floats, groups: Integers, exact: np.ndarray | bool = True) -> float:
    """Of the pairs with different values, the share whose predictions are in the same order. For two values, the AUC.

    Only samples of one group are paired: each fold has its own model. The lower one must be `exact`, not censored. Tied
    predictions count as a half.
    """
    pairs = balance = 0.0
    for group in np.unique(groups):
        own, lows = groups == group, np.flatnonzero((groups == group) & exact)
        for start in range(0, len(lows), _ROWS_AT_ONCE):
            low = lows[start : start + _ROWS_AT_ONCE, None]
            comparable = values[own] > values[low]
            pairs += comparable.sum()
            balance += np.sign(predicted[own] - predicted[low])[comparable].sum()
    return float((1 + balance / pairs) / 2) if pairs else np.nan


def explained_share(values: Floats, predicted: Floats) -> float:
    """R squared: 1 - mean((values - predicted)^2) / var(values). It is negative if the mean predicts better."""
    largest = np.ptp(values)  # squares of very small or large units would leave the range of a double
    return float(1 - (((values - predicted) / largest) ** 2).mean() / (values / largest).var())
