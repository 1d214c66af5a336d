"""A second look at a would-be finding, against a model in which the other features may bend and interact."""

from collections.abc import Sequence

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.lapack import inverse_root
from bcpbio._regression.curves import Curves
from bcpbio._regression.robust import Clusters

# Where the variances of the straight, dense and searched terms' slopes start, in units of the noise: each set of terms
# may then explain about as much as the noise does, or less if it was searched for.
_FIRST_VARIANCES = (0.01, 0.002, 0.001)
_ROUNDS_BY_FAMILY, _ROUNDS_BY_TERM = 2, 2  # few, since each inverts the Gram matrix
# The rounds take half the time in single precision. That is exact to a few digits while no term's prior variance
# times its sum of squares exceeds this.
_SINGLE_UP_TO = 300.0


class RicherModel:
    """A ridge regression on straight and curved terms, whose penalties are learned.

    Term t's slope has the prior variance v[t], in units of the noise. With V = (X X' + diag(1 / v))⁻¹, the slopes are b
    = V X y, and the data determine a share g[t] = 1 - V[t, t] / v[t] of each. MacKay's update sets a family's variance
    to (sum of b² / noise) / (sum of g). In the last rounds each term takes the mean of that and its own b² / noise.
    """

    def __init__(self, curves: Curves) -> None:
        self.design, self.response = curves.design, curves.model.response
        parts = curves.straight(), curves.dense, curves.searched()
        self.rows, self.owners = np.vstack([part.rows for part in parts]), np.vstack([part.owners for part in parts])
        labels = np.concatenate([len(parts) * part.families + number for number, part in enumerate(parts)])
        families = np.unique(labels, return_inverse=True)[1]
        gram, products = self.rows @ self.rows.T, self.rows @ self.response
        variances = np.repeat(_FIRST_VARIANCES, [len(part.rows) for part in parts])
        single = np.empty(gram.shape, np.float32)
        for step in range(_ROUNDS_BY_FAMILY + _ROUNDS_BY_TERM):
            work = single if (variances * gram.diagonal()).max() < _SINGLE_UP_TO else np.empty_like(gram)
            work[...] = gram
            root = _inverse_root(work, variances)
            slopes = (root @ (products.astype(root.dtype) @ root)).astype(float)
            determined = 1 - np.einsum("ij,ij->i", root, root) / variances
            total = self.response @ self.response
            squares = slopes**2 * self.design.freedom / max(total - products @ slopes, 1e-6 * total)
            # MacKay's update. Each term keeps half of its family's variance, so that it can take over from a feature
            # that is left out later.
            variances = (np.bincount(families, squares) / np.bincount(families, determined).clip(1e-9))[families]
            variances = (variances if step < _ROUNDS_BY_FAMILY else (variances + squares) / 2).clip(1e-7, 1e4)
        self.root = _inverse_root(gram, variances)  # V is its product with its transpose

    def statistics(self, units: Sequence[Integers], scores: Floats) -> Floats:
        """Units by shapes: the z statistic of each of a unit's `scores`, given all terms that involve no member.

        Let M take a row to its residual from the ridge regression on those terms; V gives it without a new fit. For a
        score x,

            z = x'My / sqrt(x'Mx * s² * max(1, R)),   with   s² = (y'My - (x'My)² / x'Mx) / freedom.

        R is the cluster-robust variance of the sum of (Mx) e over its plain one, where e is My less its slope times Mx.
        """
        design, size = self.design, self.design.size
        rows = np.concatenate([np.broadcast_to(self.response, (len(units), 1, size)), scores], axis=1)
        # The slopes are R c, for these coordinates c. Holding some slopes at zero projects c off their rows of R.
        coordinates = ((rows.reshape(-1, size) @ self.rows.T) @ self.root).reshape(*rows.shape[:2], -1)
        for own, unit in zip(coordinates, units, strict=True):
            is_member = np.zeros(design.width, bool)
            is_member[unit] = True
            if len(out := self.root[is_member[self.owners[:, 0]] | is_member[self.owners[:, 1]]]):
                own -= np.linalg.solve(out @ out.T, out @ own.T).T @ out
        slopes = coordinates.reshape(-1, len(self.rows)) @ self.root.T
        rows -= (slopes @ self.rows).reshape(rows.shape)
        residuals, rests = rows[:, :1], rows[:, 1:]
        products, squares = rests @ self.response, np.einsum("usn,usn->us", rests, scores).clip(1e-9 * size)
        noise = ((residuals @ self.response - products**2 / squares) / design.freedom).clip(1e-12)
        errors = residuals - (products / squares)[..., None] * rests
        robust = (Clusters(design.subjects).sums((rests * errors).reshape(-1, size)) ** 2).sum(axis=1)
        plain = (rests**2).sum(axis=2) * (errors**2).sum(axis=2) / design.freedom
        return products / np.sqrt(squares * noise * (robust.reshape(plain.shape) / plain.clip(1e-300)).clip(1))


def richer_model(curves: Curves) -> RicherModel:
    """Built once, for BCP's second look and the signals'."""
    if curves.richer is None:
        curves.richer = RicherModel(curves)
    return curves.richer


def _inverse_root(gram: np.ndarray, variances: Floats) -> np.ndarray:
    """R, such that R R' is the inverse of the penalized Gram matrix. It overwrites `gram`."""
    gram[np.diag_indices_from(gram)] += 1 / variances
    return inverse_root(gram)
