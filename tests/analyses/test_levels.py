from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import stats

import bcpbio as bcp


def trial(seed=0, n=240):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {"drug": rng.choice(list("abcdef"), n), "dose": rng.choice([1, 5, 20], n), "age": rng.normal(size=n)},
        index=[f"s{k}" for k in range(n)],
    )
    frame["y"] = 2.0 * (frame["drug"] == "a") - 1.5 * (frame["dose"] == 20) + frame["age"] + rng.normal(size=n)
    return frame


def pair_pvalues(result):
    return result.pairs.set_index(["feature", "partner"])["pvalue"].sort_index()


def test_finds_the_level_that_contrast_coding_would_make_the_reference(tmp_path):
    result = bcp.select_levels(trial(), "y", ["drug", "dose"], covariates="age")
    assert sorted(result.selected) == ["dose=20", "drug=a"]
    assert result.table.loc["dose=20", ["factor", "level"]].tolist() == ["dose", "20"]
    np.testing.assert_allclose(result.table.loc[["drug=a", "dose=20"], "effect"], [2, -1.5], atol=0.4)
    assert (result.pairs["feature"].str[:4] == result.pairs["partner"].str[:4]).all()
    assert len(result.pairs) == 6 * 5 + 3 * 2
    result.save(tmp_path / "out")
    assert bcp.load(tmp_path / "out").table.equals(result.table)


def test_a_pair_is_an_exact_permutation_test():
    """With the other level fixed, the statistic orders the splits as their squared difference of means does."""
    y = np.random.default_rng(3).normal(size=16) + np.repeat([1.0, 0, 0], [4, 5, 7])
    frame = pd.DataFrame({"group": np.repeat(list("abc"), [4, 5, 7]), "y": y})
    gaps = np.array([abs(y[list(split)].mean() - y[:9].mean()) for split in combinations(range(9), 4)])
    found = pair_pvalues(bcp.select_levels(frame, "y", "group", n_resamples=100_000))["group=a", "group=b"]
    assert found == pytest.approx(np.mean(gaps >= gaps[0] - 1e-12), abs=0.006)


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
def test_strata_protect_against_dependent_assignment():
    """Treatment c is given mostly in the corner of the design where two other variables interact."""
    pvalues = {False: [], True: []}
    for seed in range(40):
        rng = np.random.default_rng(seed)
        site, sex = rng.integers(2, size=(2, 160))
        corner = site == sex
        treatment = np.where(rng.random(160) < np.where(corner, 0.6, 0.1), "c", rng.choice(["a", "b"], 160))
        frame = pd.DataFrame({"treatment": treatment, "site": site, "sex": sex, "y": 2 * corner + rng.normal(size=160)})
        for randomized, found in pvalues.items():
            options = {"covariates": "sex", "categorical": "sex", "randomized": randomized, "n_resamples": 199}
            result = bcp.select_levels(frame, "y", ["treatment", "site"], seed=seed, **options)
            found.append(pair_pvalues(result)["treatment=c", "treatment=a"])
    assert stats.kstest(pvalues[False], "uniform").pvalue > 0.002
    assert np.median(pvalues[True]) < 0.02


def test_order_and_container_are_irrelevant():
    frame = trial()
    expected = pair_pvalues(bcp.select_levels(frame, "y", ["drug", "dose"]))
    shuffled = frame.sample(frac=1, random_state=0).astype({"drug": pd.CategoricalDtype(list("fcabde"))})
    assert pair_pvalues(bcp.select_levels(AnnData(obs=shuffled), "y", ["dose", "drug"], n_jobs=1)).equals(expected)


def test_a_level_seen_once_is_still_a_partner():
    frame = trial()
    frame.loc["s0", "drug"] = "rare"
    result = bcp.select_levels(frame, "y", "drug", s_bar=3)
    assert (result.table["status"] == "tested").all()
    assert ("drug=a", "drug=rare") in pair_pvalues(result)
    assert result.selected == ["drug=a"]


@pytest.mark.parametrize("container", [np.asarray, list])
def test_samples_without_a_level_are_left_out_and_named(container):
    frame = trial()
    frame.loc[["s3", "s7"], "drug"] = [None, "NA"]
    result = bcp.select_levels(frame, container(frame["y"]), "drug", covariates=frame[["age"]].to_numpy())
    assert "Left out 2 samples with no value for 'drug': 's3', 's7'." in result.notes
    assert (result.settings["n_samples"], result.settings["n_samples_given"]) == (238, 240)
    expected = bcp.select_levels(frame.drop(["s3", "s7"]), "y", "drug", covariates="age")
    assert pair_pvalues(result).equals(pair_pvalues(expected))


def test_a_factor_that_another_determines_gets_a_warning_and_no_discovery():
    frame = trial().assign(family=lambda frame: frame["drug"].map(dict(zip("abcdef", "xyyzzz", strict=True))))
    with pytest.warns(bcp.BCPWarning, match="Only 0% of the samples can be permuted for 'family'"):
        result = bcp.select_levels(frame, "y", ["drug", "family"])
    assert (result.table.query("factor == 'family'")["pvalue"] == 1).all()
    assert result.table["effect"].isna().all()


def test_knockouts():
    rng = np.random.default_rng(0)
    knocked_out = rng.permuted(np.tile(np.arange(15) < 3, (300, 1)), axis=1)
    y = 1.5 * knocked_out[:, 4] - 1.5 * knocked_out[:, 9] + rng.normal(size=300)
    assert sorted(bcp.select(knocked_out, y, test=bcp.DCRT("permutation", randomized=True)).selected) == ["4", "9"]


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({}, {"factors": "drugs"}, "Did you mean 'drug'"),
        ({}, {"factors": []}, "one or more columns"),
        ({}, {"factors": "age"}, "240 levels among 240 samples"),
        ({}, {"factors": "drug", "covariates": ["drug"]}, "one role"),
        ({}, {"factors": "drug", "s_bar": 6}, "out of range"),
        ({"drug": "a"}, {"factors": ["drug", "dose"]}, "'drug' has 1 level"),
        ({"drug": ["a", "b"] * 120}, {"factors": "drug"}, "only two levels"),
        ({"drug": pd.Categorical(list("abc") * 80, list("abcz"))}, {"factors": "drug"}, "No sample has the level 'z'"),
        ({"y": list("pqr") * 80}, {"factors": "drug"}, "3 classes"),
    ],
)
def test_bad_input(change, arguments, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.select_levels(trial().assign(**change), "y", **arguments)


def test_an_array_is_sent_to_select():
    with pytest.raises(bcp.InputError, match=r"DCRT\('permutation'\)"):
        bcp.select_levels(np.eye(3)[np.arange(30) % 3], np.arange(30), "0")
