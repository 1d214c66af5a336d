"""One formula for the outcome, covariates and subjects, and the limits on what a formula computes."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bcpbio as bcp
from bcpbio._cli import main
from bcpbio._data.study import Question, prepare


@pytest.fixture
def data():
    data = bcp.simulate(n_samples=90, n_features=12, n_important=1, seed=2)
    rng, k = np.random.default_rng(0), np.arange(90)
    data.obs = data.obs.assign(
        months=rng.exponential(size=90), died=k % 2, status=k % 2 + 1, fate=np.where(k % 2, "gone", "here")
    ).assign(**{"host id": [f"h{i // 3}" for i in k], "pen": [f"p{i // 6}" for i in k], "body.mass": 20.0 + k % 7})
    data.obs["stage"] = k % 3
    return data


def study_of(data, outcome, **options):
    study = prepare(data, Question(outcome, **options)).study
    return [study.outcome.values, study.outcome.event, study.covariates, study.subjects]


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
@pytest.mark.parametrize(
    ("formula", "outcome", "options"),
    [
        ("diagnosis ~ age + sex", "diagnosis", {"covariates": ["age", "sex"]}),
        ("diagnosis~1", "diagnosis", {}),
        ("severity ~ age + (1 | `host id`) + sex", "severity", {"covariates": ["age", "sex"], "subject": "host id"}),
        ("severity ~ (1||pen)", "severity", {"subject": "pen"}),
        ("severity ~ age + (1 | pen) - 1", "severity", {"covariates": "age", "subject": "pen"}),
        ("body.mass ~ I((age > 60) | (age < 40))", "body.mass", {"covariates": "~ I((age > 60) | (age < 40))"}),
        ("Surv(months, died) ~ age", "months", {"event": "died", "covariates": "age"}),
        ("survival::Surv(event = died, months) ~ 1", "months", {"event": "died"}),
        ("Surv(months, status) ~ 1", "months", {"event": "died"}),
        ("Surv(months, status == 2) ~ 1", "months", {"event": "died"}),
        ("Surv(time=months, event=fate == 'gone') ~ 1", "months", {"event": "died"}),
        ("factor(stage) ~ 1", "stage", {"categorical": "stage"}),
    ],
)
def test_a_formula_means_what_the_arguments_mean(data, formula, outcome, options):
    np.testing.assert_equal(study_of(data, formula), study_of(data, outcome, **options))


@pytest.mark.parametrize("covariates", ["~ age + (1 | pen)", ["age", "(1 | pen)"]])
def test_a_grouping_among_the_covariates_is_the_subject(data, covariates):
    expected = study_of(data, "severity", covariates="age", subject="pen")
    np.testing.assert_equal(study_of(data, "severity", covariates=covariates), expected)


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
def test_a_computed_outcome_keeps_its_gaps(data):
    data.obs.loc[data.obs_names[:4], "months"] = np.nan
    np.testing.assert_equal(study_of(data, "log(months) ~ 1"), study_of(data, np.log(data.obs["months"])))
    np.testing.assert_equal(study_of(data, "I(months > 1) ~ 1"), study_of(data, data.obs["months"].dropna() > 1))


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
def test_a_column_of_exactly_that_name_wins(data):
    data.obs["severity ~ age"] = data.obs["months"]
    np.testing.assert_equal(study_of(data, "severity ~ age"), study_of(data, "months"))


@pytest.mark.parametrize(
    ("formula", "options", "text"),
    [
        ("severity ~ (age | pen)", {}, r"random slope.*Write '\(1 \| pen\)'"),
        ("severity ~ (1 + age | pen)", {}, "random slope"),
        ("severity ~ (1 | pen) + (1 | `host id`)", {}, "only one grouping.*keep the larger"),
        ("severity ~ (1 | pen/`host id`)", {}, r"Write '\(1 \| pen\)'"),
        ("severity ~ (1 | pen:sex)", {}, "Make one column"),
        ("severity ~ age + 1 | pen", {}, "in brackets"),
        ("severity ~ age * (1 | pen)", {}, "in brackets"),
        ("severity ~ cluster(pen)", {}, r"write '\(1 \| id\)'"),
        ("severity ~ (1 | pen)", {"subject": "host id"}, "formula alone"),
        ("severity ~ age", {"covariates": "sex"}, "formula alone"),
        ("Surv(months, died) ~ age", {"event": "status"}, "formula alone"),
        ("Surv(age, months, died) ~ sex", {}, "right-censored"),
        ("Surv(months, type='left') ~ sex", {}, "right-censored"),
        ("severity + age ~ sex", {}, "several outcomes"),
        ("~ age", {}, "whole formula"),
        ("severty ~ age", {}, "Did you mean 'severity'"),
        ("severity ~ (1 | penn)", {}, "Did you mean 'pen'"),
        ("log(died) ~ age", {}, "not finite"),
        ("np.mean(age) ~ sex", {}, "one value for each sample"),
    ],
)
def test_refusals_say_what_to_write(data, formula, options, text):
    with pytest.raises(bcp.InputError, match=text):
        study_of(data, formula, **options)


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("I(age ^ 2 / 10 - 1)", lambda obs: obs.age**2),
        ("{age % 7}", lambda obs: obs.age % 7),
        ("np.sin(np.pi * age / 50)", lambda obs: np.sin(np.pi * obs.age / 50)),
        ("np.where(age > np.median(age), 1, 0)", lambda obs: obs.age > obs.age.median()),
        ("abs(age - age.mean())", lambda obs: abs(obs.age - obs.age.mean())),
        ("I(age.clip(upper=55).astype('float'))", lambda obs: obs.age.clip(upper=55)),
        ("I(age.groupby(stage).transform('mean'))", lambda obs: obs.age.groupby(obs.stage).transform("mean")),
        ("age.apply(np.log)", lambda obs: np.log(obs.age)),
        ("I(age if 1 > 2 else log(age))", lambda obs: np.log(obs.age)),
        ("fate.isin(['gone'])", lambda obs: obs.died),
        ("fate.str.startswith('g')", lambda obs: obs.died),
        ("C(fate, Treatment('here'))", lambda obs: obs.died),
        ("C(fate, contr.sum)", lambda obs: obs.died),
        ("center(log(`body.mass`))", lambda obs: np.log(obs["body.mass"])),
        ("sqrt(Q('body.mass'))", lambda obs: np.sqrt(obs["body.mass"])),
    ],
)
def test_computing_on_columns_works(data, term, values):
    found = study_of(data, f"severity ~ {term}")[2]
    assert abs(np.corrcoef(found[:, 0], values(data.obs).astype(float))[0, 1]) == pytest.approx(1)


@pytest.mark.parametrize(
    "expression",
    [
        "len(str(open('made', 'w')))",
        "len(str(`open`('made', 'w')))",
        "len(str(np.save('made', age)))",
        "len(str(age.to_csv('made')))",
        "len(str(age.values.tofile('made')))",
        "len(str(age.apply('to_csv', path_or_buf='made')))",
        "len(str(fate.map(age.agg)))",
        "len(str(age.map(open)))",
        "len(age.__class__.__name__)",
        "len(str(np.lib))",
        "eval('1')",
        "__import__('math').pi",
        "(lambda: 1)()",
        "len([1 for k in age])",
        "len(f'{age}')",
        "len('{0.name}'.format(age))",
        "[log][0](age)",
    ],
)
@pytest.mark.parametrize("formula", ["severity ~ I(age + {})", "I(age + {}) ~ 1", "Surv(months, died > {}) ~ 1"])
def test_a_formula_does_nothing_else(data, expression, formula, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(bcp.InputError, match=r"may compute on columns|no column 'open'"):
        study_of(data, formula.format(expression))
    assert not list(tmp_path.iterdir())


def test_whatever_takes_an_outcome_takes_a_formula(data, tmp_path):
    formula = "severity ~ age + (1 | pen)"
    expected = bcp.select(data, "severity", covariates="age", subject="pen").table["pvalue"]
    pd.testing.assert_series_equal(bcp.select(data, formula).table["pvalue"], expected)
    np.testing.assert_array_equal(bcp.tl.select(data, formula, copy=True).var["bcp_pvalue"], expected)
    assert bcp.calibrate(data, formula, n_replicates=2, effect_sizes=[0.1]).settings["subject"] == "pen"
    assert "severity" in bcp.pl.feature(data, formula, data.var_names[0]).get_xlabel()
    data.write_h5ad(tmp_path / "study.h5ad")
    CliRunner().invoke(
        main, ["select", str(tmp_path / "study.h5ad"), "--outcome", formula, "--out", str(tmp_path / "o")]
    )
    pd.testing.assert_series_equal(bcp.load(tmp_path / "o").table["pvalue"], expected)


def test_levels_take_covariates_from_a_formula_and_refuse_the_rest(data):
    obs = data.obs[["severity", "age", "stage", "months", "died"]]
    assert bcp.select_levels(obs, "severity ~ age", "stage", n_resamples=100).settings["covariates"] == ["age"]
    with pytest.raises(bcp.InputError, match="independent samples"):
        bcp.select_levels(data, "severity ~ (1 | pen)", "stage")
    with pytest.raises(bcp.InputError, match="survival"):
        bcp.select_levels(data, "Surv(months, died) ~ 1", "stage")


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
def test_values_without_ids_are_refused_once_other_ids_show_another_order(data):
    obs = data.obs.sort_values("age")
    for outcome, options in [
        (obs["severity"], {"covariates": obs[["age"]].to_numpy()}),
        (obs["severity"], {"subject": list(obs["pen"])}),
        (obs["severity"].to_numpy(), {"covariates": obs[["age"]]}),
        ("severity", {"covariates": {"age": obs["age"], "stage": obs["stage"].to_numpy()}}),
    ]:
        with pytest.raises(bcp.InputError, match="could be in either order"):
            study_of(data, outcome, **options)
    with pytest.raises(bcp.InputError, match="could be in either order"):
        bcp.select_levels(data, obs["severity"], "stage", covariates=obs[["age"]].to_numpy())
    expected = study_of(data, "severity", covariates="age")
    np.testing.assert_equal(study_of(data, obs["severity"], covariates=obs[["age"]]), expected)
    np.testing.assert_equal(study_of(data, data.obs["severity"], covariates=data.obs[["age"]].to_numpy()), expected)
