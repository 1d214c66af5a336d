"""Does the table say anything about the outcome, beyond the covariates?

A sum of squares over the features finds many weak associations, and a maximum finds one strong one.
"""

import numpy as np
from scipy import sparse, special

from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Runner
from bcpbio._execution.runner import generator
from bcpbio._kernels.lapack import eigenvalues
from bcpbio._kernels.saddlepoint import resampled_tail
from bcpbio._kernels.terms import LOG
from bcpbio._regression.design import project_out
from bcpbio._regression.forward import Response
from bcpbio._regression.robust import Clusters
from bcpbio._regression.tails import quadratic_tail, simes

_MOST_BLOCKS = 256  # whose signs are flipped: it bounds the time of their Gram matrix's eigenvalues
_POOL = 5000  # the most prevalent features enter the sum of squares
_FEATURES_AT_ONCE = 512
_SPARSE_WEIGHT, _OTHER_SHAPE_WEIGHT = 0.3, 1 / 3  # beside the log of a dense feature; about as in the signals' prior
_REFINED = 30  # the terms with the smallest plain p-values, which get a careful one
_SADDLEPOINT_BELOW = 0.05  # a larger p-value cannot be the smallest once it is multiplied by the number of terms
_MOST_LEVERAGE = 0.75  # so that a residual is at most doubled
_POWER = 0.8  # the convention
# With this few subjects Student's tail is so heavy that no term can stand out from hundreds, so signs are flipped too.
_FEW_SUBJECTS, _MOST_FLIPS = 24, 2047


class OverallTest:
    """`residuals` are the responses given the adjusters and `Design.covariate_bends`, each of length one."""

    def __init__(self, response: Response) -> None:
        model = response.models[0]
        self.terms, self.design = terms, design = model.terms, model.terms.design
        adjusted = np.array([each.response for each in response.models])
        self.bends = design.covariate_bends(adjusted + [each.background for each in response.models], adjusted)
        self.residuals = project_out(adjusted, self.bends)
        self.residuals /= np.linalg.norm(self.residuals, axis=1, keepdims=True).clip(1e-300)
        self.freedom = max(2.0, design.freedom - len(self.bends))
        self.clusters = Clusters(design.subjects, model.informative_subjects)
        self.most_freedom = max(1.0, min(self.freedom, self.clusters.informative) - 1)
        self.feature_weights = np.where(np.isin(np.arange(design.width), design.dense), 1, _SPARSE_WEIGHT)
        self.weights = self.feature_weights[terms.features] * np.where(terms.shapes == LOG, 1, _OTHER_SHAPE_WEIGHT)

    def pvalue(self, runner: Runner) -> float:
        """Simes' test over the tests below."""
        pvalues, subjects = [self.sum_of_squares_pvalue(runner), self.largest_score_pvalue()], self.design.subjects
        if subjects is not None and subjects.max() < _FEW_SUBJECTS:
            pvalues.append(self.sign_flip_pvalue(subjects))
        return float(simes(np.array(pvalues)))

    def detectable_share(self, alpha: float) -> float:
        """The share of the outcome's variation, beyond the covariates, that a dense feature must explain to be
        revealed.

        The maximum tests one term at about alpha / 2 over the terms' total weight. That has 80% power where the term's
        statistic has the mean t = (that level's quantile of Student's t) + 0.84, and so a partial R² of t² / (t² +
        freedom).
        """
        level = alpha / 2 / self.weights.sum() / len(self.residuals)
        statistic = special.ndtri(_POWER) - special.stdtrit(self.most_freedom, level / 2)
        return float(statistic**2 / (statistic**2 + self.freedom))

    def _leverages(self, clusters: Integers) -> Floats:
        """For each row, its cluster's share of the fitted covariates, by which a residual's variance falls short."""
        # A subject's own intercept takes nothing from the sum of its scores.
        shared = np.vstack([self.design.intercept, self.bends, self.design.covariate_rows])
        return self.clusters.sums((shared**2).sum(axis=0)[None])[0, clusters].clip(0, _MOST_LEVERAGE)

    def sign_flip_pvalue(self, subjects: Integers) -> float:
        """Westfall and Young's test of the largest squared score, against flipping the sign of whole subjects.

        With u[s, j] the score of term j within subject s, the statistic is the largest, over j, of freedom (sum over s
        of ±u[s, j])² / |x_j|² + 2 log weight_j. In the flips, but not in the observed statistic, u is divided by sqrt(1
        - leverage), which errs on the safe side.
        """
        terms, count = self.terms, subjects.max() + 1
        scales = np.sqrt(self.freedom / np.where(terms.squares > 1e-6 * self.design.size, terms.squares, np.inf))
        # The first subject keeps its sign, since flipping all of them changes nothing.
        others = 2 ** (count - 1) - 1
        patterns = 1 + generator(0, "flips").choice(others, min(others, _MOST_FLIPS), replace=False)
        signs = 1 - 2.0 * (2 * patterns[:, None] >> np.arange(count) & 1)
        signs[:, subjects] /= np.sqrt(1 - self._leverages(subjects))
        signs, largest = np.vstack([np.ones(count), signs]), np.full(len(patterns) + 1, -np.inf)
        for residual in self.residuals:
            scores = np.array([terms.products(self.design.project(residual * (subjects == s))) for s in range(count)])
            for start in range(0, len(scales), _FEATURES_AT_ONCE):
                part = slice(start, start + _FEATURES_AT_ONCE)
                support = (signs @ (scores[:, part] * scales[part])) ** 2 + 2 * np.log(self.weights[part])
                largest = np.maximum(largest, support.max(axis=1))
        return float((largest >= largest[0] - 1e-9).mean())

    def sum_of_squares_pvalue(self, runner: Runner) -> float:
        """The test of Q = sum over the features of weight * (x'r)², against flipping the signs of the residuals r.

        Whole samples or subjects are flipped, so their variances may differ. Let u[b] be the vector of scores times
        sqrt(weight) in block b, from r / sqrt(1 - leverage), and K[b, c] = u[b]'u[c]. Q uses r itself, and trace K
        estimates its null mean. Q - trace K is referred to the law of s'(K - diag K)s, for random signs s. Taking the
        signs as normal makes that a sum of chi-squares, weighted by the eigenvalues of K - diag K.

        Many samples are flipped in blocks, which loses only the few pairs within a block.
        """
        design = self.design
        clusters = np.arange(design.size) if design.subjects is None else design.subjects
        leverages = self._leverages(clusters)
        places = clusters % _MOST_BLOCKS, np.arange(design.size)
        into_blocks = [sparse.csr_array((row / np.sqrt(1 - leverages), places)) for row in self.residuals]
        pool = design.most_prevalent(_POOL)

        def sums(start: int) -> tuple[float, Floats]:
            features = pool[start : start + _FEATURES_AT_ONCE]
            rows = project_out(design.log_rows(features), self.bends) * np.sqrt(self.feature_weights[features, None])
            columns = np.ascontiguousarray(rows.T)
            scores = np.hstack([blocks @ columns for blocks in into_blocks])
            return float(((self.residuals @ columns) ** 2).sum()), scores @ scores.T

        squares, grams = zip(*runner.each(sums, range(0, len(pool), _FEATURES_AT_ONCE)), strict=True)
        gram = np.sum(grams, axis=0)
        excess = sum(squares) - gram.trace()
        np.fill_diagonal(gram, 0)
        return quadratic_tail(eigenvalues(gram), excess)

    def largest_score_pvalue(self) -> float:
        """Weighted Simes over all terms and responses. A term that is not refined counts as having a p-value of 1.

        A refined term's statistic is its correlation c with the residual, over the root of the larger of (1 - c²) /
        (freedom - 1) and the robust variance. Its p-value is the larger of Student's and the saddlepoint's.
        """
        terms = self.terms
        squares = np.where(terms.squares > 1e-6 * self.design.size, terms.squares, np.inf)
        gains = np.array([terms.products(row) ** 2 / squares for row in self.residuals])
        support = (gains * self.freedom + 2 * np.log(self.weights)).round(9)
        responses, best = np.divmod(np.argsort(-support, axis=None, kind="stable")[:_REFINED], len(squares))
        rows, residuals = project_out(terms.rows(best), self.bends), self.residuals[responses]
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        rows /= np.where(lengths > 1e-3, lengths, np.inf)
        slopes = np.einsum("ij,ij->i", rows, residuals)
        robust, freedom = self.clusters.variance(rows * (residuals - slopes[:, None] * rows), rows**2)
        spreads = np.sqrt(np.maximum((1 - slopes**2) / (self.freedom - 1), robust).clip(1e-300))
        pvalues = 2 * special.stdtr(np.minimum(freedom, self.most_freedom), -np.abs(slopes) / spreads)
        for term in np.flatnonzero(pvalues < _SADDLEPOINT_BELOW):
            tail = resampled_tail(rows[term], residuals[term], abs(slopes[term]) * np.sqrt(self.freedom))
            pvalues[term] = max(pvalues[term], tail)
        weights = self.weights[best]
        rest = max(0.0, len(self.residuals) * self.weights.sum() - weights.sum())
        return float(simes(np.append(pvalues, 1), np.append(weights, rest)))
