"""Effects in the outcome's own units, by least squares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.vectors import add_combinations, fill_grams
from bcpbio._regression.forward import OutcomeModel
from bcpbio._regression.robust import Clusters

_RIDGE = 1e-12  # relative to a standardized row's sum of squares: it only keeps collinear rows solvable
# A searched-for term absorbs more noise than a given one. This sizes a variance; forward.py's charge ends a search.
_VARIANCE_FREEDOM_PER_PICK = 2
_MOST_RIDGE_SHARE = 1e-3  # where the ridge does more to bound a weight, the data cannot tell the unit from other terms


class Estimate(NamedTuple):
    value: Floats
    std_error: Floats
    freedom: Floats


def std_error_with_neighbours(variance: Floats, variance_ratio: Floats, shift: Floats) -> Floats:
    """The standard error of an estimate that left the neighbours out, though one of them may matter.

    It is sqrt(max(V, q V + shift^2)). V is the `variance` in the fit with them, and q the `variance_ratio` of the fit
    without them to that one. `shift` is how far they move the estimate, which stands for its bias.
    """
    return np.sqrt(np.maximum(variance, variance_ratio.clip(0, 1) * variance + shift**2))


class Slopes:
    def __init__(self, models: Sequence[OutcomeModel], picked: Floats) -> None:
        """The picks are the rows of P. With P P' = L L', `whitener` is inverse(L), and `basis` is B = inverse(L) P."""
        design = models[0].terms.design
        self.picked, self.size = picked, design.size
        self.whitener = np.linalg.inv(np.linalg.cholesky(picked @ picked.T))
        self.basis = self.whitener @ picked
        responses = np.array([model.response for model in models])
        self.fitted = responses @ self.basis.T
        self.residuals = responses - self.fitted @ self.basis
        self.freedom = design.freedom
        self.clusters = Clusters(design.subjects, models[0].informative_subjects)

    def estimate(self, rows: Floats, places: Integers, own: np.ndarray) -> Estimate:
        """Each unit's slope on its row x, as units by responses.

        `rows` and `places` come from `with_neighbours`, and `own` flags the picks that belong to each unit. The
        response y is regressed on the picks P and on x, with coefficients b and c. The slope is that of the unit's own
        part of the fit on x, which for a unit without picks is simply c:

            slope = c + a'b,   where a[k] = P[k]'x / x'x for its own picks, and 0 for the others

        The wide fit has the rows Z, the neighbours and then x, in place of x alone. By Frisch, Waugh and Lovell's
        theorem its slope is h'y, with

            t = inverse(L) a               `pick_weights`
            R = Z - Z B'B                  `partialled`
            l = (0, ..., 0, 1) - Z B't     `loadings`
            h = B't + R' inverse(R R') l   `influence`

        The slope that is returned is the same with Z = x. The wide fit's variance is the larger of h'h e'e / f and
        `Clusters.variance` of the terms h e, for its residuals e and the design's degrees of freedom f. That is
        multiplied by f / (f - 2 picks - neighbours - 1), and goes to `std_error_with_neighbours`.
        """
        row = rows[places[:, -1]]
        squares = np.einsum("ij,ij->i", row, row).clip(1e-300)
        pick_weights = (own * (row @ self.picked.T) / squares[:, None]) @ self.whitener.T
        coordinates = rows @ self.basis.T
        partialled = rows - coordinates @ self.basis
        loadings = -np.einsum("uak,uk->ua", coordinates[places], pick_weights)
        loadings[:, -1] += 1

        ridge = _RIDGE * self.size
        gram = np.empty((*places.shape, places.shape[1]))
        fill_grams(partialled, places, gram)
        gram += ridge * np.eye(places.shape[1])
        products = (partialled @ self.residuals.T)[places]
        solved = np.linalg.solve(gram, np.concatenate([products, loadings[..., None]], axis=2))
        coefficients, weights = solved[..., :-1], solved[..., -1]
        alone = loadings[:, -1] / gram[:, -1, -1]
        added = alone[:, None] * products[:, -1]
        slopes = pick_weights @ self.fitted.T + added
        shifts = np.einsum("ua,uar->ur", weights, products) - added

        influence = pick_weights @ self.basis
        add_combinations(influence, weights.copy(), partialled, places)
        used = _VARIANCE_FREEDOM_PER_PICK * len(self.picked) + 1 + (places[:, :-1] > 0).sum(axis=1)
        freedom, information = (self.freedom - used).clip(1), influence**2
        variances = np.empty_like(slopes)
        for response, before in enumerate(self.residuals):
            residuals = np.tile(before, (len(places), 1))
            add_combinations(residuals, -coefficients[..., response], partialled, places)
            constant = information.sum(axis=1) * np.einsum("ij,ij->i", residuals, residuals) / self.freedom
            robust, cluster_freedom = self.clusters.variance(influence * residuals, information)
            variances[:, response] = np.maximum(constant, robust) * self.freedom / freedom

        slopes[ridge * np.abs(alone) > _MOST_RIDGE_SHARE] = np.nan
        variances[ridge * np.abs(weights).max(axis=1) > _MOST_RIDGE_SHARE] = np.nan
        narrow_information = (pick_weights**2).sum(axis=1) + alone * loadings[:, -1]
        variance_ratio = narrow_information / information.sum(axis=1).clip(1e-300)
        errors = std_error_with_neighbours(variances, variance_ratio[:, None], shifts)
        return Estimate(slopes, errors, np.minimum(freedom, cluster_freedom))
