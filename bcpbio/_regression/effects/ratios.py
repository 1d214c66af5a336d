"""Log odds ratios and log hazard ratios. One fit of the shared terms serves every unit that changes it little."""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.outcomes.likelihoods import Likelihood, Local
from bcpbio._regression.effects.slopes import Estimate, std_error_with_neighbours
from bcpbio._regression.robust import Clusters
from bcpbio._regression.units import split_by_cost

_RIDGE = 1e-4  # on standardized terms. It keeps a fit finite where no maximum exists, and moves no other one visibly
_MOST_RIDGE_SHARE = 0.01  # of a coefficient's information. Beyond it, the likelihood is taken to have no maximum
_MOST_STEPS = 300  # they leave out the curvature of Firth's penalty, so with a handful of cases they zigzag
_LONGEST_STEP = 5.0  # in any coefficient, since Newton's step overshoots where the likelihood is flat
_CONVERGED = 1e-4  # the squared length of the next step, in standard errors: a hundredth of one is left
_ONE_STEP_ERROR = 0.4  # one step errs by about half this many standard errors at most; far less unless a row is skewed
_INTERVAL_REACH = 2  # standard errors: the likelihood must be nearly quadratic at least that far
_CELLS_AT_ONCE = 300_000  # bounds the memory of the fits that run together


class Ratios:
    def __init__(self, likelihood: Likelihood, covariates: Floats, picked: Floats, subjects: Integers | None) -> None:
        """Fit the shared terms X: the likelihood's intercepts, the covariates and the picks, as rows over entries."""
        self.likelihood = likelihood
        self.clusters = None if subjects is None else Clusters(subjects[likelihood.samples])
        self.terms = np.vstack([likelihood.intercepts, likelihood.expand(np.vstack([covariates, picked]))])
        self.first_pick = len(self.terms) - len(picked)
        start = np.append(likelihood.start, np.zeros(len(covariates) + len(picked)))
        self.coefficients = _maximize(likelihood, self.terms[None], start[None])[0]
        self.converged = not np.isnan(self.coefficients).any()
        if self.converged:
            self.local, self.inverse = _evaluate(likelihood, self.terms[None], self.coefficients[None])
            self.weighted = self.local.weigh(self.terms[None])[0]

    def estimate(self, rows: Floats, places: Integers, own: np.ndarray) -> Estimate:
        """Each unit's coefficient, in a fit without its own picks. The arguments are those of `Slopes.estimate`.

        At the shared fit, let r be the gradient in the linear predictors, and W minus their Hessian. For a unit's row
        x, one Newton step from zero gives

            z = x - X' inverse(X W X') X W x   `partialled`
            I = z'W z                          `information`
            b = z'r / I + sum(skew z^3) / I^2

        The last term is Firth's penalty for the leverage that the row adds, where `Local.skew` is given. Every
        information has `_RIDGE` on its diagonal.

        The step takes W as constant, so its relative error is about how far it moves the predictors that it rests on:
        `change` = |b| sum(z^2 |W z|) / I. A unit gets a fit of its own if change max(2, |b| sqrt(I)) exceeds
        `_ONE_STEP_ERROR`, or if it has picks.
        """
        if not self.converged:
            return Estimate(*np.full((3, len(places)), np.nan))
        rows = self.likelihood.expand(rows)
        projections = rows @ self.weighted.T @ self.inverse[0]
        partialled = rows - projections @ self.terms
        weighted = self.local.weigh(partialled[None])[0]
        estimate = self._one_step(partialled[places], weighted[places], self.local.residuals)

        last = places[:, -1]
        row, image = partialled[last], weighted[last]
        information = np.einsum("ij,ij->i", row, image) + _RIDGE
        if self.local.skew is not None:  # Firth's penalty, for the leverage that the row adds
            estimate.value[:] += (row * row * row) @ self.local.skew[0] / information**2
        change = np.abs(estimate.value) * np.einsum("ij,ij->i", row * row, np.abs(image)) / information
        error = change * np.maximum(_INTERVAL_REACH, np.abs(estimate.value) * np.sqrt(information))
        inexact = np.flatnonzero((error > _ONE_STEP_ERROR) | own.any(axis=1))
        step = np.where(own.any(axis=1), 0, estimate.value / np.maximum(1, change))[:, None]
        projections[:, : len(self.likelihood.start)] = 0  # thresholds must start in order
        starts = np.hstack([self.coefficients - step * projections[last], step])
        cells = (len(self.terms) + places.shape[1]) * rows.shape[1]
        for part in split_by_cost(np.full(len(inexact), cells), _CELLS_AT_ONCE) if len(inexact) else ():
            units = inexact[part]
            refitted = self._refit(rows[places[units]], own[units], starts[units])
            for column, exact in zip(estimate, refitted, strict=True):
                column[units] = exact
        return estimate

    def _refit(self, rows: Floats, own: np.ndarray, starts: Floats) -> Estimate:
        """The maximum for each unit's last row and the shared terms, with its own picks set to zero.

        The row starts with the least-squares slope of those picks' part of the fit. The standard error is that of
        `_one_step` at the maximum.
        """
        terms = np.concatenate([np.broadcast_to(self.terms, (len(rows), *self.terms.shape)), rows[:, -1:]], axis=1)
        picks, row = slice(self.first_pick, -1), rows[:, -1]
        replaced = np.einsum("uk,kj,uj->u", own * starts[:, picks], self.terms[self.first_pick :], row, optimize=False)
        starts[:, -1] += replaced / np.einsum("ij,ij->i", row, row).clip(1e-6)
        terms[:, picks][own], starts[:, picks][own] = 0, 0
        coefficients = _maximize(self.likelihood, terms, starts)
        local, _ = _evaluate(self.likelihood, terms, np.nan_to_num(coefficients))
        others = terms[:, :-1]
        weighted = local.weigh(others)
        hessian = weighted @ others.swapaxes(1, 2) + _RIDGE * np.eye(others.shape[1])
        partialled = rows - np.linalg.solve(hessian, weighted @ rows.swapaxes(1, 2)).swapaxes(1, 2) @ others
        return self._one_step(partialled, local.weigh(partialled), local.residuals)._replace(value=coefficients[:, -1])

    def _one_step(self, partialled: Floats, weighted: Floats, residuals: Floats) -> Estimate:
        """Newton's step for each unit's last row, with the standard error of the step that also adds its neighbours.

        Z is a unit's `partialled` rows, `weighted` is Z W, and r the `residuals`. With G = Z W Z' and the scores
        U = Z r, the step is U[last] / G[last, last]. With the neighbours it is g'U, for the last row g of inverse(G),
        and has the variance g[last]. With subjects, that is raised to `Clusters.variance` of the terms (Z'g) e if
        larger, where e = r - W Z' inverse(G) U is what the step leaves of r.
        """
        gram = weighted @ partialled.swapaxes(1, 2) + _RIDGE * np.eye(partialled.shape[1])
        scores = (partialled @ residuals[..., None])[..., 0]
        weights: np.ndarray = np.linalg.inv(gram)[:, -1]
        alone = scores[:, -1] / gram[:, -1, -1]
        shift = np.einsum("ua,ua->u", weights, scores) - alone
        variance, freedom = weights[:, -1].copy(), np.full(len(partialled), np.inf)
        if self.clusters is not None:
            influence, image = (np.einsum("ua,uaj->uj", weights, part) for part in (partialled, weighted))
            residuals = residuals - np.einsum("ua,uaj->uj", np.linalg.solve(gram, scores[..., None])[..., 0], weighted)
            robust, freedom = self.clusters.variance(influence * residuals, influence * image)
            variance = np.maximum(variance, robust)
        variance[~(_RIDGE * weights[:, -1] < _MOST_RIDGE_SHARE) | (variance <= 0)] = np.nan
        variance_ratio = 1 / (gram[:, -1, -1] * weights[:, -1])
        return Estimate(alone, std_error_with_neighbours(variance, variance_ratio, shift), freedom)


def _evaluate(likelihood: Likelihood, terms: Floats, coefficients: Floats) -> tuple[Local, Floats]:
    """The penalized likelihood of each fit, and the inverse of its information. `terms` are fits by rows by entries.

    For terms X and coefficients b, the information is I = X W X' + ridge, and the value is log L - ridge b'b / 2.
    Firth's (1993) penalty adds log det(I) / 2 to it, and so skew x' inverse(I) x to the residual of an entry whose
    terms are x.
    """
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
