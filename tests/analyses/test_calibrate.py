from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bcpbio as bcp
from bcpbio._analyses import steps
from bcpbio._analyses.calibration.outcomes import OutcomeGenerator
from bcpbio._analyses.calibration.shapes import Additive, Forest, Product
from bcpbio._data.study import Question, prepare
from bcpbio._regression.design import Design

PAIRS = np.arange(200) // 2
DESIGNS = {
    "continuous": {"outcome": "severity", "covariates": "age"},
    "binary": {"outcome": "diagnosis", "covariates": "age"},
    "classes": {"outcome": np.resize(list("aabc"), 200)},
    "ordered": {"outcome": np.resize(list("aabc"), 200), "ordered": list("abc")},
    "survival": {"outcome": "age", "event": np.arange(200) % 4 > 0},
    "paired": {"outcome": np.arange(200) % 2, "subject": PAIRS},
    "fixed": {"outcome": np.sin(PAIRS), "subject": PAIRS},
}


def simulated(study, shape, features):
    generator, rng = OutcomeGenerator(Design(study), study), np.random.default_rng(0)
    effects = shape.effects(generator, np.array(features), rng)
    return generator.draw(effects, shape.effect_size * len(effects), rng)


@pytest.mark.parametrize("design", DESIGNS)
def test_a_valid_analysis_passes_and_power_grows(small, design):
    calibration = bcp.calibrate(small, **DESIGNS[design], n_replicates=25, effect_sizes=[0.01, 0.3])
    weak, strong = calibration.power.query("abundance == 'all'")["power"]
    assert calibration.valid and weak < 0.2 and strong > 0.6
    assert list(calibration.error["effect_size"]) == [0, 0.01, 0.3]
    assert calibration.power.query("abundance != 'all'")["planted"].sum() == 2 * 25 * 3
    assert calibration.power.query("abundance == 'all'")["signal_power"].diff().iloc[-1] >= 0.5


def test_false_signals_are_caught(small, monkeypatch):
    options = {"n_replicates": 48, "effect_sizes": [0.2], "feature_groups": None}
    assert bcp.calibrate(small, "severity", n_replicates=2, signals=False).error["signal_error_rate"].isna().all()
    monkeypatch.setattr(steps.OverallTest, "pvalue", lambda *_: 0.0)
    monkeypatch.setattr(steps, "find_signals", lambda *_: SimpleNamespace(sets=[np.array([k]) for k in range(9)]))
    calibration = bcp.calibrate(small, "severity", **options)
    assert calibration.error["signal_error_rate"].iloc[0] == 1 and calibration.settings["n_signal_replicates"] == 4
    assert not calibration.valid and calibration.verdict.startswith("Do not trust the signals")


def test_an_anticonservative_pair_test_is_caught(small):
    def too_eager(outcome, pair, rest, covariates, rng):
        z = np.corrcoef(outcome, pair[:, 0])[0, 1] * np.sqrt(len(outcome))
        return 2 * stats.norm.sf(1.6 * abs(z))

    calibration = bcp.calibrate(small, "severity", test=too_eager, partners=2, n_replicates=15, effect_sizes=[])
    assert not calibration.valid and calibration.verdict.startswith("Do not trust")
    assert (calibration.qq["observed"] < calibration.qq["expected"]).mean() > 0.9


@pytest.mark.parametrize("design", ["binary", "classes", "ordered", "survival", "paired"])
def test_simulated_outcomes_keep_class_sizes_and_events(small, design):
    study = prepare(small, Question(**DESIGNS[design])).study
    drawn = simulated(study, Additive(0.1, 2), [0, 1])
    blocks = np.zeros(200) if study.subjects is None else study.subjects
    real, made = (o.values if o.event is None else o.event for o in (study.outcome, drawn))
    assert sorted(zip(blocks, real, strict=True)) == sorted(zip(blocks, made, strict=True))
    assert (real != made).any()


def test_effect_size_is_the_share_of_variance_and_covariates_keep_their_effect():
    data = bcp.simulate("cohort", n_samples=4000, n_features=20, effect=0)
    study = prepare(data, Question("severity", "age")).study
    design = Design(study)
    drawn = simulated(study, Additive(0.2, 1), [2]).values
    explained = np.corrcoef(design.adjust(drawn.copy()), design.log_rows(np.array([2]))[0])[0, 1] ** 2
    assert explained == pytest.approx(0.2, abs=0.03)
    slopes = [stats.linregress(study.covariates[:, 0], values).slope for values in (drawn, study.outcome.values)]
    assert slopes[0] == pytest.approx(slopes[1], rel=0.1)


def test_curved_outcomes_have_their_shape_and_strength():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.full(20, 3), 2000)
    logs = stats.zscore(np.log(shares))
    steps = (logs[:, 0] > 0) & (logs[:, 1] > 0)
    study = prepare(
        pd.DataFrame(shares).rename(index="{:04}".format, columns="{:02}".format), Question(steps + rng.random(2000))
    ).study
    product, forest = (simulated(study, shape, [0, 1]).values for shape in (Product(0.8, 2), Forest(0.6, 2)))
    assert np.corrcoef(product, logs[:, 0] * logs[:, 1])[0, 1] ** 2 == pytest.approx(0.8, abs=0.03)
    assert 0.4 < np.corrcoef(forest, steps)[0, 1] ** 2 < 0.63


def test_a_test_that_is_right_only_for_additive_outcomes_is_caught():
    rng = np.random.default_rng(0)
    logs = rng.normal(size=(400, 10))
    followers = [logs[:, first] * logs[:, second] / 3 - 5 for first, second in combinations(range(10), 2)]
    table = pd.DataFrame(1e-3 * np.exp(np.column_stack([logs, *followers])))
    table["UNKNOWN"] = 1 - table.sum(axis=1)

    def correlation(outcome, pair, rest, covariates, rng):
        return special.erfc(abs(np.corrcoef(outcome, np.log(pair[:, 0]))[0, 1]) * np.sqrt(400 / 2))

    options = {"test": correlation, "partners": 1, "effect_sizes": [0.03], "n_replicates": 20}
    calibration = bcp.calibrate(table, rng.normal(size=400), **options)
    assert calibration.error["error_rate"].max() < 0.25 and calibration.curved["error_rate"].iloc[0] > 0.7
    assert not calibration.valid and "product of two" in calibration.verdict and "product" in str(calibration)


def test_round_trip_and_seed(small, tmp_path):
    first, other = (bcp.calibrate(small, "severity", n_replicates=5, seed=seed) for seed in (0, 1))
    first.save(tmp_path)
    loaded = bcp.Calibration.load(tmp_path)
    pd.testing.assert_frame_equal(loaded.power, first.power, check_exact=True)
    pd.testing.assert_frame_equal(loaded.curved, first.curved, check_exact=True)
    assert list(first.curved["shape"]) == ["product", "forest"]
    assert str(loaded) == str(first) and not first.qq.equals(other.qq)


def test_impossible_effects_are_refused(small):
    with pytest.raises(bcp.InputError, match="cannot each explain"):
        bcp.calibrate(small, "severity", effect_sizes=[0.5])
