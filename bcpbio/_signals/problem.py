"""The signals' regression: its terms, its prior and its response."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.outcomes.scales import Hidden
from bcpbio._kernels.sampler import Prior, Regression
from bcpbio._kernels.subsets import single_gram
from bcpbio._kernels.terms import LOG, SHAPES
from bcpbio._regression.curves import Curves
from bcpbio._regression.design import orthonormal
from bcpbio._regression.forward import Response
from bcpbio._regression.robust import Clusters
from bcpbio._signals.shortlist import shortlist

_RANK, _ONLY_SHAPE = SHAPES, SHAPES + 1
_DENSE, _SPARSE, _CURVED, _AGREED = range(4)
# The prior of `sampler.py`, tuned on planted outcomes. It is weak: a few effects in the data outweigh each part.
_SHAPE_WEIGHTS = np.array([1.6, 0.8, 0.8, 0.8])  # the log, presence, the plain share and the rank
_FURTHER_SHAPE = 0.15  # most features act through one shape
_COUNT_SHAPES = np.array([1.0, 0.4, 0.3])  # by kind: 10 dense features, 4 sparse ones and 3 curved terms are expected
_MOST_MATTER = 1 / 4  # of each kind: beyond that, "few features matter" no longer holds
_CURVES_IN_ALL, _CURVES_OFFERED = 400, 30  # about as many as `Curves` has, and the best of them that are sampled
# Features on which the studies agree are a kind of their own, of which all may matter. They were chosen on the same
# data, so the kind counts as at least ten features and a tenth of all. Without the tenth, the error rate for weak
# causes in a wide table was 0.14 in place of 0.07.
_AGREED_SHAPE, _FEWEST_AGREED, _LEAST_SHARE_AGREED = 3.0, 10, 0.1
_SLAB_SCALE, _SLAB_FREEDOM = 0.03, 3.0  # a typical effect explains 3% of the noise's variance; the tails are heavy
_LEAST_SLAB = 4.0  # in squared standard errors: a smaller effect cannot be told from none
# Beside many covariate columns, such as matched sets, a hidden response without a scale favours every term: see
# `_hidden_response`. In simulations with 120 samples, 4 columns did no harm and 12 doubled the error rate.
_FEW_COLUMNS, _SAMPLES_A_COLUMN = 4, 30
# The terms that follow the noise most closely within subjects are the ones that become false signals. With the median
# design effect, simulated time series had error rates of up to 0.12.
_DESIGN_EFFECT_QUANTILE = 0.7


@dataclass(frozen=True)
class Problem:
    """A regression that is ready to sample."""

    model: Regression
    prior: Prior
    gram: np.ndarray
    owners: Integers  # each term's feature; in order, and from zero
    responses: Floats  # the first draw, if they are hidden
    picks: Integers  # terms that a greedy search found


def _hidden_response(response: Response) -> Hidden | None:
    """The outcome's hidden normal response, or None where the working responses are to stand as they are.

    Subjects' effects make a hidden response slow to sample. And in a probit model, the range of a covariate's slopes
    that fit the classes grows with the spread of the terms' fit, v. Integrating out k slopes then multiplies the
    likelihood by about (1 + v)^(k/2), which is Neyman and Scott's problem of incidental parameters.
    """
    design, hidden = response.models[0].terms.design, response.outcome.hidden()
    if hidden is None or design.subjects is not None:
        return None
    many_columns = len(design.adjusters) - 1 > max(_FEW_COLUMNS, design.size / _SAMPLES_A_COLUMN)
    return None if many_columns and not hidden.has_scale else hidden


def _design_effect(response: Response, rows: Floats) -> float:
    """How many rows are worth one independent row, where a subject's rows are alike: Kish's design effect.

    For a term x and a residual r, it is the cluster-robust variance of x'r over White's: the sum over subjects of
    (x_s'r_s)², over the sum over rows of (x_i r_i)² times rows / freedom. Dividing the log likelihood by it gives the
    posterior the robust variance. It needs no time stamps, and also covers slopes that differ between subjects.

    False picks soak up the very part of the noise that is alike, and a true one can hide it. So r is taken at each step
    of the forward selection, and the largest design effect counts.
    """
    design = response.models[0].terms.design
    if design.subjects is None:
        return 1.0
    clusters, largest = Clusters(design.subjects), 1.0
    for model in response.models:
        picked = np.linalg.qr(model.terms.rows(model.without(()).picks).T)[0].T
        steps = np.vstack([model.response, -(picked @ model.response)[:, None] * picked])
        for residual in steps.cumsum(axis=0):
            plain = rows**2 @ residual**2 * design.size / design.freedom
            ratios = (clusters.sums(rows * residual) ** 2).sum(axis=1) / plain.clip(1e-9)
            largest = max(largest, float(np.quantile(ratios, _DESIGN_EFFECT_QUANTILE)))
    return largest


class ShortlistTerms:
    """Every shape of the shortlisted features. `owners` are positions in `features`, and are in order."""

    def __init__(self, response: Response, agreed: Integers) -> None:
        """`agreed` are the regressors on which several studies agree."""
        candidates = response.models[0].terms
        self.response, self.agreed, self.design = response, agreed, (design := candidates.design)
        self.features = shortlist(response.models)
        self.is_dense = np.isin(self.features, design.dense)
        listed, ranked = np.flatnonzero(np.isin(candidates.features, self.features)), self.features[self.is_dense]
        rows = np.vstack([candidates.rows(listed), design.adjust(design.rank_rows(ranked))])
        owners = np.searchsorted(self.features, np.concatenate([candidates.features[listed], ranked]))
        shapes = np.concatenate([candidates.shapes[listed], np.full(len(ranked), _RANK)])
        order = np.argsort(owners, kind="stable")
        self.rows, self.owners, self.shapes = rows[order], owners[order], shapes[order]
        self.hidden, self.design_effect = _hidden_response(response), _design_effect(response, self.rows)

    def correlations(self) -> Floats:
        """Between the features' adjusted logs."""
        logs = self.rows[self.shapes == LOG]
        logs = logs / np.linalg.norm(logs, axis=1, keepdims=True).clip(1e-6)
        return logs @ logs.T

    def problem(self, curves: Sequence[Curves] = ()) -> Problem:
        """The regression and its prior. The best terms of `curves` join as candidates that belong to no feature."""
        further = self._curved_rows(curves)
        rows = (np.vstack([self.rows, further]) / np.sqrt(self.design_effect)).astype(np.float32)
        owners = np.append(self.owners, len(self.features) + np.arange(len(further)))
        picked = {feature for model in self.response.models for feature in model.without(()).features}
        picks = np.flatnonzero((self.shapes == LOG) & np.isin(self.features[self.owners], list(picked)))
        model, responses = self._model(rows)
        return Problem(model, self._prior(len(further)), single_gram(rows), owners, responses, picks)

    def _prior(self, curved: int) -> Prior:
        """A kind's prior odds are spread over all of its features, not only those on the shortlist.

        Where there are fewer sparse features than dense ones, fewer are expected to matter, in proportion.
        """
        design = self.design
        of_features = np.full(design.width, _SPARSE)
        of_features[design.dense], dense = _DENSE, len(design.dense)
        counts = _COUNT_SHAPES * [1, min(1, max(1, design.width - dense) / dense), 1]
        of_features[self.agreed] = _AGREED
        sizes = np.array([(of_features == _DENSE).sum(), (of_features == _SPARSE).sum(), _CURVES_IN_ALL]).clip(1)
        most = _MOST_MATTER * sizes
        if len(self.agreed):
            size = max(len(self.agreed), _FEWEST_AGREED, _LEAST_SHARE_AGREED * design.width)
            sizes, most, counts = np.append(sizes, size), np.append(most, size), np.append(counts, _AGREED_SHAPE)
        kinds = np.append(of_features[self.features[self.owners]], np.full(curved, _CURVED))
        shapes = np.append(np.where(self.is_dense[self.owners], self.shapes, _ONLY_SHAPE), np.full(curved, _ONLY_SHAPE))
        slab = _SLAB_SCALE, _SLAB_FREEDOM, _LEAST_SLAB * self.design_effect / design.freedom
        return Prior(kinds, shapes, -np.log(sizes)[kinds], counts, most, _SHAPE_WEIGHTS, _FURTHER_SHAPE, *slab)

    def _model(self, rows: np.ndarray) -> tuple[Regression, Floats]:
        """The regression, and the first draw of its responses.

        Working responses are made orthonormal, so that those of several classes count as independent. Dividing their
        freedom and the terms' squares by the design effect divides the log likelihood by it.
        """
        design, hidden, adjusters = self.design, self.hidden, self.design.adjusters
        freedom, shrinkage = design.freedom / self.design_effect, 1.0
        if hidden is None:
            whitened = orthonormal(np.array([model.response for model in self.response.models]))
            whitened *= np.copysign(1, whitened @ np.sqrt(np.arange(design.size)))[:, None]  # whatever the baseline
            hidden, adjusters = Hidden(whitened * np.sqrt(freedom), has_scale=True), adjusters[:0]
        if not hidden.has_scale:  # a covariate that separates the classes needs a prior: one sample's worth
            freedom, shrinkage = design.size, design.size / (design.size + 1)
        seen = hidden.lower, hidden.upper, hidden.classes, hidden.contrasts
        return Regression(rows, adjusters, *seen, shrinkage, float(freedom)), hidden.start

    def _curved_rows(self, curves: Sequence[Curves]) -> Floats:
        """The curved terms with the largest (x'r)² / (x'x var r), given the picks.

        Each is made orthogonal to its features' own terms, so that it cannot take their place.
        """
        rows, owners, gains = [np.empty((0, self.design.size))], [np.empty((0, 2), int)], [np.empty(0)]
        for each in curves:
            for basis in (each.dense, each.searched()):
                squares = (basis.rows**2).sum(axis=1) - ((basis.rows @ each.picked.T) ** 2).sum(axis=1)
                gains.append((basis.rows @ each.residual) ** 2 / squares.clip(1e-3) / each.residual.var())
                rows.append(basis.rows)
                owners.append(basis.owners)
        best = np.argsort(-np.concatenate(gains).round(6), kind="stable")[:_CURVES_OFFERED]
        chosen = np.vstack(rows)[best]
        for row, pair in zip(chosen, np.vstack(owners)[best], strict=True):
            own = orthonormal(self.rows[np.isin(self.features[self.owners], pair)])
            row -= (own @ row) @ own
        return chosen
