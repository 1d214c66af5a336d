"""`subset` gives what the same analysis gives on data that hold only those samples."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bcpbio as bcp
from bcpbio._cli import main
from bcpbio._cli.dialect import shell_dialect
from bcpbio._common.errors import subset_of
from bcpbio._data.study import Question, prepare
from bcpbio._results.report.methods import methods
from bcpbio.r._server.dialect import in_r

pytestmark = pytest.mark.filterwarnings("error::bcpbio.BCPWarning")
FIXTURES = Path(__file__).parents[1] / "fixtures"
QUICK = {"signals": False, "feature_groups": None}


@pytest.fixture
def data(small):
    small.obs["arm"] = pd.Categorical(np.resize(["low", "sham", "high", "low", "high"], 200), ["sham", "low", "high"])
    small.obs["visit"] = np.resize([1.0, 2.0, 2.0, np.nan], 200)
    return small


def kept(data, subset, outcome="severity"):
    return prepare(data, Question(outcome, subset=subset)).study.table.samples


def test_it_equals_the_analysis_of_those_samples_and_says_so(data):
    before = data.obs.copy()
    result = bcp.select(data, "arm ~ age", subset={"arm": ["high", "low"], "visit": 2}, **QUICK)
    part = data[(data.obs["arm"] != "sham") & (data.obs["visit"] == 2)]
    pd.testing.assert_frame_equal(result.table, bcp.select(part, "arm ~ age", **QUICK).table)
    assert result.settings["levels"] == ["low", "high"]
    assert result.settings["subset"] == {"arm": ["high", "low"], "visit": ["2"]}
    assert "80 used, 120 left out" in str(result)
    assert "40 in which 'arm' is 'sham', and 80 in which 'visit' is '1', 'missing'" in " ".join(result.notes)
    assert "in which arm was high or low, and visit was 2 were" in methods(result)
    pd.testing.assert_frame_equal(data.obs, before)


@pytest.mark.parametrize(
    "form", [np.asarray, list, pd.Series.copy, lambda column: column.array, lambda column: column.to_numpy()[:, None]]
)
def test_values_given_beside_the_table_line_up(data, form):
    obs, subset = data.obs, {"arm": "low"}
    expected = prepare(data, Question("severity", "age", subset=subset)).study
    for covariates in (obs[["age"]], obs[["age"]].to_numpy(), {"age": form(obs["age"])}, np.array(["age"])):
        prepared = prepare(data, Question(form(obs["severity"]), covariates, subset=subset))
        np.testing.assert_array_equal(prepared.study.outcome.values, obs["severity"][obs["arm"] == "low"])
        np.testing.assert_allclose(prepared.study.covariates, expected.covariates)
        assert not any("Ignored" in note for note in prepared.notes)


def test_values_for_the_kept_samples_alone_are_not_guessed_at(data):
    with pytest.raises(bcp.InputError, match="80 values, and the table has 200"):
        kept(data, {"arm": "low"}, np.arange(80.0))


def test_a_table_without_metadata_is_cut_by_its_outcome(data):
    shuffled = data.obs["arm"].sample(frac=1, random_state=0)
    assert kept(data.to_df(), {"arm": ["low", "high"]}, shuffled) == list(data.obs_names[data.obs["arm"] != "sham"])
    with pytest.raises(bcp.InputError, match=r"without sample metadata.*'arm'"):
        kept(data.to_df(), {"visit": 1}, shuffled)


@pytest.mark.parametrize("container", [pd.DataFrame, dict])
def test_a_table_without_metadata_is_cut_by_a_covariate(data, container):
    covariates = container(data.obs[["age", "arm"]].sample(frac=1, random_state=0))
    question = Question(data.obs["severity"], covariates=covariates, subset={"arm": ["low", "high"]})
    assert prepare(data.to_df(), question).study.table.samples == list(data.obs_names[data.obs["arm"] != "sham"])


@pytest.mark.parametrize(
    ("cells", "value"),
    [
        ([2, 3], "2"),
        ([2.0, 2.5], "2.0"),
        (["2", "x"], 2.0),
        (["01", "02"], 1),
        (["1", "01"], 1),
        (np.float32([0.1, 0.2]), "0.1"),
        ([123456789, 123456788], "123456789.0"),
        ([True, False], "TRUE"),
        ([1, 0], True),
        (["Stool", "skin"], "stool"),
        (["Aa", "AA"], "Aa"),
        (pd.to_datetime(["2021-03-04", "2021-03-05"]), "2021-03-04"),
        ([np.nan, 1], None),
        ([None, "yes"], "NA"),
    ],
)
def test_values_compare_across_types(data, cells, value):
    data.obs["x"] = np.resize(cells, 200)
    assert kept(data, {"x": value}) == list(data.obs_names[::2])


def test_every_spelling_of_a_level_is_kept(data):
    data.obs["site"] = np.resize(["stool", "skin", "Stool ", "skin"], 200)
    assert kept(data, {"site": "stool"}) == list(data.obs_names[::2])


@pytest.mark.parametrize(
    ("subset", "message"),
    [
        ({"arn": "low"}, "Did you mean 'arm'"),
        ({"arm": ["low", "hihg"]}, "Did you mean 'high'"),
        ({"visit": 7}, "Choose from '1', '2'"),
        ({"arm": []}, "list of the values"),
        ({"arm": [["low"]]}, "list of the values"),
        ("arm == 'low'", "columns and the values"),
        (np.ones(200, bool), "columns and the values"),
        ({"visit": 1, "late": True}, "No sample has all"),
    ],
)
def test_refusals(data, subset, message):
    data.obs["late"] = data.obs["visit"] == 2
    with pytest.raises(bcp.InputError, match=message):
        kept(data, subset)


def test_only_the_kept_samples_are_checked(data):
    sham = (data.obs["arm"] == "sham").to_numpy()
    data.X = np.where(sham[:, None], np.nan, data.X)
    data.obs["dose"] = data.obs["age"].astype(object).mask(sham, "none given")
    data.obs["patient"] = np.where(sham, "pool", data.obs_names)
    assert len(kept(data, {"arm": "low"}, "log(dose) ~ 1")) == 80


def test_the_other_front_ends(data):
    subset, recorded = {"arm": ["low", "high"]}, {"arm": ["low", "high"]}
    calibration = bcp.calibrate(data, "arm", subset=subset, n_replicates=2, effect_sizes=[], **QUICK)
    assert (calibration.settings["subset"], calibration.settings["n_samples"]) == (recorded, 160)
    bcp.tl.select(data, "arm", subset=subset, **QUICK)
    assert bcp.tl.get_result(data).settings["subset"] == recorded
    labels = [
        text.get_text() for text in bcp.pl.feature(data, "arm", data.var_names[0], subset=subset).get_xticklabels()
    ]
    assert len(labels) == 2 and "sham" not in str(labels)


def test_levels_of_a_subset(data):
    obs = data.obs.assign(diet=pd.Categorical(np.resize(list("abcd"), 200)))
    result = bcp.select_levels(obs, obs["severity"].to_numpy(), "diet", subset={"diet": list("abd")}, n_resamples=200)
    part = obs[obs["diet"] != "c"].astype({"diet": str})
    pd.testing.assert_frame_equal(result.table, bcp.select_levels(part, "severity", "diet", n_resamples=200).table)
    assert (result.settings["n_samples_given"], result.settings["subset"]) == (200, {"diet": list("abd")})


def test_the_shell_takes_the_advice_that_it_gives(data, tmp_path):
    data.write_h5ad(tmp_path / "study.h5ad")
    command = ["select", str(tmp_path / "study.h5ad"), "--outcome", "arm", "--out", str(tmp_path / "out")]
    advice = shlex.split(shell_dialect(main)(subset_of("arm", ["low", "high"])))
    assert advice == ["--subset", "arm=low,high"]
    assert CliRunner().invoke(main, [*command, *advice, "--subset", "visit=2", "--no-signals"]).exit_code == 0
    assert bcp.load(tmp_path / "out").settings["subset"] == {"arm": ["low", "high"], "visit": ["2"]}
    for wrong in ("arm", "arm!=sham", "arm==low"):
        assert "group=CD,control" in CliRunner().invoke(main, [*command, "--subset", wrong]).stderr


def test_the_advice_in_r():
    assert in_r(subset_of("body site", ["gut", "Crohn's"])) == """subset = list('body site' = c('gut', "Crohn's"))"""


@pytest.mark.parametrize("version", [1, 2])
def test_what_was_stored_earlier_has_no_subset(version):
    assert bcp.load(FIXTURES / f"result_format_{version}").settings["subset"] is None
    assert bcp.Calibration.load(FIXTURES / f"calibration_format_{version}").settings["subset"] is None
