"""Requests that can be met only in part, or in another way than the usual one. All data are simulated."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp

QUICK = {"signals": False, "feature_groups": None}


@pytest.fixture
def rare(small):
    """The name of a feature that is made too sparse to test."""
    small.X[5:, 7], small.X[:5, 7] = 0, 3
    return small.var_names[7]


def test_a_sparse_feature_is_neither_tested_nor_a_partner(small, rare, tmp_path):
    common = small.to_df().sum().idxmax()
    with pytest.warns(bcp.BCPWarning, match=rf"'{rare}' cannot be tested \(sparse\)"):
        result = bcp.select(small, "severity", features=[rare, common], **QUICK)
    assert list(result.table["pvalue"].dropna().index) == [common]
    assert "limited to a list" in result.report(tmp_path / "report.html").read_text(encoding="utf-8")
    for options in ({"features": rare}, {"partners": [rare, common]}):
        with pytest.raises(bcp.InputError, match=f"'{rare}' cannot be"):
            bcp.select(small, "severity", **options, **QUICK)


def test_own_groups_keep_apart_from_features_and_say_when_untested(small):
    first, second, third = small.to_df().sum().nlargest(3).index
    with pytest.warns(bcp.BCPWarning, match="Did not test the group 'alone'"):
        result = bcp.select(small, "severity", feature_groups={first: [first, second], "alone": [third]}, signals=False)
    assert result.groups.query("size > 1")["members"].to_dict() == {f"{first} (group)": sorted([first, second])}


def test_forms_of_one_outcome_give_one_result(small):
    expected, outcome = bcp.select(small, "severity", **QUICK).table["pvalue"], small.obs["severity"]
    longer = bcp.select(small, pd.concat([pd.Series({"stranger": 1.0}), outcome]), **QUICK)
    small.obs["person"] = np.arange(200) + 1
    alone = bcp.select(small, "severity", subject="person", **QUICK)
    for result in (longer, alone, bcp.select(small, outcome.to_frame(), n_jobs=None, **QUICK)):
        pd.testing.assert_series_equal(result.table["pvalue"], expected)
    assert any("Ignored 1 ID" in note and "stranger" in note for note in longer.notes)
    assert any("has more than one sample" in note for note in alone.notes)


def test_strata_of_a_survival_time_join_covariates_given_by_name(small):
    small.obs = small.obs.assign(days=np.exp(small.obs["severity"]), died=np.arange(200) % 4 > 0)
    found = bcp.select(small, "Surv(days, died) ~ strata(sex)", covariates=["age"], **QUICK)
    expected = bcp.select(small, "Surv(days, died) ~ age + sex", **QUICK)
    np.testing.assert_allclose(found.table["pvalue"], expected.table["pvalue"], rtol=1e-6)


def test_the_dcrt_scores_an_ordered_outcome_from_zero():
    data, test = bcp.simulate("dirichlet", n_features=6, n_important=1), bcp.DCRT("dirichlet", n_resamples=99)
    grade = pd.qcut(data.obs["y"], 3, ["mild", "moderate", "severe"])
    ordered, scored = (
        bcp.select(data, y, test=test, baseline=b) for y, b in ((grade, "mild"), (grade.cat.codes, None))
    )
    assert ordered.pairs.equals(scored.pairs) and any("scored 0, 1, 2" in note for note in ordered.notes)


def test_scanpys_mark_of_a_logarithm_is_a_warning(small):
    small.uns["log1p"] = {"base": None}
    with pytest.warns(bcp.BCPWarning, match="says that X was log-transformed"):
        bcp.select(small, "severity", **QUICK)


def test_a_feature_named_as_metadata_is_a_warning(small):
    with pytest.warns(bcp.BCPWarning, match="'bmi' are named as metadata is"):
        bcp.select(small.to_df().rename(columns={small.var_names[0]: "bmi"}), small.obs["severity"], **QUICK)


def test_a_rank_at_which_nothing_is_named_is_refused(small):
    small.var["genus"] = "g__"
    with pytest.raises(bcp.InputError, match="No feature is assigned at the rank 'genus'"):
        bcp.select(small, "severity", rank="genus")


def test_few_changing_subjects_are_named_when_they_are_all_the_evidence(small):
    pair, second = np.divmod(np.arange(200), 2)
    with pytest.warns(bcp.BCPWarning, match="All the evidence comes from the few subjects"):
        bcp.select(small, np.where(pair < 20, second, pair % 2), subject=pair, compare="within", **QUICK)


def test_calibration_plants_no_more_features_than_it_can(small):
    chosen = list(small.to_df().sum().nlargest(2).index)
    calibration = bcp.calibrate(small, "severity", features=chosen, n_replicates=2, effect_sizes=[0.05], **QUICK)
    assert any("only 2 could be planted" in note for note in calibration.notes)


def test_calibration_distrusts_too_many_small_pvalues_even_if_none_is_selected():
    data = bcp.simulate("dirichlet", n_features=20, n_important=1)

    def liberal(outcome, pair, rest, covariates, rng):
        """Small for a quarter of the features, but not enough so to pass Holm's correction."""
        return 0.009 if rng.random() < 0.25 else 0.9

    calibration = bcp.calibrate(
        data, "y", test=liberal, partners=1, correction="holm", n_replicates=20, effect_sizes=[0.05], signals=False
    )
    assert not calibration.valid and "features with no effect had p <= 0.01" in calibration.verdict


def test_a_damaged_checkpoint_is_refused(small, tmp_path):
    bcp.select(small, "severity", checkpoint=tmp_path, **QUICK)
    [manifest] = tmp_path.glob("*.json")
    manifest.write_text("{")
    with pytest.raises(bcp.InputError, match="other data or settings"):
        bcp.select(small, "severity", checkpoint=tmp_path, **QUICK)
    with pytest.raises(bcp.InputError, match="checkpoint"):
        bcp.select(small, "severity", checkpoint=manifest / "below", **QUICK)


def test_the_shortcuts_for_large_tables_change_nothing(small, monkeypatch):
    expected = bcp.select(small, "severity ~ age", signals=False)
    monkeypatch.setattr("bcpbio._bcp.score.fits._WORTH_THREADS", 0)
    monkeypatch.setattr("bcpbio._bcp.score.ridge._CACHED_CELLS", 2 * 200**2)
    monkeypatch.setattr("bcpbio._regression.forward._CACHED_CELLS", 0)
    assert bcp.select(small, "severity ~ age", signals=False, n_jobs=2).pairs.equals(expected.pairs)


def test_a_test_that_cannot_be_sent_to_other_processes_is_refused(small):
    with ProcessPoolExecutor(1) as pool, pytest.raises(bcp.InputError, match="cannot be sent to other processes"):
        bcp.select(small, "severity", test=lambda *arguments: 0.5, executor=pool, signals=False)


def test_the_direction_of_a_level_for_a_binary_outcome():
    drug = np.resize(list("abcd"), 200)
    healed = np.random.default_rng(0).random(200) < np.where(drug == "a", 0.9, 0.2)
    frame = pd.DataFrame({"drug": drug, "fate": np.where(healed, "healed", "ill")})
    assert "more often healed" in str(bcp.select_levels(frame, "fate", ["drug"], baseline="ill"))
    assert "less often ill" in str(bcp.select_levels(frame, "fate", ["drug"], baseline="healed"))


def test_a_long_list_is_cut_and_counted_and_an_empty_one_is_explained():
    pairs = np.full((60, 60), 0.9)
    assert "too small for these data to reveal" in " ".join(str(bcp.select_from_pvalues(pairs)).split())
    pairs[:, :50] = 1e-6
    text = str(bcp.select_from_pvalues(pd.DataFrame(pairs, columns=[f"taxon{k}" for k in range(60)])))
    assert f"and {50 - text.count('taxon')} more" in text
