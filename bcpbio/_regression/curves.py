"""Curved terms of the features likeliest to matter, and the evidence that a response needs them.

Where an outcome bends or interacts and a fit does not, a feature that follows the same curve looks important.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.terms import LINEAR, LOG
from bcpbio._regression.design import orthonormal, unit_ranks, unit_scale
from bcpbio._regression.forward import OutcomeModel
from bcpbio._regression.robust import Clusters

# These sizes were tuned on curved outcomes, against time: the richer model has about 500 terms, and costs their cube.
_STRAIGHT = 60  # features that enter by their log and rank
_CORE = 24  # those that also enter by their powers, and their ranks' products
_ABUNDANT = 10  # of both: the dominant parts move every other proportion
_SCANNED = 120  # features whose logs' products are searched
_MOST_FOUND, _CLEAR_IN_CORE = 30, 3  # products that are kept from that search, and those whose features join the core
_CLEAR_MARGIN = 4.0  # beyond 2 log N, which the best of N products reaches by chance
EVIDENT = 3.0  # standard deviations, so that a straight outcome seldom pays for a second look


class Basis(NamedTuple):
    rows: Floats  # standardized, then adjusted
    owners: Integers  # two features for each row, the same unless it is a product
    families: Integers  # rows of one form, such as the squares of ranks


class Curves:
    """What a forward selection leaves of one response, seen through curved terms. Positions index `features`.

    Those are the most abundant features, then the picks, and then by turns the ones with the largest (x'r)² / x'x for
    the residual and for the response. Further abundant ones fill the list.
    """

    def __init__(self, model: OutcomeModel, residual: Floats | None = None) -> None:
        """`residual` stands in for the response where a better model than least squares has been fitted."""
        terms, picks = model.terms, model.without(()).picks
        self.model, self.design = model, (design := terms.design)
        self.picked = model.picked
        self._fitted = (model.background + (self.picked @ model.response) @ self.picked).round(9)
        self.residual = model.residual if residual is None else residual - (self.picked @ residual) @ self.picked
        abundant = design.most_abundant(_SCANNED)
        gains = np.array([terms.products(self.residual), terms.products(model.response)]) ** 2
        orders = np.argsort(-(gains / terms.squares.clip(1e-6)).round(9), axis=1, kind="stable")[:, : 3 * _STRAIGHT]
        likely = _first_of_each(abundant[:_ABUNDANT], terms.features[picks], terms.features[orders.T.ravel()])
        self.features = _first_of_each(likely[:_STRAIGHT], abundant)[:_SCANNED]
        self.logs = unit_scale(design.raw_rows(np.full(len(self.features), LOG), self.features))
        self.found, clear = self._scan()
        self.core = _first_of_each(
            clear[:_CLEAR_IN_CORE].ravel(), np.flatnonzero(np.isin(self.features, design.dense))
        )[:_CORE]
        self.richer: Any = None  # see `richer_model`
        self._has_clear_product = len(clear) > 0

    def _scan(self) -> tuple[Integers, Integers]:
        """The pairs whose logs' product stands out, best first; and those among them that noise would not explain.

        For logs a and b and the residual r, the score is (sum of a b r)² / sum of a² b² (r² + var r) / 2. Its
        denominator is midway between the robust and the plain variance. Among N pairs, those above log N are kept, and
        those above 2 log N + 4 are clear.
        """
        squares = self.logs**2 * np.sqrt((self.residual**2 + self.residual.var()) / 2)
        gains = np.triu(((self.logs * self.residual) @ self.logs.T) ** 2 / (squares @ squares.T).clip(1e-12), 1).ravel()
        threshold = np.log(len(gains) / 2)
        best = np.flatnonzero(gains > threshold)
        best = best[np.argsort(-gains[best].round(9), kind="stable")[:_MOST_FOUND]]
        pairs = np.column_stack(np.divmod(best, len(self.features)))
        return pairs, pairs[gains[best] > 2 * threshold + _CLEAR_MARGIN]

    @cached_property
    def dense(self) -> Basis:
        """The terms that were chosen without a look at their own fit.

        For the core: the squares and cubes of ranks, the squares of logs, and the products of any two ranks.
        """
        ranks, logs, alone = unit_ranks(self.logs[self.core]), self.logs[self.core], self.core.repeat(2)
        first, second = np.triu_indices(len(self.core), 1)
        products = ranks[first] * ranks[second], self.core[np.column_stack([first, second])]
        return self._basis((ranks**2, alone), (ranks**2 * ranks, alone), (logs**2, alone), products)

    def searched(self) -> Basis:
        """The products of logs that `_scan` found."""
        return self._basis((self.logs[self.found[:, 0]] * self.logs[self.found[:, 1]], self.found))

    def straight(self) -> Basis:
        """The logs and ranks of the first features, and the plain shares of the core."""
        logs = self.logs[:_STRAIGHT]
        alone = np.arange(len(logs)).repeat(2)
        shares = self.design.raw_rows(np.full(len(self.core), LINEAR), self.features[self.core])
        return self._basis((logs, alone), (unit_ranks(logs), alone), (shares, self.core.repeat(2)))

    def _basis(self, *families: tuple[Floats, Integers]) -> Basis:
        rows = self.design.adjust(unit_scale(np.vstack([rows for rows, _ in families])))
        owners = np.concatenate([self.features[positions].reshape(-1, 2) for _, positions in families])
        return Basis(rows, owners, np.repeat(np.arange(len(families)), [len(rows) for rows, _ in families]))

    @cached_property
    def evidence(self) -> float:
        """The dense terms' sum of squared scores, in standard deviations above what noise of any variance gives.

        The terms and the residual are first taken given the picks, the core's logs and a cubic in the fit's ranks. Let
        u[i] be the vector of the terms' scores in sample or subject i, and K[i, j] = u[i]'u[j]. Were the signs of the
        u[i] random, the sum of K would have the mean trace K and the variance 2 * (sum of K[i, j]² over i != j). The
        mean is scaled up by n / (n - fitted terms).
        """
        # The core was chosen for its straight fit, which the powers of a skewed feature would echo. A bend in the fit
        # as a whole, as a probability has, says little about any one feature.
        index = unit_ranks(self._fitted[None])
        given = self.design.adjust(np.vstack([self.logs[self.core], index, index**2, index**2 * index]))
        lines = orthonormal(np.vstack([self.picked, given]))
        rows = (self.dense.rows @ lines.T) @ lines
        np.subtract(self.dense.rows, rows, out=rows)
        rows *= self.residual - (lines @ self.residual) @ lines
        scores = Clusters(self.design.subjects).sums(rows)
        single = scores.astype(np.float32)  # enough for a variance
        gram = single @ single.T if len(scores) < scores.shape[1] else single.T @ single
        squares = np.einsum("ij,ij->", gram, gram, dtype=float)
        own, totals = np.einsum("ij,ij->j", scores, scores), scores.sum(axis=1)
        expected = own.sum() * self.design.size / max(1, self.design.size - len(lines) - self.design.covariate_count)
        return float((totals @ totals - expected) / np.sqrt(max(1e-300, 2 * (squares - own @ own))))

    @property
    def needed(self) -> bool:
        """Whether the response is curved enough for a second look."""
        return self.residual.var() > 1e-12 and (self._has_clear_product or self.evidence > EVIDENT)


def curves_of(model: OutcomeModel) -> Curves:
    """Built once, for BCP's second look and the signals'."""
    if model.curves is None:
        model.curves = Curves(model)
    return model.curves


def _first_of_each(*lists: Integers) -> Integers:
    """The items of these lists in order, each only where it first occurs."""
    items = np.concatenate(lists)
    return items[np.sort(np.unique(items, return_index=True)[1])]
