"""The table as regressors: all that depends on the table and the covariates, but not on the outcome."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
from scipy import linalg, sparse

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.outcomes import Outcome
from bcpbio._data.study.types import Study
from bcpbio._kernels.ranks import centred_ranks
from bcpbio._kernels.terms import LINEAR, LOG, PRESENCE, SHAPES, dense_rows, shape_products
from bcpbio._kernels.vectors import project_rows, standardize_rows, sum_runs
from bcpbio._regression.mixed import Mixed, mixed_rows

_DEPTH_VARIES = 0.01  # the totals' coefficient of variation. Below it they differ only by rounding
_FEW_DIRECTIONS = 4  # up to here, one pass over the rows is faster than two matrix products
_REMEMBERED_CELLS = 5_000_000  # rows that many outcomes need again; in a larger table other work outweighs them


def unit_scale(rows: Floats) -> Floats:
    """Each row centred and scaled to unit variance, in place where it can be. A constant row becomes zero."""
    rows = np.ascontiguousarray(rows, float)
    standardize_rows(rows)
    return rows


def unit_ranks(rows: Floats) -> Floats:
    """Standardized midranks."""
    return unit_scale(centred_ranks(rows))


def project_out(rows: Floats, basis: Floats) -> Floats:
    """What the orthonormal rows B of `basis` leave of each row x, which is x - B'B x; in place."""
    if len(basis) <= _FEW_DIRECTIONS and rows.flags.c_contiguous:
        project_rows(np.atleast_2d(rows), np.ascontiguousarray(basis))
    else:
        rows -= (rows @ basis.T) @ basis
    return rows


def orthonormal(rows: Floats) -> Floats:
    """A basis of their span."""
    strengths, vectors = np.linalg.eigh(rows @ rows.T)
    kept = strengths > 1e-8 * rows.shape[1]
    return (vectors[:, kept] / np.sqrt(strengths[kept])).T @ rows


class Design:
    """The table and the covariates as the rows of a regression. Vectors over samples are rows.

    A feature with share s has three shapes: log(s + offset), whether s > 0, and s itself. `adjust` takes a raw row x to
    (I - A'A) W x. Here A holds the orthonormal `adjusters` (intercepts, covariates and log depth), and W is the
    identity unless `mixed` or `whitener` weights the rows. `freedom` is the number of rows less that of the adjusters.

    Features are numbered as in `Table.regressors()`. The table stays compressed, in `starts`, `samples`, `shares` and
    `logs`, since log(s + offset) - log(offset) is zero where s is. `seen` counts each feature's non-zero entries,
    `spreads` are the shapes' standard deviations, and `raw_squares` their sums of squares after W.

    The `size` entries of a row are the samples, unless subjects are compared both ways (see `Mixed`). `subjects` holds
    the cluster of each entry, or None if they are independent. Entries of one of the `blocks` share an intercept, and
    `studies` numbers each entry's study.
    """

    def __init__(self, study: Study) -> None:
        table = study.table
        self.uses_depth = bool((table.totals / table.totals.mean()).std() > _DEPTH_VARIES)
        depth = [unit_scale(np.log(table.totals)[None])] if self.uses_depth else []
        covariates = np.vstack([study.covariates.T, *depth])
        self.sample_covariates, self.sample_ids = covariates, table.samples
        self.whitener: sparse.csr_array | None = None
        self._remembered: dict[Hashable, np.ndarray] = {}
        shares = table.regressors()
        shares.data = shares.data / table.totals[shares.indices]
        self.subjects, self.mixed = study.subjects, None
        self.studies = np.zeros(shares.shape[0], int) if study.studies is None else study.studies.codes
        blocks = np.zeros(shares.shape[0], int) if study.subjects is None else study.subjects
        if study.subjects is not None and study.compare == "both":
            self.mixed = mixed = mixed_rows(study, study.subjects, covariates)
            self._by_sample = Design(replace(study, subjects=None, compare=None))
            shares = sparse.csc_array(mixed.gather @ shares)
            self.studies = (mixed.gather @ self.studies).round().astype(int)
            self.subjects, blocks, covariates = mixed.subjects, mixed.blocks, mixed.covariates

        self.size, self.width = shares.shape
        self.compositional = table.compositional
        self.starts, self.samples = shares.indptr.astype(np.int64), shares.indices.astype(np.uint32)
        self.shares, self.seen = shares.data, np.diff(self.starts)
        self.dense = table.regressor_positions()[table.dense]
        self.offsets, self.logs = self._logs()

        self.blocks, self.adjusters = blocks, _adjusters(covariates, blocks)
        self.covariate_count = len(self.adjusters) - int(blocks.max())  # with one intercept, but no subject's own
        self.freedom: float = self.size - len(self.adjusters)
        self.squared_covariates = covariates[[len(np.unique(row)) > 2 for row in covariates]] ** 2
        self.raw_squares = squares = np.array([self.sums(self.logs**2), self.seen, self.sums(self.shares**2)])
        means = self._products(np.ones(self.size)) / self.size
        variances = squares / self.size - means**2
        self.spreads = np.where(variances > 1e-10 * squares / self.size, np.sqrt(variances.clip(0)), np.inf)
        self.mean_roots, self.mean_shares = self.sums(np.sqrt(np.abs(self.shares))) / self.size, means[LINEAR]
        if self.mixed is not None:
            self._apply_weights(self.mixed)

    def _apply_weights(self, mixed: Mixed) -> None:
        """Take the adjusters, the degrees of freedom and the sums of squares to the weighted rows."""
        # Orthonormal again, and in the same order.
        self.adjusters = np.ascontiguousarray(linalg.qr(mixed.weigh(self.adjusters).T, mode="economic")[0].T)
        self.freedom = max(1.0, mixed.freedom - (len(self.adjusters) - self.blocks.max()))
        self.raw_squares = np.array([mixed.squares(columns) for columns in self._shape_columns()])

    def _shape_columns(self) -> list[sparse.csc_array]:
        cells = {LOG: self.logs, PRESENCE: np.ones_like(self.logs), LINEAR: self.shares}
        return [
            sparse.csc_array((cells[shape], self.samples, self.starts), (self.size, self.width))
            for shape in range(SHAPES)
        ]

    def whitened(self, whitener: sparse.csr_array) -> tuple["Design", float]:
        """This unweighted design with every row multiplied by a triangular matrix W; and the log of the Jacobian.

        For the restricted likelihood with orthonormal adjusters A, that is log det W - log det(A W' W A') / 2.
        """
        design = copy(self)
        design._remembered = {}
        basis, triangle = linalg.qr(whitener @ self.adjusters.T, mode="economic")
        design.whitener, design.adjusters = whitener, np.ascontiguousarray(basis.T)
        design.raw_squares = np.array([(whitener @ columns).power(2).sum(axis=0) for columns in self._shape_columns()])
        return design, float(np.log(whitener.diagonal()).sum() - np.log(np.abs(triangle.diagonal())).sum())

    def with_adjusters(self, rows: Floats) -> "Design":
        """This design with further covariates, given as adjusted and orthonormal rows."""
        design = copy(self)
        design._remembered, design.adjusters = {}, np.vstack([self.adjusters, rows])
        design.freedom, design.covariate_count = self.freedom - len(rows), self.covariate_count + len(rows)
        return design

    @property
    def by_sample(self) -> "Design":
        """A design whose entries are the samples, unweighted: this one, unless subjects are compared both ways."""
        return self if self.mixed is None else self._by_sample

    @property
    def intercept(self) -> Floats:
        """The adjuster of the intercept that all subjects share, as one row; or no row, if each has its own."""
        within_subjects = self.subjects is not None and self.mixed is None
        return self.adjusters[:0] if within_subjects else self.adjusters[:1]

    @property
    def covariate_rows(self) -> Floats:
        """The adjusters of the covariates and depth. They come after those of the intercepts, one for each block."""
        return self.adjusters[self.blocks.max() + 1 :]

    def _logs(self) -> tuple[Floats, Floats]:
        """Each feature's offset, and its log up to a constant.

        With zeros that is log(1 + s / offset), where the offset is half the 10% quantile of the non-zero shares, and so
        stands for a share just under the detection limit. Without zeros it is log(s / mean s). In a table that is not
        compositional, the values stand in for their logs.
        """
        offsets, logs = np.zeros(self.width), np.empty_like(self.shares)
        for feature, (start, stop) in enumerate(pairwise(self.starts.tolist())):
            shares = self.shares[start:stop]
            if not self.compositional:
                logs[start:stop] = shares - (shares.mean() if len(shares) == self.size else 0)
            elif len(shares) == self.size:
                logs[start:stop] = np.log(shares / (shares.sum() / self.size))
            else:
                offsets[feature] = _first_decile(shares) / 2
                logs[start:stop] = np.log1p(shares / offsets[feature])
        return offsets, logs

    def sums(self, cells: Floats) -> Floats:
        """The sum of each feature's non-zero entries, of a quantity that is stored as `shares` is."""
        return np.add.reduceat(cells, self.starts[:-1])

    def products(self, vector: Floats) -> Floats:
        """The inner product of `vector` with each unscaled shape of each feature, as `adjust` weights it."""
        if self.whitener is not None:
            vector = self.whitener.T @ vector
        return self._products(vector if self.mixed is None else self.mixed.weigh(vector))

    def _products(self, vector: Floats) -> Floats:
        out = np.empty((SHAPES, self.width))
        shape_products(self.starts, self.samples, self.shares, self.logs, np.ascontiguousarray(vector), out)
        return out

    def adjust(self, rows: Floats) -> Floats:
        """Raw rows to analysis rows, in place: weight them, and project out the intercept, covariates and subjects.

        Weights would compound, so a raw row goes through this once.
        """
        if self.mixed is not None:
            rows[...] = self.mixed.weigh(rows)
        if self.whitener is not None:
            rows[...] = (self.whitener @ rows.T).T
        return self.project(rows)

    def project(self, rows: Floats) -> Floats:
        """What the adjusters leave of rows that are weighted already, in place."""
        return project_out(rows, self.adjusters)

    def responses(self, outcome: Outcome) -> Floats:
        """The outcome's working responses over this design's rows, before `adjust`."""
        return self.gathered(outcome.working_responses(self.adjusters))

    def gathered(self, rows: Floats) -> Floats:
        """Rows over the samples, as rows over this design's entries."""
        return rows if self.mixed is None else np.ascontiguousarray((self.mixed.gather @ rows.T).T)

    def informative_subjects(self, outcome: Outcome) -> int | None:
        """The independent units behind clustered rows: within subjects, only those whose outcome changes."""
        if self.subjects is None:
            return None
        return len(outcome.changing_subjects(self.subjects) if self.mixed is None else self.mixed.shared)

    def _rows(self, cells: Floats, features: Integers) -> Floats:
        out = np.zeros((len(features), self.size))
        dense_rows(self.starts, self.samples, cells, np.ascontiguousarray(features, np.int64), out)
        return out

    def remembered(self, key: Hashable, build: Callable[[], np.ndarray]) -> np.ndarray:
        """Rows that depend on the table alone, which the caller must not change. They are kept while there is room."""
        if (rows := self._remembered.get(key)) is None:
            rows = build()
            if rows.size + sum(each.size for each in list(self._remembered.values())) <= _REMEMBERED_CELLS:
                rows.flags.writeable, self._remembered[key] = False, rows
        return rows

    def rank_rows(self, features: Integers) -> Floats:
        """Standardized, but not adjusted."""
        return self.remembered(("ranks", features.tobytes()), lambda: unit_ranks(self.share_rows(features))).copy()

    def share_rows(self, features: Integers) -> Floats:
        return self._rows(self.shares, features)

    def unit_shares(self, members: Integers, starts: Integers) -> Floats:
        """Each unit's summed share, which the caller must not change."""
        key = "shares", members.tobytes(), starts.tobytes()
        return self.remembered(key, lambda: sum_rows(self.share_rows(members), starts))

    def log_rows(self, features: Integers) -> Floats:
        """Standardized, then adjusted: the regressors of the ridge regression."""
        rows = self._rows(self.logs, features)
        rows /= self.spreads[LOG, features, None]
        return self.adjust(rows)

    def raw_rows(self, shapes: Integers, features: Integers) -> Floats:
        """Standardized, but not adjusted."""
        rows = self.share_rows(features)
        rows[shapes == LOG] = self._rows(self.logs, features[shapes == LOG])
        rows[shapes == PRESENCE] = rows[shapes == PRESENCE] > 0
        rows /= self.spreads[shapes, features][:, None]
        return rows

    def term_rows(self, shapes: Integers, features: Integers) -> Floats:
        """Standardized, then adjusted."""
        return self.adjust(self.raw_rows(shapes, features))

    def most_prevalent(self, count: int) -> Integers:
        return np.sort(np.argsort(-self.seen, kind="stable")[:count])

    def most_abundant(self, count: int) -> Integers:
        """Dense features, the largest first. Rounding leaves ties to be settled by name."""
        return self.dense[np.argsort(-self.mean_shares[self.dense].round(14), kind="stable")[:count]]

    def covariate_bends(self, raw: Floats, adjusted: Floats) -> Floats:
        """Orthonormal rows for the square and cube of the covariates' fit to these responses; none with subjects.

        A rank or a probability levels off where a covariate does not. The fit is `raw` less `adjusted`, centred. Adding
        its powers is Ramsey's RESET device.
        """
        if self.subjects is not None:
            return np.empty((0, self.size))
        fits = (raw - adjusted - raw.mean(axis=1, keepdims=True)) / raw.std(axis=1, keepdims=True).clip(1e-300)
        _, strengths, directions = np.linalg.svd(self.adjust(np.vstack([fits**2, fits**3])), full_matrices=False)
        return directions[strengths > 1e-6]

    def unit_offsets(self, members: Integers, starts: Integers) -> Floats:
        """What to add to each unit's summed share before taking its logarithm: its members' smallest offset."""
        return np.minimum.reduceat(self.offsets[members], starts[:-1])


def design_memory(study: Study) -> float:
    """Bytes: five arrays over the table's non-zero cells, and three copies of the dense adjusters."""
    adjusters = study.covariates.shape[1] + (1 if study.subjects is None else int(study.subjects.max()))
    return 8 * (5 * study.table.values.nnz + 3 * len(study.table.samples) * adjusters)


def flatten(lists: Sequence[Integers]) -> tuple[Integers, Integers]:
    """All the items in one array, and where each list starts and the last one ends."""
    return np.concatenate(lists), np.fromiter(accumulate(map(len, lists), initial=0), np.int64)


def sum_rows(rows: Floats, starts: Integers) -> Floats:
    """The sum of each run of rows, from `starts[k]` up to `starts[k + 1]`."""
    if len(rows) == len(starts) - 1:
        return rows
    sums = np.zeros((len(starts) - 1, rows.shape[1]))
    sum_runs(np.ascontiguousarray(rows), starts, sums)
    return sums


def _first_decile(values: Floats) -> float:
    """As numpy.quantile(values, 0.1), without its overhead."""
    ordered, position = np.sort(values), 0.1 * (len(values) - 1)
    below = int(position)
    return float(ordered[below] + (position - below) * (ordered[min(below + 1, len(values) - 1)] - ordered[below]))


def _adjusters(covariates: Floats, groups: Integers) -> Floats:
    """Orthonormal rows, the intercept or the subjects' indicators first."""
    sizes = np.bincount(groups)
    means = (groups == np.arange(len(sizes))[:, None]) / np.sqrt(sizes)[:, None]
    if not len(covariates):
        return means
    _, strengths, directions = linalg.svd(covariates - (covariates @ means.T) @ means, full_matrices=False)
    return np.vstack([means, directions[strengths > 1e-8 * np.sqrt(len(groups))]])
