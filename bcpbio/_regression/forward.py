"""The outcome side: forward selection of the terms that predict a response, without the features under test."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.outcomes import Outcome
from bcpbio._kernels.terms import LOG, PRESENCE, SHAPES, best_term, take_term
from bcpbio._regression.design import Design

MOST_PICKS = 60
MIN_EACH_WAY = 5
_LEFT_FREE = 7  # degrees of freedom for the total basis, the tested feature and the variance
_CACHED_CELLS = 25_000_000

# Pick number k needs a likelihood-ratio statistic of 2 log(p) + 3 - 3 log(k), and of at least 4. The first picks
# must beat the best of p noise terms; once many have, the next is more likely to be real.
_FIRST_HURDLE, _HURDLE_DECAY, _LOWEST_HURDLE = 3.0, 3.0, 4.0
_OTHER_SHAPE_HURDLE = 6.0  # added for presence and the plain share, which mostly repeat what the log says
_FREEDOM_PER_PICK = 4  # a searched-for term absorbs more noise than a given one


class Candidates:
    """The candidate predictors: the log of every regressor, and the other shapes of the dense features."""

    def __init__(self, design: Design) -> None:
        self.design = design
        offered = np.zeros((SHAPES, design.width), bool)
        if design.compositional:
            offered[:, design.dense] = True
            offered[PRESENCE] &= design.size - design.seen >= MIN_EACH_WAY
        offered[LOG] = True
        self.cells = np.flatnonzero(offered)
        self.shapes, self.features = np.divmod(self.cells, design.width)
        self.scales = 1 / design.spreads.ravel()[self.cells]
        self.squares = design.raw_squares.ravel()[self.cells] * self.scales**2
        for adjuster in design.adjusters:
            self.squares -= self.products(adjuster) ** 2
        self.hurdles = 2 * np.log(design.width) + _FIRST_HURDLE + _OTHER_SHAPE_HURDLE * (self.shapes != LOG)
        self.freedom = design.freedom
        self.most_picks = max(
            0, min(MOST_PICKS, design.size // 4, int(self.freedom) // 3, int(self.freedom) - _LEFT_FREE)
        )
        self._gram_rows: dict[int, Floats] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_gram_rows": {}}

    def products(self, vector: Floats) -> Floats:
        return self.design.products(vector).ravel()[self.cells] * self.scales

    def rows(self, terms: Integers) -> Floats:
        return self.design.term_rows(self.shapes[terms], self.features[terms])

    def gram_row(self, term: int) -> Floats:
        row = self._gram_rows.get(term)
        if row is None:
            if len(self._gram_rows) * len(self.cells) > _CACHED_CELLS:
                self._gram_rows.clear()
            row = self._gram_rows[term] = self.products(self.rows(np.array([term]))[0])
        return row


@dataclass(frozen=True, eq=False)
class Fit:
    picks: Integers
    features: frozenset[int]  # behind the picks
    model: "OutcomeModel"
    partner: int = -1  # the partner under test, if it is among `features`


class OutcomeModel:
    """Forward selections for one response. Leaving out a feature that was not picked changes nothing."""

    def __init__(self, terms: Candidates, response: Floats, informative_subjects: int | None = None) -> None:
        self.terms, self.informative_subjects = terms, informative_subjects
        centred = response - response.mean()
        largest = float(np.abs(centred).max()) or 1.0
        self.scale = largest * float((centred / largest).std()) or 1.0
        self.response = terms.design.adjust(centred / self.scale)
        # What the covariates explain. Subjects' means are left out, since they are mostly the response itself.
        self.background = (centred / self.scale - self.response) * (terms.design.subjects is None)
        self._products = terms.products(self.response)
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
        return self._trimmed.setdefault(
            (partner, fit), replace(fit, picks=np.delete(fit.picks, later), partner=partner)
        )

    def _select(self, excluded: frozenset[int]) -> Fit:
        terms = self.terms
        products, squares = self._products.copy(), terms.squares.copy()
        left_out = np.zeros(terms.design.width, bool)
        left_out[list(excluded)] = True
        squares[left_out[terms.features]] = 0
        factor = np.empty((terms.most_picks, len(products)))
        remaining, size = float(self.response @ self.response), terms.design.size
        picks: list[int] = []
        while len(picks) < terms.most_picks and remaining > 1e-12 * size:
            best = best_term(products, squares, terms.hurdles, 1e-6 * size)
            if best < 0:
                break
            gain = products[best] ** 2 / squares[best]
            remaining -= gain
            hurdle = max(_LOWEST_HURDLE, terms.hurdles[best] - _HURDLE_DECAY * np.log(len(picks) + 1))
            if gain < np.expm1(hurdle / max(1, terms.freedom - _FREEDOM_PER_PICK * len(picks) - 1)) * remaining:
                break
            take_term(best, terms.gram_row(best), factor, len(picks), products, squares)
            picks.append(best)
        return Fit(np.array(picks, int), frozenset(terms.features[picks].tolist()), self)


class OutcomeFit(NamedTuple):
    """An outcome, its forward selections, and the seed of whatever is drawn at random for it."""

    outcome: Outcome
    models: Sequence[OutcomeModel]
    seed: int


def outcome_models(terms: Candidates, outcome: Outcome) -> list[OutcomeModel]:
    """One for each working response."""
    design = terms.design
    subjects = design.informative_subjects(outcome)
    return [OutcomeModel(terms, response, subjects) for response in design.responses(outcome)]
