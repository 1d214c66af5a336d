"""Rows and weights that compare both between and within subjects, as a random intercept does."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.study.subjects import (
    averaging_matrix,
    belongs_to_subject,
    comparable_samples,
    has_controls,
    residual_variance,
    within_subject,
)
from bcpbio._data.study.types import Study

# The differences within subjects may weigh as much as those between them once this share of the subjects change.
# benchmarks/subjects.py shows the outcomes on either side of it.
_EQUAL_WEIGHT_FROM = 0.25


@dataclass(frozen=True)
class Mixed:
    """One row a sample; or, where the outcome mostly belongs to the subject, two blocks of rows.

    The first block then holds every subject's mean proportions, just as when subjects are compared alone. The second
    holds the samples of the subjects whose outcome changes, and of their controls (see `has_controls`).
    """

    gather: sparse.csr_array  # rows by samples: each row is a mean of samples
    subjects: Integers  # of each row
    blocks: Integers  # rows that share an intercept
    covariates: Floats  # terms by rows
    own: Floats  # the weight of each row's own value
    shared: Floats  # for each subject, the weight of the mean of its rows
    freedom: float  # before the adjusters are taken off; a row with little weight counts for little
    stacked: bool  # whether there are two blocks
    correlation: float  # of the outcome between two samples of a subject, beyond the covariates

    def weigh(self, rows: Floats) -> Floats:
        """A symmetric linear map, after which the outcome's noise is about uncorrelated.

        Row i of subject s becomes own[i] x[i] + shared[s] (the mean of x over s).
        """
        means = (averaging_matrix(self.subjects) @ rows.T).T
        return rows * self.own + (means * self.shared)[..., self.subjects]

    def squares(self, columns: sparse.csc_array) -> Floats:
        """Each column's sum of squares after `weigh`, which is never formed."""
        mean = averaging_matrix(self.subjects)
        extra = np.bincount(self.subjects) * self.shared * (self.shared + 2 * (mean @ self.own))
        return self.own**2 @ columns.power(2) + extra @ (mean @ columns).power(2)


def mixed_rows(study: Study, subjects: Integers, covariates: Floats) -> Mixed:
    """Generalized least squares for y = subject's level + noise, with variances t² and v², estimated by moments.

    v² is the residual variance of the differences from the subjects' means. t² is that of the means, less v² times the
    average of 1 / m, for subjects of m samples. A subject's mean then has the variance t² + v² / m, and a difference
    has v². Each is weighted by one over its standard deviation.

    Of the G subjects' differences, D are used, the controls' among them. They carry all of the sum of squares, so for
    their weights v² is multiplied by (samples - G) / D. If a share f of the subjects change, the variance assumed for a
    difference is at least ((1 - f) / (3 f))² D / G times the means' average variance. So together they weigh at most (3
    f / (1 - f))² times as much as the means, which is equal weight at f = 1/4. `freedom` counts each by its v² over the
    assumed variance.

    `covariates` are terms by samples. Each gets one slope between subjects and another within them. With two blocks,
    the means are also adjusted for log m and the log of their total reads.
    """
    changing, stacked = study.outcome.changing_subjects(subjects), belongs_to_subject(study.outcome, subjects)
    used = comparable_samples(study.outcome, subjects, study.covariates) if stacked else np.ones(len(subjects), bool)
    mean, sizes = averaging_matrix(subjects, used), np.bincount(subjects, used)
    between, within = mean @ covariates.T, within_subject(covariates.T, subjects)
    if stacked:  # more samples reveal more taxa
        between = np.column_stack([between, np.log(sizes), np.log(np.bincount(subjects, study.table.totals * used))])
    between -= between.mean(axis=0)

    outcome = study.outcome.columns()
    outcome = outcome - outcome.mean(axis=0)
    outcome /= np.abs(outcome).max()
    mean_variance = residual_variance(mean @ outcome, between, len(sizes) - 1)
    noise = residual_variance(within_subject(outcome, subjects), within, len(subjects) - len(sizes))
    # The variance of each subject's mean: that of the subjects' own levels, and its share of the noise.
    level_variance = max(1e-12, mean_variance - noise * (1 / sizes).mean())
    variances, correlation = level_variance + noise / sizes, level_variance / (level_variance + noise)

    controlled = has_controls(study.outcome, subjects, study.covariates)
    compared = np.flatnonzero(np.bincount(subjects) > 1) if controlled else changing
    samples = np.flatnonzero(np.isin(subjects, compared) | (not stacked))
    differences = len(samples) - len(np.unique(subjects[samples]))
    noise *= (len(subjects) - len(sizes)) / differences
    # Tiny changes in a few subjects look like precise evidence of no effect, and would drown everyone else.
    odds = (len(sizes) - len(changing)) / len(changing) * _EQUAL_WEIGHT_FROM / (1 - _EQUAL_WEIGHT_FROM)
    assumed = max(noise, variances.mean() * max(1e-6, odds**2 * differences / len(sizes)))
    freedom = len(sizes) + differences * noise / assumed
    own = np.full(len(samples), assumed**-0.5)

    if not stacked:
        total = differences / assumed + (1 / (sizes * variances)).sum()
        scale = np.sqrt(len(samples) / total)  # keeps a standardized feature at about unit variance
        shared = (sizes * variances) ** -0.5 - assumed**-0.5
        terms = np.hstack([between[subjects], within]).T
        everyone = sparse.eye_array(len(samples), format="csr")
        blocks = np.zeros_like(subjects)
        return Mixed(everyone, subjects, blocks, terms, scale * own, scale * shared, freedom, stacked, correlation)

    own = np.concatenate([variances**-0.5, own])
    blocks = np.concatenate([np.zeros(len(sizes), int), 1 + np.searchsorted(compared, subjects[samples])])
    return Mixed(
        sparse.vstack([mean, sparse.eye_array(len(subjects), format="csr")[samples]], format="csr"),
        np.concatenate([np.arange(len(sizes)), subjects[samples]]),
        blocks,
        linalg.block_diag(between, within[samples]).T,
        own / np.sqrt((own**2).mean()),
        np.zeros(len(sizes)),
        freedom,
        stacked,
        correlation,
    )
