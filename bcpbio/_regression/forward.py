"""The outcome side: forward selection of the terms that predict a response, without the features under test."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.outcomes import Outcome
from bcpbio._data.outcomes.scales import KNOTS
from bcpbio._kernels.terms import LOG, PRESENCE, SHAPES, best_term, take_term
from bcpbio._regression.design import Design, orthonormal

MOST_PICKS = 60  # bounds the time: the hardest outcomes in the validation have 20 causes
MIN_EACH_WAY = 5  # samples without a feature, for its presence to be a term: as for the smallest class
_ROWS_A_PICK, _FREEDOM_A_PICK = 4, 3  # at least, so that most of the data is left to estimate the noise
_LEFT_FREE = 7  # degrees of freedom for the total basis, the tested feature and the variance
_CACHED_CELLS = 25_000_000

# The thresholds to enter, tuned on planted outcomes. The best of p noise terms reaches about 2 log p, which the first
# picks must clearly beat. Once many have, the next is more likely to be real. The lowest is z = 2.
_FIRST_THRESHOLD, _THRESHOLD_DECAY, _LOWEST_THRESHOLD = 3.0, 3.0, 4.0
_OTHER_SHAPE_THRESHOLD = 6.0  # added for presence and the plain share, which mostly repeat what the log says
_FREEDOM_SPENT_BY_SEARCH = 4  # for each pick, since the best of many terms absorbs more noise than a given one
_COST_OF_A_TERM = 4.0  # in log likelihood, for having been searched for: about log p, for some dozens of features


class Candidates:
    """The candidate predictors, or terms: the log of every regressor, and the other shapes of the dense features.

    Each is standardized and then adjusted. `squares` are their sums of squares, and `thresholds` the likelihood-ratio
    statistics that they need to be picked first.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        is_term = np.zeros((SHAPES, design.width), bool)
        if design.compositional:
            is_term[:, design.dense] = True
            is_term[PRESENCE] &= design.size - design.seen >= MIN_EACH_WAY
        is_term[LOG] = True
        self.cells = np.flatnonzero(is_term)
        self.shapes, self.features = np.divmod(self.cells, design.width)
        self.scales = 1 / design.spreads.ravel()[self.cells]
        self.squares = design.raw_squares.ravel()[self.cells] * self.scales**2
        for adjuster in design.adjusters:
            self.squares -= self.products(adjuster) ** 2
        self.thresholds = 2 * np.log(design.width) + _FIRST_THRESHOLD + _OTHER_SHAPE_THRESHOLD * (self.shapes != LOG)
        self.freedom = design.freedom
        self.most_picks = max(
            0,
            min(
                MOST_PICKS,
                design.size // _ROWS_A_PICK,
                int(self.freedom) // _FREEDOM_A_PICK,
                int(self.freedom) - _LEFT_FREE,
            ),
        )
        self._gram_rows: dict[int, Floats] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_gram_rows": {}}

    def products(self, vector: Floats) -> Floats:
        """Each term's inner product with a vector that is adjusted already."""
        return self.design.products(vector).ravel()[self.cells] * self.scales

    def rows(self, terms: Integers) -> Floats:
        return self.design.term_rows(self.shapes[terms], self.features[terms])

    def gram_row(self, term: int) -> Floats:
        """One term's inner product with each term."""
        row = self._gram_rows.get(term)
        if row is None:
            if len(self._gram_rows) * len(self.cells) > _CACHED_CELLS:
                self._gram_rows.clear()
            row = self._gram_rows[term] = self.products(self.rows(np.array([term]))[0])
        return row


@dataclass(frozen=True, eq=False)
class Fit:
    """The terms that one forward selection picked, in order."""

    picks: Integers
    features: frozenset[int]  # behind the picks
    model: "OutcomeModel"


class OutcomeModel:
    """Forward selections for one response. Leaving out a feature that was not picked changes nothing.

    `response` is the working response, divided by its standard deviation (`scale`) and then adjusted.
    """

    def __init__(self, terms: Candidates, response: Floats, informative_subjects: int | None = None) -> None:
        self.terms, self.informative_subjects = terms, informative_subjects
        centred = response - response.mean()
        largest = float(np.abs(centred).max()) or 1.0
        self.scale = largest * float((centred / largest).std()) or 1.0
        self.response = terms.design.adjust(centred / self.scale)
        # What the covariates explain. Subjects' means are left out, since they are mostly the response itself.
        self.background = (centred / self.scale - self.response) * (terms.design.subjects is None)
        self._products = terms.products(self.response)
        self.curves: Any = None  # see `curves_of`
        self._fits: dict[frozenset[int], Fit] = {}
        self._trimmed: dict[tuple[int, Fit], Fit] = {}

    def without(self, features: Collection[int]) -> Fit:
        """The selection that never saw these features."""
        excluded: frozenset[int] = frozenset()
        while True:
            fit = self._fits.get(excluded) or self._fits.setdefault(excluded, self._select(excluded))
            if fit.features.isdisjoint(features):
                return fit
            excluded |= fit.features.intersection(features)

    def with_partner(self, partner: int, fit: Fit) -> Fit:
        """`fit`, which picked the partner, with only the partner's first term."""
        later = np.flatnonzero(self.terms.features[fit.picks] == partner)[1:]
        return self._trimmed.setdefault((partner, fit), replace(fit, picks=np.delete(fit.picks, later)))

    @cached_property
    def picked(self) -> Floats:
        """An orthonormal basis of the terms that the selection picked among all features."""
        return orthonormal(self.terms.rows(self.without(()).picks))

    @cached_property
    def residual(self) -> Floats:
        """What those terms leave of the response."""
        return self.response - (self.picked @ self.response) @ self.picked

    def log_likelihood(self) -> float:
        """-freedom * log(the residuals' standard deviation), after forward selection, less a cost for each pick."""
        spread = self.scale * max(float(self.residual.std()), 1e-9)
        return float(-self.terms.freedom * np.log(spread) - _COST_OF_A_TERM * len(self.picked))

    def _select(self, excluded: frozenset[int]) -> Fit:
        """Forward selection among the terms of all other features.

        With x a term and r the response, both given the picks so far, x lowers the residual sum of squares by (x'r)² /
        x'x. The term with the largest such gain over its threshold is tried. It becomes pick number k, among p
        regressors, if

            (freedom - 4 (k - 1) - 1) log(RSS before / RSS after) >= max(4, 2 log p + 3 - 3 log k + 6 [not a log])
        """
        terms = self.terms
        products, squares = self._products.copy(), terms.squares.copy()
        left_out = np.zeros(terms.design.width, bool)
        left_out[list(excluded)] = True
        squares[left_out[terms.features]] = 0
        factor = np.empty((terms.most_picks, len(products)))
        remaining, size = float(self.response @ self.response), terms.design.size
        picks: list[int] = []
        while len(picks) < terms.most_picks and remaining > 1e-12 * size:
            best = best_term(products, squares, terms.thresholds, 1e-6 * size)
            if best < 0:
                break
            gain = products[best] ** 2 / squares[best]
            remaining -= gain
            threshold = max(_LOWEST_THRESHOLD, terms.thresholds[best] - _THRESHOLD_DECAY * np.log(len(picks) + 1))
            if (
                gain
                < np.expm1(threshold / max(1, terms.freedom - _FREEDOM_SPENT_BY_SEARCH * len(picks) - 1)) * remaining
            ):
                break
            take_term(best, terms.gram_row(best), factor, len(picks), products, squares)
            picks.append(best)
        return Fit(np.array(picks, int), frozenset(terms.features[picks].tolist()), self)


class Response(NamedTuple):
    """An outcome as the tests see it."""

    outcome: Outcome
    models: Sequence[OutcomeModel]
    normalized: bool = False
    serial_correlation: float = 0.0  # only the overall test and the signals allow for any
    has_squares: bool = False  # whether squares of covariates have joined the adjusters, likewise


@dataclass(eq=False)
class OutcomeFit:
    """An outcome, its forward selections, and the seed of whatever is drawn at random for it."""

    outcome: Outcome
    models: Sequence[OutcomeModel]
    seed: int

    @cached_property
    def on_best_scale(self) -> Response:
        """The outcome as given, unless its normal scores fit clearly better.

        Their log likelihood, with the transformation's Jacobian scaled to the degrees of freedom, must be the higher by
        one for each of the transformation's knots, as in Akaike's criterion. On a skewed scale, a rare taxon can
        explain one extreme value.
        """
        if (candidate := self.outcome.normalized()) is not None:
            (other, jacobian), terms = candidate, self.models[0].terms
            others = outcome_models(terms, other)
            stretch = jacobian * terms.freedom / len(other.values)
            if others[0].log_likelihood() + stretch - KNOTS > self.models[0].log_likelihood():
                return Response(other, others, normalized=True)
        return Response(self.outcome, self.models)

    def release(self) -> None:
        """Free the curved terms. They point back at their model, so they would wait for the garbage collector."""
        for model in (*self.models, *self.on_best_scale.models):
            model.curves = None


def outcome_models(terms: Candidates, outcome: Outcome) -> list[OutcomeModel]:
    """One for each working response."""
    design = terms.design
    subjects = design.informative_subjects(outcome)
    return [OutcomeModel(terms, response, subjects) for response in design.responses(outcome)]


def clear_additions(rows: Floats, residual: Floats, freedom: float, most: int) -> Floats:
    """An orthonormal basis of those among N adjusted rows that clearly lower the residual. It overwrites `rows`.

    The best joins for as long as freedom * log(RSS before / RSS after) exceeds 2 log N + 6.
    """
    size, threshold = len(residual), 2 * np.log(len(rows)) + _OTHER_SHAPE_THRESHOLD
    chosen: list[Floats] = []
    while len(chosen) < most:
        squares = np.einsum("ij,ij->i", rows, rows)
        gains = (rows @ residual) ** 2 / np.where(squares > 1e-6 * size, squares, np.inf)
        best, remaining = int(gains.argmax()), residual @ residual
        if remaining < 1e-12 * size or gains[best] <= -np.expm1(-threshold / (freedom - len(chosen))) * remaining:
            break
        chosen.append(rows[best] / np.sqrt(squares[best]))
        residual = residual - (chosen[-1] @ residual) * chosen[-1]
        rows -= np.outer(rows @ chosen[-1], chosen[-1])
    return np.array(chosen).reshape(-1, size)
