"""Log odds ratios and log hazard ratios. One fit of the shared terms serves every unit that changes it little."""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.outcomes.likelihoods import Likelihood, Local
from bcpbio._regression.effects.slopes import Estimate, allowing_for_neighbours
from bcpbio._regression.robust import Clusters
from bcpbio._regression.units import split_by_cost

# On standardized terms. It keeps a fit finite where no maximum exists, and moves no other estimate visibly.
_RIDGE = 1e-4
# The steps leave out the curvature of Firth's penalty, so with a handful of cases they zigzag, and need many.
_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 300, 5.0, 1e-4
# A single Newton step errs by at most half of this many standard errors, and far less unless the row is skewed.
_ONE_STEP_ERROR = 0.4
_CELLS_AT_ONCE = 300_000


class Ratios:
    def __init__(self, likelihood: Likelihood, covariates: Floats, picked: Floats, subjects: Integers | None) -> None:
        self.likelihood = likelihood
        self.clusters = None if subjects is None else Clusters(subjects[likelihood.samples])
        self.terms = np.vstack([likelihood.intercepts, likelihood.expand(np.vstack([covariates, picked]))])
        self.first_pick = len(self.terms) - len(picked)
        start = np.append(likelihood.start, np.zeros(len(covariates) + len(picked)))
        self.coefficients = _maximize(likelihood, self.terms[None], start[None])[0]
        self.settled = not np.isnan(self.coefficients).any()
        if self.settled:
            self.local, self.inverse = _evaluate(likelihood, self.terms[None], self.coefficients[None])
            self.weighted = self.local.weigh(self.terms[None])[0]

    def estimate(self, rows: Floats, places: Integers, own: np.ndarray) -> Estimate:
        """Each unit's coefficient, in a fit without its own picks. The arguments are those of `Slopes.estimate`."""
        if not self.settled:
            return Estimate(*np.full((3, len(places)), np.nan))
        rows = self.likelihood.expand(rows)
        given_way = rows @ self.weighted.T @ self.inverse[0]
        rest = rows - given_way @ self.terms
        weighted = self.local.weigh(rest[None])[0]
        estimate = self._one_step(rest[places], weighted[places], self.local.residuals)

        last = places[:, -1]
        row, image = rest[last], weighted[last]
        information = np.einsum("ij,ij->i", row, image) + _RIDGE
        if self.local.skew is not None:  # Firth's penalty, for the leverage that the row adds
            estimate.value[:] += (row * row * row) @ self.local.skew[0] / information**2
        # How far the step moves the predictors that it rests on.
        change = np.abs(estimate.value) * np.einsum("ij,ij->i", row * row, np.abs(image)) / information
        error = change * np.maximum(2, np.abs(estimate.value) * np.sqrt(information))
        rough = np.flatnonzero((error > _ONE_STEP_ERROR) | own.any(axis=1))
        step = np.where(own.any(axis=1), 0, estimate.value / np.maximum(1, change))[:, None]
        given_way[:, : len(self.likelihood.start)] = 0  # thresholds must start in order
        starts = np.hstack([self.coefficients - step * given_way[last], step])
        cells = (len(self.terms) + places.shape[1]) * rows.shape[1]
        for part in split_by_cost(np.full(len(rough), cells), _CELLS_AT_ONCE) if len(rough) else ():
            units = rough[part]
            for column, exact in zip(
                estimate, self._refit(rows[places[units]], own[units], starts[units]), strict=True
            ):
                column[units] = exact
        return estimate

    def _refit(self, rows: Floats, own: np.ndarray, starts: Floats) -> Estimate:
        terms = np.concatenate([np.broadcast_to(self.terms, (len(rows), *self.terms.shape)), rows[:, -1:]], axis=1)
        picks, row = slice(self.first_pick, -1), rows[:, -1]
        # The row takes over from the unit's own picks.
        replaced = np.einsum("uk,kj,uj->u", own * starts[:, picks], self.terms[self.first_pick :], row, optimize=False)
        starts[:, -1] += replaced / np.einsum("ij,ij->i", row, row).clip(1e-6)
        terms[:, picks][own], starts[:, picks][own] = 0, 0
        coefficients = _maximize(self.likelihood, terms, starts)
        local, _ = _evaluate(self.likelihood, terms, np.nan_to_num(coefficients))
        others = terms[:, :-1]
        weighted = local.weigh(others)
        hessian = weighted @ others.swapaxes(1, 2) + _RIDGE * np.eye(others.shape[1])
        rest = rows - np.linalg.solve(hessian, weighted @ rows.swapaxes(1, 2)).swapaxes(1, 2) @ others
        return self._one_step(rest, local.weigh(rest), local.residuals)._replace(value=coefficients[:, -1])

    def _one_step(self, rest: Floats, weighted: Floats, residuals: Floats) -> Estimate:
        """Newton's step for each unit's last row, with the standard error of the step that also adds its neighbours."""
        gram = weighted @ rest.swapaxes(1, 2) + _RIDGE * np.eye(rest.shape[1])
        scores = (rest @ residuals[..., None])[..., 0]
        weights: np.ndarray = np.linalg.inv(gram)[:, -1]
        alone = scores[:, -1] / gram[:, -1, -1]
        shift = np.einsum("ua,ua->u", weights, scores) - alone
        variance, freedom = weights[:, -1].copy(), np.full(len(rest), np.inf)
        if self.clusters is not None:
            influence, image = (np.einsum("ua,uaj->uj", weights, part) for part in (rest, weighted))
            residuals = residuals - np.einsum("ua,uaj->uj", np.linalg.solve(gram, scores[..., None])[..., 0], weighted)
            robust, freedom = self.clusters.variance(influence * residuals, influence * image)
            variance = np.maximum(variance, robust)
        # Where the ridge has a say, the likelihood has no maximum.
        variance[~(_RIDGE * weights[:, -1] < 0.01) | (variance <= 0)] = np.nan
        return Estimate(
            alone, allowing_for_neighbours(variance, 1 / (gram[:, -1, -1] * weights[:, -1]), shift), freedom
        )


def _evaluate(likelihood: Likelihood, terms: Floats, coefficients: Floats) -> tuple[Local, Floats]:
    """The penalized likelihood of each fit, and the inverse of its information. `terms` are fits by rows by entries."""
    local = likelihood.at((coefficients[:, None] @ terms)[:, 0])
    information = local.weigh(terms) @ terms.swapaxes(1, 2) + _RIDGE * np.eye(terms.shape[1])
    inverse: np.ndarray = np.linalg.inv(information)
    value, residuals = local.value - _RIDGE / 2 * (coefficients**2).sum(axis=1), local.residuals
    if local.skew is not None:
        value += np.linalg.slogdet(information)[1] / 2
        residuals = residuals + local.skew * np.einsum("ukj,ukj->uj", inverse @ terms, terms)
    return local._replace(value=value, residuals=residuals), inverse


def _maximize(likelihood: Likelihood, terms: Floats, start: Floats) -> Floats:
    """Newton's method, which halves a step that went downhill. NaN for a fit that does not settle."""
    found, active = np.full_like(start, np.nan), np.arange(len(start))
    best, highest, step = start, np.full(len(start), -np.inf), np.zeros_like(start)
    for _ in range(_MOST_STEPS):
        trial = best + step
        local, inverse = _evaluate(likelihood, terms, trial)
        gradient = (terms @ local.residuals[..., None])[..., 0] - _RIDGE * trial
        newton = (inverse @ gradient[..., None])[..., 0]
        better = local.value >= highest
        done = better & (np.einsum("uk,uk->u", gradient, newton) < _CONVERGED)
        newton /= np.maximum(1, np.abs(newton).max(axis=1, initial=0) / _LONGEST_STEP)[:, None]
        best, highest = np.where(better[:, None], trial, best), np.where(better, local.value, highest)
        step = np.where(better[:, None], newton, step / 2)
        found[active[done]] = (best + step)[done]
        if done.all():
            break
        if done.any():
            active, terms, best, highest, step = (part[~done] for part in (active, terms, best, highest, step))
    return found
