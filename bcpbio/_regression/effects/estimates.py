"""The columns that describe each unit's effect."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

import numpy as np
from scipy import special

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import Notes, counted, listing
from bcpbio._data.outcomes.likelihoods import Likelihood
from bcpbio._data.study import Study
from bcpbio._data.study.covariates import independent_columns
from bcpbio._data.study.subjects import has_controls
from bcpbio._execution import Runner
from bcpbio._kernels.terms import LOG
from bcpbio._regression.design import Design, flatten
from bcpbio._regression.effects.neighbours import Neighbours, with_neighbours
from bcpbio._regression.effects.ratios import Ratios
from bcpbio._regression.effects.slopes import Estimate, Slopes
from bcpbio._regression.forward import OutcomeModel
from bcpbio._regression.units import unit_slices

_TAIL = 0.025  # on each side of a 95% interval
_MOST_ENTRIES = 10  # of a likelihood, for each sample. It bounds the memory and time of comparing pairs within subjects
_LARGEST_RATIO = 1e6  # an interval that reaches beyond this, or its inverse, bounds nothing


class Effects:
    """Per doubling of a unit's share, given the covariates and the outcome's predictors.

    In a table that is not compositional, per unit of the value itself. The predictors are picked with the unit among
    the candidates: without it they would stand in for it, and for a dominant part could even reverse its sign.
    """

    def __init__(self, study: Study, models: Sequence[OutcomeModel]) -> None:
        """All classes share the predictors, taken from each in turn, so that their changes in probability sum to 0."""
        terms = models[0].terms
        self.design, self.outcome = terms.design, study.outcome
        self.scales = np.array([model.scale for model in models])
        chosen = [model.without(()).picks.tolist() for model in models]
        picks = np.array(list(dict.fromkeys(t for turn in zip_longest(*chosen) for t in turn if t is not None)), int)
        picked = terms.rows(picks)
        keep = independent_columns(picked.T)[: terms.most_picks]
        shapes, self.features = terms.shapes[picks[keep]], terms.features[picks[keep]]
        self.slopes = Slopes(models, picked[keep])
        self.neighbours = Neighbours(self.design, self.features[shapes == LOG], self.design.freedom - len(keep))

        self.ratios, plain = None, self.design.by_sample
        likelihood = study.outcome.likelihood(plain.subjects)
        self.why_no_ratio = "" if likelihood is None else _obstacle_to_ratios(study, likelihood, plain.subjects)
        if likelihood is not None and not self.why_no_ratio:
            covariates = plain.adjusters[plain.blocks.max() + 1 :] * np.sqrt(plain.size)
            self.ratios = Ratios(likelihood, covariates, plain.term_rows(shapes, self.features), study.subjects)

    def estimate(self, units: Sequence[Integers], runner: Runner) -> dict[str, Floats]:
        """One value a unit in each column. A unit is any list of regressors, dense or not."""
        parts = runner.each(lambda part: self._columns(units[part]), unit_slices(self.design, units))
        return {name: np.concatenate([columns[name] for columns in parts]) for name in parts[0]}

    def _columns(self, units: Sequence[Integers]) -> dict[str, Floats]:
        members, starts = flatten(units)
        own = np.logical_or.reduceat(members[:, None] == self.features, starts[:-1])
        rows, spreads = _standardized_rows(self.design, members, starts)
        neighbours = self.neighbours.find(rows, members, starts)
        stacked = with_neighbours(self.design, rows, neighbours)
        columns = self._slope_columns(self.slopes.estimate(*stacked, own), self.scales / spreads[:, None])
        if self.ratios is None:
            return columns | {name: np.full(len(units), np.nan) for name in ("ratio", "ratio_low", "ratio_high")}
        if (plain := self.design.by_sample) is not self.design:
            rows, spreads = _standardized_rows(plain, members, starts)
            stacked = with_neighbours(plain, rows, neighbours)
        return columns | _ratio_columns(self.ratios.estimate(*stacked, own), spreads)

    def _slope_columns(self, estimate: Estimate, scales: Floats) -> dict[str, Floats]:
        """The effect in the outcome's units, and the interval effect +- t(1 - 0.025 / C) std_error, for C responses.

        With several classes it is for the largest effect. By Bonferroni's inequality, it holds whichever class that is.
        """
        slopes, errors, classes = estimate.value * scales, estimate.std_error * scales, len(self.scales)
        largest = np.arange(len(slopes)), np.nan_to_num(np.abs(slopes)).argmax(axis=1)
        effect, error = slopes[largest], np.where(np.isnan(slopes[largest]), np.nan, errors[largest])
        margin = -special.stdtrit(estimate.freedom, _TAIL / classes) * error
        by_class = zip(self.outcome.levels, slopes.T, strict=True) if classes > 1 else ()
        return {
            "effect": effect,
            **{f"effect_{level}": column for level, column in by_class},
            "std_error": error,
            "ci_low": effect - margin,
            "ci_high": effect + margin,
        }

    def note_gaps(self, columns: Mapping[str, Floats], names: Sequence[str], notes: Notes) -> None:
        """Say why any of the first units, which `names` lists, lacks an interval or a ratio."""
        no_interval, no_ratio = (np.isnan(columns[name][: len(names)]) for name in ("std_error", "ratio"))
        ratio = self.outcome.ratio_name

        def these(flags: np.ndarray) -> str:
            return f"{counted(int(flags.sum()), 'feature')} ({listing(np.array(names, object)[flags], 3)})"

        if no_interval.any():
            notes.append(
                f"No interval is given for {these(no_interval)}, whose effect cannot be told from that of other "
                "features or the covariates."
            )
        if self.why_no_ratio:
            notes.append(f"No {ratio} is given, since {self.why_no_ratio}")
        elif self.ratios is not None and (no_ratio & ~no_interval).any():
            notes.append(
                f"No {ratio} is given for {these(no_ratio & ~no_interval)}, since the data do not bound it: the "
                "outcome is all but perfectly separated, or the abundance hardly varies."
            )


def _obstacle_to_ratios(study: Study, likelihood: Likelihood, within: Integers | None) -> str:
    if within is not None and has_controls(study.outcome, within, study.covariates):
        return "it would compare a subject's own samples, and the covariates already put those in order."
    if len(likelihood.samples) > _MOST_ENTRIES * len(study.table.samples):
        return (
            "the subjects have too many samples each to compare them in pairs. If they are really sites or batches, "
            "pass them as a covariate instead."
        )
    return ""


def _standardized_rows(design: Design, members: Integers, starts: Integers) -> tuple[Floats, Floats]:
    """Each unit's log2(summed share + offset), divided by its standard deviation and adjusted; and those deviations."""

    def build() -> Floats:
        rows = design.unit_shares(members, starts)
        if design.compositional:
            rows = np.log2(rows + design.unit_offsets(members, starts)[:, None])
        rows = rows - rows.mean(axis=1, keepdims=True)
        spreads = np.sqrt(np.einsum("ij,ij->i", rows, rows) / design.size)
        spreads[spreads < 1e-10] = np.inf
        return np.column_stack([design.adjust(rows / spreads[:, None]), spreads])

    both = design.remembered(("doublings", members.tobytes(), starts.tobytes()), build)
    return both[:, :-1], both[:, -1]


def _ratio_columns(estimate: Estimate, spreads: Floats) -> dict[str, Floats]:
    """exp(b / s) and exp((b +- t(0.975) std_error) / s), for a coefficient b on a row that was divided by s.

    This is Wald's interval. For independent samples, t is the normal quantile.
    """
    margin = -special.stdtrit(estimate.freedom, _TAIL) * estimate.std_error
    logs = (estimate.value + np.outer([0, -1, 1], margin)) / spreads
    logs[:, ~(np.abs(logs).max(axis=0) < np.log(_LARGEST_RATIO))] = np.nan
    return dict(zip(("ratio", "ratio_low", "ratio_high"), np.exp(logs), strict=True))
