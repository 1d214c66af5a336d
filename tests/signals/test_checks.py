"""The checks on findings, on simulated studies. t3 is a true cause, and t7 an artefact of the first study."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from anndata import AnnData
from scipy import stats
from sklearn.metrics import roc_auc_score

import bcpbio as bcp
from bcpbio._data.study import Question, prepare
from bcpbio._execution import Runner
from bcpbio._regression.design import Design
from bcpbio._signals import Checks
from bcpbio._signals.checks import Scores, replicated

pytestmark = pytest.mark.filterwarnings("error::bcpbio.BCPWarning")


def table_of(logs, **metadata):
    samples = [f"s{k:03}" for k in range(len(logs))]
    shares = np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)
    return AnnData(pd.DataFrame(shares, samples).add_prefix("t"), obs=pd.DataFrame(metadata, samples))


def pooled(seed=0, studies=4, size=100, effect=1.0):
    rng = np.random.default_rng(seed)
    study = np.repeat(np.arange(studies), size)
    logs = rng.normal(size=(len(study), 30)) + rng.normal(size=(studies, 30))[study] / 2
    age = rng.normal(size=len(study))
    score = effect * logs[:, 3] + age / 2 + rng.normal(size=len(study))
    logs[:, 7] += 3 * (score - score.mean()) * (study == 0)
    obs = {"score": score, "age": age, "site": np.array(list("ABCDEFGH"))[study]}
    obs |= {"group": np.where(score > 0, "case", "control"), "stage": pd.qcut(score, 3, labels=list("abc"))}
    obs |= {"kind": np.asarray(obs["stage"]), "months": np.exp(-score), "died": rng.random(len(study)) < 0.8}
    return table_of(logs, **obs)


@pytest.mark.parametrize("outcome", ["score", "group", "stage", "kind", "Surv(months, died)"])
def test_a_shared_cause_replicates_and_one_studys_artefact_does_not(outcome):
    result = bcp.select(pooled(), f"{outcome} ~ age", study="site")
    leads = result.signals["members"].str[0]
    assert dict(zip(leads, result.signals["replicated"], strict=True)).items() >= {"t3": True, "t7": False}.items()
    assert result.table["replicated"].sum() == 1 and result.table.loc[["t3", "t7"], "on_its_own"].all()
    assert result.groups.at["t3", "replicated"] and list(result.studies["n_samples"]) == [100] * 4
    assert result.overall["left_out_with_table"] == pytest.approx(result.studies["with_table"].mean())
    assert set(result.by_study["feature"]) >= {"t3", "t7"} and result.by_study["effect"].notna().all()


@pytest.mark.parametrize("compare", ["within", "between", "both"])
def test_subjects_are_numbered_within_studies(compare):
    adata = pooled()
    adata.obs["person"] = np.arange(400) % 100 // 2
    result = bcp.select(adata, "score ~ age + (1 | person)", study="site", compare=compare)
    assert result.settings["n_subjects"] == 200 and any("a different subject in each" in note for note in result.notes)
    assert list(result.table.loc[["t3", "t7"], "replicated"]) == [True, False]
    assert list(result.studies["n_samples"]) == [100] * 4


def test_the_study_is_adjusted_for_and_changes_no_pvalue():
    adata = pooled()
    plain = bcp.select(adata, "group ~ age + site")
    assert plain.table["replicated"].isna().all() and plain.studies.empty and plain.by_study.empty
    for formula in ("group ~ age", "group ~ age + site"):
        checked = bcp.select(adata, formula, study="site")
        np.testing.assert_allclose(checked.table["pvalue"], plain.table["pvalue"], rtol=1e-6)
        assert checked.signals["members"].tolist() == plain.signals["members"].tolist()


def test_the_studies_agree_on_a_shared_cause_and_not_on_an_artefact():
    for sign in (1, -1):
        study = prepare(pooled(effect=sign), Question("score ~ age", study="site")).study
        agreed = Checks(study, Design(study)).agreed(Runner())
        assert [study.table.names[column] for column in study.table.kept[agreed]] == ["t3"]


def test_the_prior_favours_a_feature_on_which_the_studies_agree():
    rng = np.random.default_rng(1)
    logs, site = rng.normal(size=(400, 300)), np.arange(400) % 4
    logs[:, 4] = logs[:, 3] + rng.normal(size=400)
    noise = sm.OLS(rng.normal(size=400), logs[:, 3:5]).fit().resid
    # Given t3, t4 has a z of about 3: too little among 300 features, but it shows clearly on its own.
    adata = table_of(logs, score=logs[:, 3] + 0.15 * logs[:, 4] + noise, site=np.array(list("ABCD"))[site])
    plain, pooling = (
        bcp.select(adata, "score ~ site", feature_groups=None, study=study).table["probability"]
        for study in (None, "site")
    )
    assert plain["t4"] + 0.2 < pooling["t4"] and pooling.drop(["t3", "t4"]).max() < 0.5


@pytest.mark.parametrize(
    ("slopes", "expected"),
    [
        ([2, 2, 2, 2], True),  # z = 3.5 without any one study
        ([6, 2, 2, 2], True),  # the first stands out by z = 3.5
        ([8, 2, 2, 2], False),  # by 5.2
        ([9, 3, 3, 3], True),  # by 5.2 too, but the others reach that as well
        ([3, 1, 1, 1], False),  # z = 1.7 without the first
    ],
)
def test_the_bar_is_higher_where_one_study_stands_out(slopes, expected):
    scores = Scores(np.array(slopes, float)[:, None], np.ones((4, 1)))
    assert replicated(scores, np.array([0]), 0.1).tolist() == [expected]


def test_without_a_cause_an_artefact_seldom_replicates():
    results = [
        bcp.select(pooled(seed, effect=0), "group ~ age", study="site", feature_groups=None) for seed in range(15)
    ]
    assert all(len(result.signals) for result in results)
    assert sum(result.signals["replicated"].any() for result in results) <= 2


def test_a_study_that_never_saw_the_taxon_or_has_one_class_is_no_evidence():
    adata = pooled(studies=5, effect=1.5)
    site = adata.obs["site"].to_numpy()
    adata.X[site == "B", 3] = 0
    adata.X /= adata.X.sum(axis=1, keepdims=True)
    adata.obs.loc[site == "C", "group"] = "control"
    result = bcp.select(adata, "group ~ age", study="site")
    rows = result.by_study.query("feature == 't3'").set_index("study")
    assert list(rows.index[rows["effect"].isna()]) == ["B", "C"] and rows.at["B", "prevalence"] == 0
    assert result.table.at["t3", "replicated"] and list(result.studies["with_table"].isna()) == [0, 0, 1, 0, 0]
    assert any("the same throughout 'C'" in note for note in result.notes)
    # One informative study cannot replicate anything, however many others there are.
    assert not bcp.select(adata, "group", study="site", subset={"site": list("BCD")}).table.at["t3", "replicated"]


@pytest.mark.parametrize("outcome", ["group", "Surv(months, died)"])
def test_a_second_study_without_cases_or_events_replicates_and_teaches_nothing(outcome):
    adata = pooled(studies=2, size=150, effect=1.5)
    adata.obs.loc[adata.obs["site"] == "A", ["group", "died"]] = "control", False
    with pytest.warns(bcp.BCPWarning, match="Replication needs two studies"):
        result = bcp.select(adata, f"{outcome} ~ age", study="site")
    assert result.table.at["t3", "on_its_own"] and not result.table["replicated"].any()
    assert result.by_study.query("study == 'A'")["effect"].isna().all() and result.studies["with_table"].isna().all()


def test_numbered_studies_and_a_missing_class_are_told_truly():
    adata = pooled()
    adata.obs["study"] = np.arange(400) // 100 + 1.0
    adata.obs.loc[adata.obs["study"] == 2, "kind"] = adata.obs["kind"].replace("c", "b")
    notes = bcp.select(adata, "kind ~ age + study", study="study").notes
    assert any("No sample of '2' is 'c'" in note for note in notes)


def test_each_studys_score_and_slope_are_those_of_its_own_regression():
    adata = pooled()
    study = prepare(adata, Question("score ~ age", study="site")).study
    checks, unit = Checks(study, Design(study)), study.table.as_regressors([np.array([3])])
    scores, slopes = checks.scores(unit), checks.slopes(unit, np.array([0]))
    for number, (_, obs) in enumerate(adata.obs.groupby("site")):
        rows = slice(100 * number, 100 * number + 100)
        ratio, controls = adata.X[rows, 3] / checks.reference[rows], checks.studies[number].basis.T
        assert sm.OLS(obs["age"].to_numpy(), controls).fit().ssr < 1e-12
        fit = sm.OLS(obs["score"].to_numpy(), np.column_stack([np.log2(ratio), controls])).fit()
        _, effect, low, high = slopes[number, 0]
        assert effect == pytest.approx(fit.params[0]) and 0.999 < (high - low) / np.ptp(fit.conf_int()[0]) < 1.3
        ranks = stats.rankdata(adata.obs["score"])[rows]
        t = sm.OLS(ranks, np.column_stack([stats.rankdata(ratio), controls])).fit()
        z = t.tvalues[0] * np.sqrt((t.df_resid + 1) / (t.df_resid + t.tvalues[0] ** 2))
        assert scores.values[number, 0, 0] / np.sqrt(scores.variances[number, 0, 0]) == pytest.approx(z)


def test_a_study_left_out_is_predicted_from_the_others_alone():
    adata = pooled()
    before = bcp.select(adata, "group ~ age", study="site").studies
    last = (adata.obs["site"] == "D").to_numpy()
    case = adata.obs["group"][last] == "case"
    assert before.at["D", "without_table"] == pytest.approx(roc_auc_score(case, adata.obs["age"][last]))
    adata.obs.loc[last, "group"] = np.where(case, "control", "case")
    after = bcp.select(adata, "group ~ age", study="site").studies
    assert (
        after.at["D", "with_table"] == pytest.approx(1 - before.at["D", "with_table"])
        and before.at["D", "with_table"] > 0.7
    )


def test_a_yardstick_for_a_changed_taxon_does_not_show_on_its_own():
    rng = np.random.default_rng(0)
    case, logs = np.arange(400) % 2 == 1, rng.normal(size=(400, 30))
    logs[:, 4] = logs[:, 3] + 0.4 * rng.normal(size=400)
    logs[case, 3] += 1
    result = bcp.select(table_of(logs, case=case), "case")
    assert dict(zip(result.signals["members"].str[0], result.signals["on_its_own"], strict=True)) == {
        "t3": True,
        "t4": False,
    }


def test_a_dominant_taxons_rise_does_not_make_the_others_differ():
    rng = np.random.default_rng(0)
    case, logs = np.arange(400) % 2 == 1, rng.normal(size=(400, 60))
    logs[:, 0] += 3.5 + 2 * case
    study = prepare(table_of(logs, case=case), Question("case")).study
    units = study.table.as_regressors(list(np.arange(1, 60)[:, None]))
    assert (
        stats.ttest_ind(*(np.log(study.table.values.toarray()[each, 1:]) for each in (case, ~case))).pvalue < 1e-6
    ).all()
    marks = Checks(study, Design(study)).marks(units, -np.ones((59, 1)), np.empty(0, int), 0.1, Runner())
    assert marks["on_its_own"].mean() < 0.15


def test_the_accuracy_of_a_skewed_outcome_is_on_the_scale_of_the_overall_test():
    adata = pooled()
    adata.obs["skewed"] = np.exp(2.5 * adata.obs["score"])
    result = bcp.select(adata, "skewed")
    assert result.settings["normal_scores"] and result.overall["with_table"] > 0.4


@pytest.mark.parametrize(
    ("study", "message"),
    [("one", "only the level 'x'"), ("pair", "too few for independent studies"), ("same", "only one value of 'group'")],
)
def test_what_cannot_be_studies_is_refused(study, message):
    adata = pooled()
    adata.obs = adata.obs.assign(one="x", pair=np.arange(400) // 2, same=adata.obs["group"] + adata.obs["site"])
    with pytest.raises(bcp.InputError, match=message):
        bcp.select(adata, "group", study=study)


def test_studies_may_differ_in_depth_but_a_difference_in_units_is_pointed_out():
    adata = pooled()
    first = (adata.obs["site"] == "A").to_numpy()
    adata.X = (adata.X * np.where(first, 2e3, 2e6)[:, None]).round()
    adata.obs["kit"] = np.where(first, "old", "new")
    assert not any("usual reads" in note for note in prepare(adata, Question("score", study="site")).notes)
    adata.obs.loc[first, "score"] *= 100
    with pytest.warns(bcp.BCPWarning, match="interquartile range of 'score' is .* in 'A'"):
        prepare(adata, Question("score", study="site"))


def test_a_covariate_that_names_studies_is_pointed_out():
    adata = pooled()
    adata.obs["cohort"] = adata.obs["site"]
    for options, pointed in (({}, True), ({"study": "cohort"}, False)):
        notes = prepare(adata, Question("group ~ cohort", **options)).notes
        assert any("Pass study='cohort'" in note for note in notes) == pointed
