"""The feature side: one decomposition serves the ridge regression of every unit on all the others."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Runner
from bcpbio._kernels.score import left_out_fits
from bcpbio._regression.design import Design
from bcpbio._regression.units import UnitBlock

# Waits for the squared singular values that are not zero, and their directions as rows.
Decomposition = Callable[[], tuple[Floats, Floats]]

_FEATURES_AT_ONCE = 512
_CELLS_IN_LANES = 30_000_000
PENALTIES = np.array([0.03, 0.1, 0.3, 1, 3, 10, 30])  # times the samples: from almost none to almost full shrinkage
_SINGLE_FROM = 2_000_000  # samples times directions, from which single precision is worth its rounding
_CACHED_CELLS = 30_000_000


def decompose(design: Design, runner: Runner) -> Decomposition:
    """LAPACK gets one thread, so it starts now and works while the others choose groups and partners."""
    if design.width < design.size:
        return runner.meanwhile(_through_features, design)
    return runner.meanwhile(_leading, _sample_kernel(design, runner))


def _leading(gram: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues that are not zero, and their eigenvectors as rows.

    Always in double precision: rounding the eigenvalues would change the penalty of a unit here and there.
    """
    values, vectors = np.linalg.eigh(gram)
    first = int(np.searchsorted(values, 1e-11 * max(values[-1], 1.0)))
    return values[first:], np.ascontiguousarray(vectors[:, first:].T)


def _through_features(design: Design) -> tuple[Floats, Floats]:
    """The same as from the samples' kernel, through the smaller Gram matrix of the features."""
    rows = design.log_rows(np.arange(design.width))
    strengths, vectors = _leading(rows @ rows.T)
    vectors /= np.sqrt(strengths)[:, None]
    return strengths, vectors @ rows


def _sample_kernel(design: Design, runner: Runner) -> Floats:
    """F F', a few features at a time. The split is fixed, so that rounding does not depend on the threads."""
    step = max(_FEATURES_AT_ONCE, design.size // 4)  # few enough that adding up the parts costs little
    starts = range(0, design.width, step)
    lanes = min(len(starts), max(2, min(8, _CELLS_IN_LANES // design.size**2)))

    def accumulate(lane: int) -> Floats:
        total = np.zeros((design.size, design.size))
        for start in starts[lane::lanes]:
            rows = design.log_rows(np.arange(start, min(design.width, start + step)))
            total += rows.T @ rows
        return total

    total, *others = runner.each(accumulate, range(lanes))
    for other in others:
        total += other
    return total


class Ridge:
    """Ridge regression of any row on the adjusted logs F of all features, at each of a few penalties.

    With F'F = U' diag(d) U, the residual maker at the penalty c is M = I - U' diag(d / (d + c)) U = c (F'F + c I)⁻¹.
    `directions` is U, `shrinkage` is d / (d + c), and `log_determinants` is log det(I + F'F / c).
    """

    def __init__(self, design: Design, decomposition: Decomposition) -> None:
        self.design = design
        self.penalties = PENALTIES * design.size
        strengths, self.directions = decomposition()
        # The main loop's products, which are most of a large analysis.
        self.precision: Any = np.float32 if self.directions.size >= _SINGLE_FROM else np.float64
        self._factor = self.directions.astype(self.precision, copy=False)
        self.shrinkage = strengths / (strengths + self.penalties[:, None])
        self.log_determinants = np.log1p(strengths / self.penalties[:, None]).sum(axis=1)
        self._makers: dict[int, np.ndarray] = {}
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name not in ("_makers", "_lock")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _makers={}, _lock=threading.Lock())

    def worth_forming(self, rows: int) -> bool:
        """Whether this many rows cost less through the explicit residual maker than through its factors."""
        rank, size = self.directions.shape
        return bool(rows * (4 * rank - 2 * size) > 2 * rank * size)

    def residuals(self, rows: Floats, level: int, explicit: bool = False, out: Floats | None = None) -> Floats:
        """Each row after ridge regression on all features, at penalty number `level`."""
        rounded = rows.astype(self.precision, copy=False)
        out = np.empty_like(rows) if out is None else out
        if explicit:
            return np.matmul(rounded, self._maker(level), out=out)
        along = rounded @ self._factor.T
        along *= self.shrinkage[level]
        return np.subtract(rows, along @ self._factor, out=out)

    def _maker(self, level: int) -> np.ndarray:
        """M itself, as a matrix of samples by samples."""
        with self._lock:
            if level not in self._makers:
                if len(self._makers) * self.design.size**2 > _CACHED_CELLS:
                    del self._makers[next(iter(self._makers))]
                half = self._factor * np.sqrt(self.shrinkage[level], dtype=self.precision)[:, None]
                maker = half.T @ half
                np.negative(maker, out=maker)
                maker[np.diag_indices_from(maker)] += 1
                self._makers[level] = maker
            return self._makers[level]

    def best_levels(self, units: Sequence[Integers]) -> Integers:
        """For each unit, one step above the penalty with the best restricted likelihood for its score.

        Let x be the score, and M the residual maker of the regression on all other features. With normal slopes, minus
        twice that log likelihood is freedom * log(x'Mx) - log det M, and `left_out_fits` gives both from the M of all
        features.

        The outcome side already adjusts for the strong predictors, so the best-predicting penalty removes more of the
        unit than the error rate needs.
        """
        block = UnitBlock(self.design, units)
        rotated = block.logs @ self.directions.T
        # Features lie in the span of `directions`, so these weights give f'Mf / penalty.
        weights = (1 - self.shrinkage) / self.penalties[:, None]
        errors, left_out = np.empty((2, len(units), len(PENALTIES)))
        left_out_fits(rotated, block.starts, block.loadings, weights, errors, left_out)
        freedom = self.design.freedom
        deviance = freedom * np.log((errors * self.penalties).clip(1e-12)) + self.log_determinants + left_out
        return np.minimum(deviance.argmin(axis=1) + 1, len(PENALTIES) - 1)
