"""The outcome's residual after a cross-validated lasso on the parts outside a pair."""

import math
from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.lasso import lasso_paths

FOLDS = 5  # as in the paper
_PENALTIES = 100  # glmnet's default. A count of them must fit in an int8
_LEAST_PENALTY = {False: 1e-4, True: 1e-2}  # over the largest, by whether features outnumber samples; as in glmnet
_HOPELESS_RISE = 15  # samples' worth of loss above the minimum, where the path's slow end is left. Any value is valid
_SHARED_RISE = 2.0  # times that, for a path that pairs share, since a pair's minimum may lie later. It only saves time
_EXPLAINED = 1e-9  # a column with less of its spread left after the covariates is taken as constant


class Distiller:
    """Holds the products of the regressors, column by column, so that any of them can be left out exactly.

    Each pair has its own grid of penalties, folds' paths and final fit. Until j enters it, a fold's path without i
    is, to the last bit, its path without both. That stretch is computed once for all the partners of i.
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
        width = p + math.ceil(n / FOLDS)  # smaller folds are padded with errors of zero
        self.fold_rows, self.fold_start = np.zeros((FOLDS, p, width)), np.zeros((FOLDS, width))
        for fold in range(FOLDS):
            problem = _problem(columns, unpenalized, self.folds != fold, self.folds == fold)
            self.fold_rows[fold, :, : problem.shape[1]] = problem[:-1]
            self.fold_start[fold, : problem.shape[1]] = problem[-1]
        everyone = np.ones(n, dtype=bool)
        problem = _problem(columns, unpenalized, everyone, everyone)
        self.rows, self.start = problem[None, :-1], problem[None, -1]
        self.grids = {wide: np.geomspace(1, least, _PENALTIES) for wide, least in _LEAST_PENALTY.items()}
        self.covariances = np.abs(self.start[0, :p])
        self.strongest = np.argsort(-self.covariances)[:3].tolist()  # one more than a pair can leave out
        self._without_one: dict[tuple[int, float], tuple[Floats, Integers]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_without_one": {}}

    def fit(self, left_out: Sequence[int] = ()) -> tuple[Floats, Floats]:
        """The standardized coefficients b and the residual, at the penalty with the least cross-validated loss.

        b minimizes |y - X b|^2 / (2 n) + penalty |b|_1, for the outcome y and the standardized regressors X that are
        not `left_out`, both without the covariates' part. The penalties fall geometrically from max |X'y| / n, at which
        b is 0. The loss is the sum of squared errors in the held-out folds.
        """
        p = len(self.covariances)
        largest = next((self.covariances[feature] for feature in self.strongest if feature not in left_out), 0.0)
        penalties = largest * self.grids[len(self.folds) < p - len(left_out)]
        losses, known = np.empty((FOLDS, _PENALTIES)), np.zeros(FOLDS, np.int64)
        for feature, other in permutations(left_out, 2):
            shared_losses, entered = self._paths_without(feature, penalties)
            np.copyto(losses, shared_losses, where=(entered[:, other] > known)[:, None])
            np.maximum(known, entered[:, other], out=known)
        allowed = self._allowed(left_out)
        best = lasso_paths(
            self.fold_rows, self.fold_start, allowed, penalties, self.capacity, self.tolerance, losses, known
        )[0]
        known[0] = 0
        [solution] = lasso_paths(
            self.rows, self.start, allowed, penalties[best : best + 1], self.capacity, self.tolerance, losses, known
        )[2]
        return solution[:p], solution[p:]

    def _allowed(self, left_out: Sequence[int]) -> Floats:
        allowed = np.ones(len(self.covariances))
        for feature in left_out:
            allowed[feature] = 0.0
        return allowed

    def _paths_without(self, feature: int, penalties: Floats) -> tuple[Floats, Integers]:
        """Each fold's losses, and how many of them came before each other feature entered."""
        key = feature, penalties[-1]
        if key not in self._without_one:
            losses, allowed = np.empty((FOLDS, _PENALTIES)), self._allowed([feature])
            limits = self.capacity, _SHARED_RISE * self.tolerance
            none = np.zeros(FOLDS, np.int64)
            entered = lasso_paths(self.fold_rows, self.fold_start, allowed, penalties, *limits, losses, none)[1]
            self._without_one[key] = losses, entered.astype(np.int8)
        return self._without_one[key]


def _problem(columns: Floats, unpenalized: Floats, training: np.ndarray, predicted: np.ndarray) -> Floats:
    """A lasso problem as `_kernels.lasso` takes it: its `rows`, and then `start`, which is the outcome's row.

    The covariates' fit and the scales come from the training samples alone. Projecting the covariates out first is the
    same as not penalizing them.
    """
    adjusted = columns - unpenalized @ (np.linalg.pinv(unpenalized[training], rcond=1e-10) @ columns[training])
    spread = np.sqrt(np.mean(adjusted[training] ** 2, axis=0))
    varies = spread > _EXPLAINED * np.abs(columns).max(axis=0)
    scale = np.divide(1.0, spread, out=np.zeros_like(spread), where=varies)
    scale[-1] = 1.0
    adjusted *= scale
    fitted_on = adjusted[training]
    return np.hstack([(fitted_on.T @ fitted_on)[:, :-1] / len(fitted_on), adjusted[predicted].T])
