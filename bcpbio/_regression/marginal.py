"""Each feature on its own. These tests take no part in selecting."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.outcomes import Outcome
from bcpbio._execution import Runner
from bcpbio._regression.design import Design, project_out, unit_ranks
from bcpbio._regression.robust import Clusters
from bcpbio._regression.tails import simes
from bcpbio._regression.units import unit_slices


def marginal_pvalues(design: Design, outcome: Outcome, units: Sequence[Integers], runner: Runner) -> dict[str, Floats]:
    """Rank tests of each single feature: as the samples stand, and given the covariates, depth and subjects."""
    plain, adjusted = _Plain(design.by_sample.size, outcome), _Adjusted(design, outcome)

    def pvalues(part: slice) -> Floats:
        features = np.concatenate(units[part])
        ranks = design.by_sample.rank_rows(features)
        unadjusted = plain.pvalues(ranks)
        if design.by_sample is not design:
            ranks = design.rank_rows(features)
        return np.array([unadjusted, adjusted.pvalues(ranks)])

    found = np.hstack(runner.each(pvalues, unit_slices(design, units))).clip(1e-300, 1)
    return {"pvalue": found[0], "adjusted_pvalue": found[1]}


class _Plain:
    """Spearman's test, or Kruskal and Wallis's for several classes."""

    def __init__(self, size: int, outcome: Outcome) -> None:
        self.size, self.responses = size, outcome.working_responses(np.ones((1, size)))
        self.ranked = unit_ranks(self.responses[:1])[0]

    def pvalues(self, ranks: Floats) -> Floats:
        """`ranks` are each feature's midranks z over the n samples, with mean 0 and variance 1.

        Kruskal and Wallis's H = (n - 1) / n sum_c (sum of z in class c)^2 / n_c, which allows for ties, is referred to
        chi-squared with one degree of freedom fewer than the classes. Spearman's r has the two-sided p-value of
        Student's t with f = n - 2, which is the incomplete beta function I(1 - r^2; f / 2, 1 / 2).
        """
        size, responses = self.size, self.responses
        if len(responses) > 1:
            statistic = (size - 1) / size * ((ranks @ responses.T) ** 2 / responses.sum(axis=1)).sum(axis=1)
            return special.chdtrc(len(responses) - 1, statistic)
        return special.betainc((size - 2) / 2, 0.5, (1 - (ranks @ self.ranked / size) ** 2).clip(0))


class _Adjusted:
    """Partial rank correlation, no more significant than its cluster-robust test. Simes's test joins the classes."""

    def __init__(self, design: Design, outcome: Outcome) -> None:
        self.design = design
        raw = design.responses(outcome.ranked())
        responses = design.adjust(raw.copy())
        self.bends = design.covariate_bends(raw, responses)
        self.responses = project_out(responses, self.bends)
        self.responses /= np.linalg.norm(self.responses, axis=1, keepdims=True).clip(1e-300)
        self.clusters = Clusters(design.subjects, design.informative_subjects(outcome))

    def pvalues(self, ranks: Floats) -> Floats:
        """With x a feature's ranks and y a response, both without the adjusters and bends and of length 1, r = x'y.

        Its p-value is I(1 - r^2; f / 2, 1 / 2), as for Student's t, where f is the design's degrees of freedom less the
        bends and one. With subjects it is at least that of t = r / sqrt(V), with V and its degrees of freedom from
        `Clusters.variance` of the terms x (y - r x).
        """
        design = self.design
        ranks = project_out(design.adjust(ranks), self.bends)
        lengths = np.linalg.norm(ranks, axis=1, keepdims=True)
        ranks /= np.where(lengths > 1e-6 * np.sqrt(design.size), lengths, np.inf)
        correlations = self.responses @ ranks.T
        pvalues = special.betainc(max(1, design.freedom - len(self.bends) - 1) / 2, 0.5, (1 - correlations**2).clip(0))
        if design.subjects is not None:
            for response, slopes, found in zip(self.responses, correlations, pvalues, strict=True):
                variance, freedom = self.clusters.variance(ranks * (response - slopes[:, None] * ranks), ranks**2)
                robust = 2 * special.stdtr(freedom, -np.abs(slopes) / np.sqrt(variance).clip(1e-150))
                np.maximum(found, robust, out=found)
        return simes(pvalues.T)
