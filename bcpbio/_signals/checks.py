"""Does a feature also show on its own, and with any one study left out?"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.study import Study
from bcpbio._execution import Runner
from bcpbio._regression.design import Design, flatten, project_out, unit_ranks, unit_scale
from bcpbio._regression.robust import Clusters
from bcpbio._regression.units import unit_slices

# A z statistic. At 1.8, an eighth of the signals that passed held no changed taxon where the outcome multiplied five.
# At 2, planted causes keep just over nine tenths of their credit.
_ON_ITS_OWN = 2.0
# The findings were chosen on the same data, so their p-values are too small. With contaminants in one study and no true
# cause, a bar of z = 2 for each still let some through in a quarter of the runs.
_SHARE_OF_ALPHA = 1 / 10
# A z statistic. An artefact of one study often shows faintly in the others, through a taxon that does matter. So where
# one study's slope stands out by this much, the others must reach it without that study.
_STANDS_OUT = 4.0
# The z from which the signals' prior favours a feature. At 2, real findings held up less often in another study.
_AGREED = 3.0
_MOST_AGREED = 5000  # the most prevalent features are examined; it bounds the time
_COMMON = 0.2  # the prevalence from which a feature may be in the reference
_MOST_IN_POOL = 200  # of the most abundant: rarer ones add nothing to the reference's sum
_REFERENCE_ROUNDS = 2  # the first is on plain shares, in which a dominant feature's rise moves all the others
_LEAST_REFERENCE = 1e-3  # added to the reference's share, for samples that lack all of its features
_TAIL = 0.025


class Scores(NamedTuple):
    """Studies by units by responses."""

    values: Floats
    variances: Floats

    def without_each(self) -> "Scores":
        """For each study, the sums over all the others."""
        others = 1 - np.eye(len(self.values))
        return Scores(*(np.tensordot(others, part, 1) for part in self))


class _OneStudy:
    """A study's rows of the design, with the covariates' slopes fitted within it. So no study informs another."""

    def __init__(self, design: Design, rows: Integers, adjusters: Floats) -> None:
        self.design, self.rows = design, rows
        self.basis = adjusters
        if len(rows) < design.size:
            _, strengths, directions = np.linalg.svd(adjusters[:, rows], full_matrices=False)
            self.basis = directions[strengths > 1e-8]
        self.freedom = max(1.0, len(rows) * (design.freedom + len(design.adjusters)) / design.size - len(self.basis))
        subjects = None if design.subjects is None else np.unique(design.subjects[rows], return_inverse=True)[1]
        self.clusters = Clusters(subjects)

    def adjust(self, own: Floats) -> Floats:
        """`Design.adjust` for rows over this study alone. Where only rounding is left of a row, it becomes zero."""
        if self.design.mixed is not None:
            whole = np.zeros((len(own), self.design.size))
            whole[:, self.rows] = own
            own = self.design.mixed.weigh(whole)[:, self.rows]
        left = project_out(own.copy(), self.basis)
        left[_squares(left) <= 1e-18 * _squares(own)] = 0
        return left

    def columns(self, rows: Floats) -> Floats:
        return rows if len(self.rows) == self.design.size else rows.take(self.rows, axis=1)


class Checks:
    """Tests of each unit on its own, relative to a steady reference, given the covariates and subjects.

    Shares sum to one, so when a dominant feature rises, all others fall. Each is therefore divided by the summed share
    of the steadier half of the common features: those with the smallest scores, found in two rounds.
    """

    def __init__(self, study: Study, design: Design) -> None:
        self.design = design
        codes = design.studies
        self.values, ranked = design.responses(study.outcome), design.responses(study.outcome.ranked())
        adjusters = np.vstack([design.adjusters, design.covariate_bends(ranked, design.adjust(ranked.copy()))])
        self.studies = [_OneStudy(design, np.flatnonzero(codes == k), adjusters) for k in range(codes.max() + 1)]
        self.informative = np.ones(len(self.studies), bool)
        if study.studies is not None:
            self.informative = np.isin(
                np.arange(len(self.studies)), study.outcome.informative_groups(study.studies.codes)
            )
        self.residuals = []
        for each, informative in zip(self.studies, self.informative, strict=True):
            own = ranked[:, each.rows]
            spreads = np.where(informative & (np.ptp(own, axis=1) > 0), own.std(axis=1), np.inf)
            self.residuals.append(each.adjust(own / spreads[:, None]))
        self.reference = np.ones(design.size)
        pool = design.most_abundant(design.width)
        pool = pool[design.seen[pool] >= _COMMON * design.size][:_MOST_IN_POOL]
        for number in range(_REFERENCE_ROUNDS if design.compositional and len(pool) > 1 else 0):
            # On plain shares and in one study, the ranks are the same for every outcome.
            known = (lambda _: design.rank_rows(pool)) if number == 0 and len(self.studies) == 1 else unit_ranks
            scores = self.scores(list(pool[:, None]), known)
            sizes = np.abs(_z(scores.values.sum(axis=0), scores.variances.sum(axis=0))).max(axis=1)
            steady = np.sort(pool[np.argsort(sizes.round(9), kind="stable")[: len(pool) // 2]])
            self.reference = design.share_rows(steady).sum(axis=0) + _LEAST_REFERENCE

    def scores(self, units: Sequence[Integers], shape: Callable[[Floats], Floats] = unit_ranks) -> Scores:
        """In each study, x'r for the unit's standardized `shape` x and the response r, both given the covariates.

        Its variance is x'x r'r / freedom, or with subjects the sum of their own squared scores if that is larger. Both
        are zero in a study that never saw the unit, or whose outcome does not vary.
        """
        ratios = self.design.unit_shares(*flatten(units)) / self.reference
        values, variances = np.zeros((2, len(self.studies), len(units), len(self.values)))
        for number, (each, residuals) in enumerate(zip(self.studies, self.residuals, strict=True)):
            rows = each.adjust(shape(each.columns(ratios)))
            values[number] = rows @ residuals.T
            variances[number] = np.outer(_squares(rows), (residuals**2).sum(axis=1)) / each.freedom
            if self.design.subjects is not None:
                robust = [(each.clusters.sums(rows * residual) ** 2).sum(axis=1) for residual in residuals]
                variances[number] = np.maximum(variances[number], np.transpose(robust))
        return Scores(values, variances)

    def _all_scores(self, units: Sequence[Integers], shape: Callable[[Floats], Floats], runner: Runner) -> Scores:
        parts = runner.each(lambda part: self.scores(units[part], shape), unit_slices(self.design, units))
        return Scores(*(np.concatenate(each, axis=1) for each in zip(*parts, strict=True)))

    def _directed(
        self, units: Sequence[Integers], effects: Floats, shape: Callable[[Floats], Floats], runner: Runner
    ) -> Scores:
        """Studies by units: for the response with a unit's largest effect, and positive where they agree with that."""
        judged = np.arange(len(units)), np.abs(effects).argmax(axis=1)
        values, variances = (each[:, *judged] for each in self._all_scores(units, shape, runner))
        return Scores(values * np.sign(effects[judged]), variances)

    def agreed(self, runner: Runner) -> Integers:
        """The features whose ranks clearly go with a response, the same way whichever study is left out."""
        features = self.design.most_prevalent(_MOST_AGREED)
        z = _z(*self._all_scores(list(features[:, None]), unit_ranks, runner).without_each())
        return features[np.maximum(z.min(axis=0), -z.max(axis=0)).max(axis=1) > _AGREED]

    def marks(
        self, units: Sequence[Integers], effects: Floats, findings: Integers, alpha: float, runner: Runner
    ) -> dict[str, np.ndarray]:
        """`effects` are units by responses, given the other features. `findings` are the places of those reported.

        With scores u and variances v by study, let z = (sum of u) / sqrt(sum of v). A unit shows on its own if z passes
        the bar for its ranks or for its square roots, which see a change among the samples that have much of it.
        """
        ranks, roots = (self._directed(units, effects, shape, runner) for shape in (unit_ranks, _unit_roots))
        alone = [_z(values.sum(axis=0), variances.sum(axis=0)) for values, variances in (ranks, roots)]
        marks = {"on_its_own": np.max(alone, axis=0) > _ON_ITS_OWN}
        if len(self.studies) > 1:
            marks["replicated"] = replicated(ranks, findings, alpha)
        return marks

    def slopes(self, units: Sequence[Integers], responses: Integers) -> Floats:
        """Studies by units by four: the prevalence; and the slope on log2(share / reference), with its 95% interval.

        Each unit's slope is that of one of the `responses`, by least squares given the covariates. Its variance is the
        larger of the plain and the robust one. It is NaN where the study is no evidence.
        """
        design, shares = self.design, self.design.unit_shares(*flatten(units))
        rows = shares
        if design.compositional:
            rows = np.log2((shares + design.unit_offsets(*flatten(units))[:, None]) / self.reference)
        found = np.empty((len(self.studies), len(units), 4))
        for out, each, informative in zip(found, self.studies, self.informative, strict=True):
            seen, values = shares[:, each.rows] != 0, self.values[responses][:, each.rows]
            unit = np.abs(values).max(axis=1).clip(1e-300)
            x, y = each.adjust(rows[:, each.rows]), each.adjust(values / unit[:, None])
            squares = (x**2).sum(axis=1)
            usable = informative & seen.any(axis=1) & (squares > 0) & y.any(axis=1) & (each.freedom > 1)
            squares = np.where(usable, squares, 1)
            slopes = (x * y).sum(axis=1) / squares
            errors = y - slopes[:, None] * x
            robust, freedom = each.clusters.variance(x * errors, x**2)
            plain = squares * (errors**2).sum(axis=1) / max(1, each.freedom - 1)
            quantile = -special.stdtrit(np.minimum(freedom, max(1, each.freedom - 1)), _TAIL)
            margin = quantile * np.sqrt(np.maximum(plain, robust)) / squares
            out[:, 0] = seen.mean(axis=1)
            out[:, 1:] = np.where(usable, unit * (slopes + np.outer([0, -1, 1], margin)), np.nan).T
        return found


def replicated(scores: Scores, findings: Integers, alpha: float) -> np.ndarray:
    """From directed scores u and variances v, as studies by units. Let U and V be their sums without one study.

    A unit's p-value is the normal tail of the smallest U / sqrt(V): a partial conjunction. The bar for that is
    Benjamini and Hochberg's over the findings, at a share of alpha. A study stands out by the z statistic of the
    difference between its slope and the others', (u / v - U / V) / sqrt(1 / v + 1 / V).
    """
    (own, own_variances), (rest, rest_variances) = scores, scores.without_each()
    without = _z(rest, rest_variances)
    pvalues = special.ndtr(-without.min(axis=0))
    step = _SHARE_OF_ALPHA * alpha / max(1, len(findings))
    passing = np.flatnonzero(np.sort(pvalues[findings]) <= step * np.arange(1, len(findings) + 1))
    total = own_variances + rest_variances
    differences = _z(own * rest_variances - rest * own_variances, own_variances * rest_variances * total)
    carried = ((differences > _STANDS_OUT) & (without < _STANDS_OUT)).any(axis=0)
    return (pvalues <= step * (1 + passing.max(initial=0))) & ~carried


def _unit_roots(rows: Floats) -> Floats:
    return unit_scale(np.sqrt(rows) if rows.min() >= 0 else np.copysign(np.sqrt(np.abs(rows)), rows))


def _squares(rows: Floats) -> Floats:
    return np.einsum("ij,ij->i", rows, rows)


def _z(values: Floats, variances: Floats) -> Floats:
    return values / np.sqrt(variances.clip(1e-12))
