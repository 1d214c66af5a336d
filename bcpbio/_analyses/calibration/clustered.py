"""The parts of a simulated outcome, sample by sample, with the user's dependence within subjects."""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.study import Study
from bcpbio._data.study.subjects import averaging_matrix
from bcpbio._kernels.terms import LOG
from bcpbio._regression.design import Design


class SampleParts:
    """Nothing changes here unless subjects are compared both ways. Then each subject gets a level of its own.

    If the real outcome mostly belongs to the subject, so does the simulated one: it follows the subject's mean
    proportions, and varies only within the subjects in which the real one does.
    """

    def __init__(self, design: Design, study: Study) -> None:
        self.design, self.mixed = design, design.mixed
        self.subjects = np.arange(design.size) if study.subjects is None else study.subjects
        self.stacked = self.mixed is not None and self.mixed.stacked
        self.varies = np.isin(self.subjects, study.outcome.changing_subjects(self.subjects)) | (not self.stacked)

    def logs(self, features: Integers) -> Floats:
        """The features' log abundances, beyond the covariates."""
        if not self.stacked:
            return self.design.by_sample.log_rows(features)
        subject_logs = self.design.raw_rows(np.full(len(features), LOG), features)[:, self.subjects]
        return self.averaged_where_fixed(self.design.by_sample.adjust(subject_logs))

    def averaged_where_fixed(self, rows: Floats) -> Floats:
        """The subject's mean in place of each sample's value, for the subjects whose outcome does not vary."""
        return np.where(self.varies, rows, self._means(rows)) if self.stacked else rows

    def correlated(self, noise: Floats) -> Floats:
        """Independent noise e of unit variance, given the real outcome's correlation rho within subjects.

        For a subject with m samples it is mean(e) sqrt(1 + (m - 1) rho) + (e - mean(e)) sqrt((1 - rho) / v). Of the
        samples in subjects with several, v is the share in subjects that vary. Those carry all of the variance within
        subjects, and the others lack the second term. With v = 1 this is a random intercept.
        """
        if self.mixed is None:
            return noise
        means, sizes, rho = self._means(noise), np.bincount(self.subjects)[self.subjects], self.mixed.correlation
        spread = np.sqrt((1 - rho) * (sizes > 1).sum() / (self.varies & (sizes > 1)).sum())
        return means * np.sqrt(1 + (sizes - 1) * rho) + (noise - means) * spread * self.varies

    def _means(self, rows: Floats) -> Floats:
        return (averaging_matrix(self.subjects) @ rows.T).T[..., self.subjects]
