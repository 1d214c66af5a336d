import numpy as np
import pytest
from scipy import stats
from statsmodels.duration.hazard_regression import PHReg

from bcpbio._data.outcomes.survival import martingale_residuals
from bcpbio._kernels.saddlepoint import resampled_tail
from bcpbio._kernels.vectors import vector_exp, vector_log
from bcpbio._regression.tails import simes


def test_vectorized_log_and_exp_match_numpy():
    values = np.geomspace(1e-250, 1e250, 500)
    assert [vector_log(value) for value in values] == pytest.approx(np.log(values), rel=1e-14)
    values = -np.geomspace(1e-9, 690, 500)
    assert [vector_exp(value) for value in values] == pytest.approx(np.exp(values), rel=2e-13, abs=0)


def test_saddlepoint_follows_a_resampled_tail_where_the_normal_fails():
    rng = np.random.default_rng(0)
    weights, residuals = stats.zscore(rng.exponential(size=150) ** 1.5), stats.zscore(rng.random(150) < 0.08)
    sums = np.abs(rng.choice(residuals, (200_000, 150)) @ weights) / np.sqrt(150)
    for z in (3.0, 4.0):
        simulated = (sums >= z).mean()
        assert simulated > 2 * (2 * stats.norm.sf(z))
        assert resampled_tail(weights, residuals, z) == pytest.approx(simulated, rel=0.3)


def test_saddlepoint_is_normal_for_normal_data_and_ignores_signs():
    weights, residuals = stats.zscore(np.random.default_rng(1).normal(size=(2, 5000)), axis=1)
    assert resampled_tail(weights, residuals, 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.05)
    assert resampled_tail(-weights, residuals, 3.5) == pytest.approx(resampled_tail(weights, residuals, 3.5))


def test_saddlepoint_falls_steadily_to_the_end_of_the_range():
    values = stats.zscore(np.random.default_rng(2).exponential(size=40))
    tails = np.array([resampled_tail(values, values, z) for z in np.linspace(2, np.sqrt(40), 30)])
    assert (tails > 0).all()
    assert (np.diff(tails) < 0).all()


def test_weighted_simes():
    assert simes(np.array([0.01, 0.5, 0.9]), np.array([3.0, 1, 1])) == pytest.approx(0.01 / 0.6)
    assert simes(np.array([0.04, 0.04, 1e-9]), np.array([3.0, 1, 0])) == pytest.approx(0.04)
    assert simes(np.array([0.04, 0.5]), np.zeros(2)) == 1
    uniform = np.random.default_rng(0).random((200_000, 3))
    assert (simes(uniform, np.broadcast_to([3.0, 1, 1], uniform.shape)) <= 0.05).mean() == pytest.approx(
        0.05, abs=0.002
    )


def test_martingale_residuals_use_the_cox_fit_of_statsmodels():
    rng = np.random.default_rng(0)
    covariates = rng.normal(size=(150, 2))
    time, event = rng.exponential(np.exp(-covariates[:, 0])).round(1), (rng.random(150) < 0.7) * 1.0
    risk = np.exp(covariates @ PHReg(time, covariates, event, ties="breslow").fit().params)
    jumps = np.array([seen / risk[time >= moment].sum() for moment, seen in zip(time, event, strict=True)])
    expected = event - risk * np.array([jumps[time <= moment].sum() for moment in time])
    assert martingale_residuals(time, event, covariates) == pytest.approx(expected, abs=1e-5)
