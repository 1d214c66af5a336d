"""Outcomes with levels: two of them, several in order, or several classes."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError, Notes, counted, listing, subset_of, suggestion
from bcpbio._data.outcomes.base import MIN_CLASS_SIZE, Outcome, concordance
from bcpbio._data.outcomes.likelihoods import Likelihood, Logistic, MatchedPairs, ProportionalOdds
from bcpbio._data.outcomes.scales import Hidden, Latent, in_order, largest_utility

_MOST_NAMED = 12  # levels that a message spells out
# The first that occurs wins, so that 'control' beats 'no'.
_READS_AS_CONTROL = (
    *("0", "false", "control", "controls", "ctrl", "ctr", "ctl", "healthy", "healthycontrol", "healthycontrols", "hc"),
    *("normal", "placebo", "untreated", "vehicle", "sham", "wildtype", "wt", "baseline", "reference", "negative"),
    *("neg", "no", "n", "none", "absent", "never", "before", "pre"),
)


class _Levels(Outcome):
    metric = "AUC"

    @classmethod
    def from_column(cls, column: pd.Series, event: pd.Series | None, baseline: object, notes: Notes) -> Self:
        name, declared = str(column.name), isinstance(column.dtype, pd.CategoricalDtype)
        levels = list(column.astype("category").cat.remove_unused_categories().cat.categories)
        if baseline is not None:
            first = cls._baseline(str(baseline), levels, name)
        else:
            first = levels[0] if declared else likely_control(levels) or levels[0]
            why = ", since it is the first category" if declared else ""
            notes.append(f"Took '{first}' as the baseline level of '{name}'{why}. Set baseline to choose another.")
        levels = [first, *(level for level in levels if level != first)]
        return cls(name, pd.Index(levels).get_indexer(column.astype(object)).astype(float), tuple(levels))

    @classmethod
    def _baseline(cls, wanted: str, levels: list[str], name: str) -> str:
        alike = [wanted] if wanted in levels else [level for level in levels if level.casefold() == wanted.casefold()]
        if len(alike) != 1:
            raise InputError(f"The baseline '{wanted}' is not a level of '{name}'. {suggestion(wanted, levels)}")
        return alike[0]

    def strata(self) -> Floats:
        """Numbered as they first occur, so that the choice of baseline changes no random draw."""
        return pd.factorize(self.values)[0].astype(float)

    def hidden(self) -> Hidden:
        return in_order(self.strata())

    def accuracy(self, predicted: Floats, groups: Integers, within: bool = False) -> float:
        """With several classes, the mean over each against the rest."""
        each = pd.Series([concordance(*pair, groups) for pair in zip(self.columns().T, predicted, strict=True)])
        return float(each.mean())  # without a class that no subject enters or leaves

    def require_enough(self, observation: str) -> None:
        sizes = np.bincount(self.values.astype(int))
        if small := [level for level, size in zip(self.levels, sizes, strict=True) if size < MIN_CLASS_SIZE]:
            others = [level for level in self.levels if level not in small]
            keeping = subset_of(self.name, others) if 1 < len(others) <= _MOST_NAMED else "subset="
            raise InputError(
                f"In the outcome '{self.name}', class {listing(small)} is too small to test: the smallest has "
                f"{counted(int(sizes.min()), observation)}, and each needs {MIN_CLASS_SIZE}. Merge it with another "
                f"class, or leave those samples out with {keeping}. If the outcome is a measurement, give it as "
                "numbers."
            )

    @classmethod
    def described(cls, settings: Mapping[str, Any]) -> str:
        return f"{', '.join(_with_sizes(settings))}; the baseline is {settings['baseline']}"


class Binary(_Levels):
    kind = "binary"
    ratio_name = "odds ratio"

    @classmethod
    def accepts(cls, column: pd.Series, event: pd.Series | None) -> bool:
        return event is None and column.nunique() == 2

    def likelihood(self, within: Integers | None) -> Likelihood:
        return Logistic(self.values) if within is None else MatchedPairs(self.values, within)

    @classmethod
    def changing(cls, name: str, levels: list[str]) -> str:
        return f"the probability that {name} is {levels[1]}"

    @classmethod
    def ratio_subject(cls, settings: Mapping[str, Any]) -> str:
        return f" for {settings['levels'][1]}"

    @classmethod
    def direction(cls, row: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
        return f"higher in {settings['levels'][int(row['effect'] > 0)]}"

    @classmethod
    def level_direction(cls, effect: float, settings: Mapping[str, Any]) -> str:
        return f"{'more' if effect > 0 else 'less'} often {settings['levels'][1]}"


class Ordered(_Levels):
    kind = "ordered"
    metric = "concordance"
    ratio_name = "odds ratio"
    response_phrase = "with the outcome's levels scored 0, 1, 2 and so on"

    @classmethod
    def accepts(cls, column: pd.Series, event: pd.Series | None) -> bool:
        return event is None and column.nunique() > 2 and getattr(column.dtype, "ordered", False)

    @classmethod
    def _baseline(cls, wanted: str, levels: list[str], name: str) -> str:
        if super()._baseline(wanted, levels, name) != levels[0]:
            raise InputError(
                f"The outcome '{name}' is ordered, so effects run upwards from '{levels[0]}'. Leave baseline out, "
                "or make the outcome an unordered category."
            )
        return levels[0]

    def likelihood(self, within: Integers | None) -> Likelihood:
        return ProportionalOdds(self.values) if within is None else MatchedPairs(self.values, within)

    def strata(self) -> Floats:
        return self.values

    def require_enough(self, observation: str) -> None:
        """A rare level borrows from its neighbours."""

    def beyond_one_number(self, notes: Notes) -> None:
        notes.append("The ordered outcome was scored 0, 1, 2, and so on.")

    @classmethod
    def described(cls, settings: Mapping[str, Any]) -> str:
        return f"ordered; {' < '.join(_with_sizes(settings))}"

    @classmethod
    def changing(cls, name: str, levels: list[str]) -> str:
        return f"{name}, in levels"

    @classmethod
    def ratio_subject(cls, settings: Mapping[str, Any]) -> str:
        return " for a higher level"


class Classes(_Levels):
    kind = "classes"
    response_phrase = "applied to each class and combined"

    @classmethod
    def accepts(cls, column: pd.Series, event: pd.Series | None) -> bool:
        unordered = column.dtype.kind != "f" and not getattr(column.dtype, "ordered", False)
        return event is None and column.nunique() > 2 and unordered

    def columns(self) -> Floats:
        return (self.values[:, None] == np.arange(len(self.levels))) * 1.0

    def ranked(self) -> Self:
        return self

    def hidden(self) -> Hidden:
        classes = self.strata().astype(np.int64)
        return largest_utility(classes, classes[np.unique(self.values, return_index=True)[1]])

    def simulated(self, latent: Latent, rng: np.random.Generator) -> Self:
        """Each effect acts on one class, drawn at random. A class's utility is its covariates' part, effects and noise.

        The classes take turns in a random order. Each takes as many samples as it really has in each block: those still
        free whose utility for it most exceeds their mean for the classes yet to come.
        """
        targets = rng.integers(len(self.levels), size=len(latent.effects))
        scales = latent.explained + latent.normal_noise(rng)
        np.add.at(scales, targets, latent.effects)
        values, blocks = np.full(len(self.values), -1.0), latent.blocks
        place_in_block = np.arange(len(blocks)) - np.searchsorted(np.sort(blocks), np.sort(blocks))
        waiting = list(rng.permutation(len(scales)))
        while waiting:
            level = waiting.pop()
            lean = scales[level] - (scales[waiting].mean(axis=0) if waiting else 0)
            order = np.lexsort((-lean, values >= 0, blocks))
            wanted = np.bincount(blocks, self.values == level)
            values[order[place_in_block < wanted[blocks[order]]]] = level
        return replace(self, values=values)

    def averaged(self, means: Floats, notes: Notes) -> Outcome:
        raise InputError(
            f"Some subjects have samples in several classes of '{self.name}', and classes cannot be averaged. Use "
            "compare='both', or keep one sample of each subject."
        )

    def column_name(self, position: int) -> str:
        return f"class '{self.levels[position]}' of the outcome '{self.name}'"

    def beyond_one_number(self, notes: Notes) -> tuple[str, str]:
        return f"an outcome with {len(self.levels)} classes", "Compare two of them at a time with subset="

    @classmethod
    def changing(cls, name: str, levels: list[str]) -> str:
        return "the probability of the class named"

    @classmethod
    def effect_level(cls, row: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
        return next((level for level in settings["levels"] if row[f"effect_{level}"] == row["effect"]), "")

    @classmethod
    def direction(cls, row: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
        level = cls.effect_level(row, settings)
        return level and f"{'higher' if row['effect'] > 0 else 'lower'} in {level}"


def _with_sizes(settings: Mapping[str, Any]) -> list[str]:
    return [f"{level}: {size:,}" for level, size in zip(settings["levels"], settings["level_sizes"], strict=True)]


def likely_control(levels: list[str]) -> str | None:
    bare = {re.sub(r"[\s_.-]", "", level.casefold()): level for level in reversed(levels)}
    named = (bare[word] for word in _READS_AS_CONTROL if word in bare)
    negated = (level for level in levels if re.match(r"(?i:no[nt]?[\s_-])|[Nn]on[A-Z]", level))
    return next(named, None) or next(negated, None)
