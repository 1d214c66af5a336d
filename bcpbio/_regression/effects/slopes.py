"""Effects in the outcome's own units, by least squares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._regression.forward import OutcomeModel
from bcpbio._regression.robust import Clusters

_RIDGE = 1e-12  # relative to a standardized row's sum of squares: it only keeps collinear rows solvable
_FREEDOM_PER_PICK = 2  # a searched-for term absorbs more noise than a given one


class Estimate(NamedTuple):
    value: Floats
    std_error: Floats
    freedom: Floats


def allowing_for_neighbours(variance: Floats, share_without: Floats, shift: Floats) -> Floats:
    """The standard error of an estimate that left the neighbours out, though one of them may matter.

    `variance` is that of the fit with them, `share_without` how much of it remains without them, and `shift` how far
    they move the estimate, which stands for its bias.
    """
    return np.sqrt(np.maximum(variance, share_without.clip(0, 1) * variance + shift**2))


class Slopes:
    def __init__(self, models: Sequence[OutcomeModel], picked: Floats) -> None:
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
        """Units by responses, per unit of each one's row. `own` flags the picks that belong to each unit.

        A unit's slope is that of its own part of the fit (its row, and its picks) on its row. For a unit without picks,
        that is simply its coefficient.
        """
        row = rows[places[:, -1]]
        squares = np.einsum("ij,ij->i", row, row).clip(1e-300)
        # In `basis`: the weights that take a response to the slope of its own picks' part.
        through_picks = (own * (row @ self.picked.T) / squares[:, None]) @ self.whitener.T
        coordinates = rows @ self.basis.T
        rest = (rows - coordinates @ self.basis)[places]
        # How much of each further coefficient goes into the slope, once the picks' coefficients have given way to it.
        loadings = -np.einsum("uak,uk->ua", coordinates[places], through_picks)
        loadings[:, -1] += 1

        ridge = _RIDGE * self.size
        gram = rest @ rest.swapaxes(1, 2) + ridge * np.eye(places.shape[1])
        products = rest @ self.residuals.T
        solved = np.linalg.solve(gram, np.concatenate([products, loadings[..., None]], axis=2))
        coefficients, weights = solved[..., :-1], solved[..., -1]
        alone = loadings[:, -1] / gram[:, -1, -1]
        further = alone[:, None] * products[:, -1]
        slopes = through_picks @ self.fitted.T + further
        shifts = np.einsum("ua,uar->ur", weights, products) - further

        influence = np.einsum("ua,uaj->uj", weights, rest) + through_picks @ self.basis
        spent = _FREEDOM_PER_PICK * len(self.picked) + 1 + (places[:, :-1] > 0).sum(axis=1)
        freedom, information = (self.freedom - spent).clip(1), influence**2
        variances = np.empty_like(slopes)
        for response, before in enumerate(self.residuals):
            residuals = before - np.einsum("ua,uaj->uj", coefficients[..., response], rest)
            constant = information.sum(axis=1) * np.einsum("ij,ij->i", residuals, residuals) / self.freedom
            robust, independent = self.clusters.variance(influence * residuals, information)
            variances[:, response] = np.maximum(constant, robust) * self.freedom / freedom

        # Where only the ridge bounds a weight, the data cannot tell the unit from the other terms.
        slopes[ridge * np.abs(alone) > 1e-3] = np.nan
        variances[ridge * np.abs(weights).max(axis=1) > 1e-3] = np.nan
        narrower = (through_picks**2).sum(axis=1) + alone * loadings[:, -1]
        errors = allowing_for_neighbours(variances, (narrower / information.sum(axis=1).clip(1e-300))[:, None], shifts)
        return Estimate(slopes, errors, np.minimum(freedom, independent))
