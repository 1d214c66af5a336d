"""Time series: a subject's samples in order, where those close in time are alike."""

import numpy as np
from natsort import index_natsorted
from scipy import sparse

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.study.subjects import within_subject
from bcpbio._kernels.terms import LOG
from bcpbio._regression.design import Design

_TRACED_FEATURES = 200  # the most prevalent, along whose drift a subject's samples may be put in order
_EVIDENT = 2.5  # standard errors: a little more than two, since the best of a few orders is taken


class Series:
    """Each subject's samples in a row, in the order of `times`. Sample `earlier[k]` comes just before `later[k]`."""

    def __init__(self, subjects: Integers, times: Floats) -> None:
        order = np.lexsort((times, subjects))
        place = np.arange(len(order)) - np.searchsorted(subjects[order], subjects[order])
        self.subjects, later = subjects, np.flatnonzero(place)
        self.later, self.earlier, self.place = order[later], order[later - 1], place[later]

    def smoothness(self, rows: Floats) -> float:
        """1 - sum of squared steps / (2 * sum of squares within subjects): von Neumann's ratio, as a correlation."""
        steps, deviations = rows[:, self.later] - rows[:, self.earlier], within_subject(rows.T, self.subjects)
        return float(1 - (steps**2).sum() / max(2 * (deviations**2).sum(), 1e-300))

    def whitener(self, correlation: float) -> sparse.csr_array:
        """Prais and Winsten's matrix for an autoregression: it takes u[t] to (u[t] - c u[t - 1]) / sqrt(1 - c²)."""
        size, scale = len(self.subjects), (1 - correlation**2) ** -0.5
        own = np.ones(size)
        own[self.later] = scale
        lagged = np.full(len(self.later), -correlation * scale), (self.later, self.earlier)
        return sparse.csr_array(sparse.diags_array(own) + sparse.csr_array(lagged, shape=(size, size)))

    def autoregressive(self, noise: Floats, correlation: float) -> Floats:
        """u[t] = c u[t - 1] + sqrt(1 - c²) noise[t], with the noise's own means and spread within subjects."""
        series = noise.T.copy()
        for place in range(1, self.place.max() + 1):
            later, earlier = self.later[self.place == place], self.earlier[self.place == place]
            series[later] = correlation * series[earlier] + np.sqrt(1 - correlation**2) * series[later]
        before, after = within_subject(noise.T, self.subjects), within_subject(series, self.subjects)
        return noise + (after * np.linalg.norm(before) / np.linalg.norm(after) - before).T


def evident_series(design: Design, subjects: Integers | None, residuals: Floats) -> Series | None:
    """The order along which the residuals are smoothest, if they are smoother than chance. The rows are samples.

    Nobody is asked for the time, so it is sought in each covariate, in the sample IDs, and in the direction in which
    each subject's composition drifts. By chance, the smoothness has a variance of about 1 / sum of (samples - 2).
    """
    if subjects is None or not (freedom := (np.bincount(subjects) - 2).clip(0).sum()):
        return None
    features, drift = design.most_prevalent(_TRACED_FEATURES), np.zeros(len(subjects))
    logs = within_subject(design.raw_rows(np.full(len(features), LOG), features).T, subjects)
    for own in np.split(np.argsort(subjects, kind="stable"), np.bincount(subjects).cumsum()[:-1]):
        scores = np.linalg.svd(logs[own], full_matrices=False)[0][:, 0]
        drift[own] = (scores * np.copysign(1, scores[0])).round(9)
    clocks: list[Floats] = [
        *design.sample_covariates,
        np.argsort(index_natsorted(design.sample_ids)).astype(float),
        drift,
    ]
    best = max((Series(subjects, times) for times in clocks), key=lambda series: series.smoothness(residuals))
    return best if best.smoothness(residuals) > _EVIDENT / np.sqrt(freedom) else None
