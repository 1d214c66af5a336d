"""The outcome's residual after a cross-validated lasso on the parts outside a pair."""

from collections.abc import Sequence

import numpy as np

from bcpbio._conventions import Floats
from bcpbio._kernels.lasso import lasso_paths

FOLDS = 5
_PENALTIES = 100
# The path is slowest at its end. It is left once the loss exceeds its minimum by this many samples' worth.
_HOPELESS_RISE = 15
_EXPLAINED = 1e-9  # a column with less of its spread left after the covariates is taken as constant


class Distiller:
    """Holds the products of the regressors, column by column, so that any of them can be left out exactly.

    No fit is shared between pairs: each has its own grid of penalties, its own folds' paths and its own final fit.
    """

    def __init__(self, regressors: Floats, outcome: Floats, covariates: Floats, rng: np.random.Generator) -> None:
        n, p = regressors.shape
        self.folds = rng.permutation(n) % FOLDS
        self.capacity = min(n, p)
        self.tolerance = _HOPELESS_RISE / n

        columns = np.column_stack([regressors, outcome])
        columns -= columns.mean(axis=0)
        self.outcome_length = np.linalg.norm(columns[:, -1])
        unpenalized = np.column_stack([np.ones(n), covariates])
        # The outcome is the last row of each problem. Smaller folds are padded with errors of zero.
        self.fold_rows, self.fold_start = (
            np.zeros((FOLDS, p, p + -(-n // FOLDS))),
            np.zeros((FOLDS, p + -(-n // FOLDS))),
        )
        for fold in range(FOLDS):
            problem = _problem(columns, unpenalized, self.folds != fold, self.folds == fold)
            self.fold_rows[fold, :, : problem.shape[1]] = problem[:-1]
            self.fold_start[fold, : problem.shape[1]] = problem[-1]
        everyone = np.ones(n, dtype=bool)
        problem = _problem(columns, unpenalized, everyone, everyone)
        self.rows, self.start = problem[None, :-1], problem[None, -1]
        self.grids = {wide: np.geomspace(1, 1e-2 if wide else 1e-4, _PENALTIES) for wide in (False, True)}  # glmnet's

    def fit(self, left_out: Sequence[int] = ()) -> tuple[Floats, Floats]:
        """The standardized coefficients and the residual, at the penalty with the least cross-validated loss."""
        p = self.rows.shape[1]
        allowed = np.ones(p)
        allowed[list(left_out)] = 0.0
        largest = np.abs(self.start[0, :p] * allowed).max()
        penalties = largest * self.grids[len(self.folds) < p - len(left_out)]
        losses = lasso_paths(self.fold_rows, self.fold_start, allowed, penalties, self.capacity, self.tolerance)[0]
        best = losses.argmin()
        _, coefficients, errors = lasso_paths(
            self.rows, self.start, allowed, penalties[best : best + 1], self.capacity, self.tolerance
        )
        return coefficients[0], errors[0]


def _problem(columns: Floats, unpenalized: Floats, training: np.ndarray, predicted: np.ndarray) -> Floats:
    """A problem as the kernel takes it. Projecting the covariates out first is the same as not penalizing them."""
    adjusted = columns - unpenalized @ (np.linalg.pinv(unpenalized[training], rcond=1e-10) @ columns[training])
    spread = np.sqrt(np.mean(adjusted[training] ** 2, axis=0))
    varies = spread > _EXPLAINED * np.abs(columns).max(axis=0)
    scale = np.divide(1.0, spread, out=np.zeros_like(spread), where=varies)
    scale[-1] = 1.0
    adjusted *= scale
    fitted_on = adjusted[training]
    return np.hstack([(fitted_on.T @ fitted_on)[:, :-1] / len(fitted_on), adjusted[predicted].T])
