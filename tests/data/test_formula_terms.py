"""Labels, constant terms, matched sets and row order in formulas. All data are simulated."""

import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bcpbio as bcp
from bcpbio._cli import main
from bcpbio._data.study import Question, prepare

K = np.arange(96)
ORDER = ["mild", "moderate", "dire"]


@pytest.fixture
def data():
    data = bcp.simulate(n_samples=96, n_features=12, n_important=1, seed=2)
    rng = np.random.default_rng(0)
    data.obs = data.obs.assign(
        days=rng.exponential(size=96),
        lot=pd.Categorical(K % 3 + 1),
        second=K % 3 == 1,
        fate=np.where(K % 2, np.where(K < 20, "dead", "Dead"), "alive"),
        grade=pd.Categorical.from_codes(rng.integers(3, size=96), ORDER, ordered=True),
        pair=K // 2,
        # Most pairs hold two controls, so that `(1 | pair)` alone would also compare between pairs.
        group=np.where((K % 2 == 1) & (K < 40), "case", "control"),
        code=[f"0{k % 3 + 1}" for k in K],
    ).assign(**{"vital.status": np.where(K % 2, "Dead", "Alive")})
    return data


def prepared(data, outcome, **options):
    return prepare(data, Question(outcome, **options))


@pytest.mark.parametrize(
    "term",
    [
        *("I(lot == 2)", "factor(lot == 2)", "I(second == True)", "I(second == 'True')", "I(code == 2)"),
        *("factor(second, contr.sum)", "factor(second, contrasts=Sum())", "second.str.startswith('T')"),
        *("lot.isin([2])", "lot.eq(2)", "second.isin(['True'])", "np.where(second, 'b', 'a')", "I(~(lot != 2))"),
        *("lot.map({1: 'a', 2: 'b', 3: 'a'})", "second.map({'True': 1, 'False': 0})", "C(second, Treatment('False'))"),
    ],
)
def test_a_comparison_is_the_same_as_a_column_that_holds_it(data, term):
    with warnings.catch_warnings(action="error"):
        found, expected = (prepared(data, f"severity ~ {right}").study for right in (term, "second"))
    np.testing.assert_allclose(found.covariates, expected.covariates)
    np.testing.assert_array_equal(found.strata, expected.strata)


@pytest.mark.parametrize(
    "event", ["fate == 'dead'", "fate == 'Dead'", "vital.status == 'Dead'", "!(fate %in% 'alive')", "fate != 'alive'"]
)
def test_a_label_is_found_as_the_user_spelled_it(data, event):
    np.testing.assert_array_equal(prepared(data, f"Surv(days, {event}) ~ 1").study.outcome.event, K % 2)


@pytest.mark.filterwarnings("ignore:.*kept apart")
def test_labels_in_which_case_matters_are_not_merged(data):
    data.obs["genotype"] = np.where(K % 2, "AA", "Aa")
    with pytest.raises(bcp.InputError, match="holds only 'AA', 'Aa'"):
        prepared(data, "severity ~ I(genotype == 'aa')")


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("severity ~ I(fate == 'died' | age > 50)", "'died' in 'fate', which holds only 'Dead', 'alive'"),
        ("Surv(days, fate == 'died') ~ 1", "holds only 'Dead', 'alive'"),
        ("severity ~ I(lot == 4)", "holds only '1', '2', '3'"),
        ("severity ~ fate.isin(['gone'])", "holds only"),
        ("severity ~ I(second == 'yes')", "holds only 'False', 'True'"),
        ("severity ~ I(lot > 1)", "no order"),
        ("severity ~ I(age > '50')", "numbers on both sides"),
        ("severity ~ I(lot * 2)", r"as.numeric\(as.character\(lot\)\)"),
        ("severity ~ I(lot == c(1, 2))", "Write '%in%'"),
        ("severity ~ I(age == NA)", "is.na"),
        ("severity ~ I(40 < age < 60)", "join them with '&'"),
        ("severity ~ I(lot = 2)", "a comparison is '=='"),
        ("Surv(days, I(fate = 'dead')) ~ 1", "a comparison is '=='"),
        ("severity ~ days + age > 50", r"Put 'I\(\)' around"),
        ("severity ~ age / 10", r"inside 'I\(\)'"),
        ("severity ~ age^0.5", r"I\(age\^0.5\)"),
        ("severity ~ 'age'", "backticks"),
        ("severity ~ . - days", "Name the covariates"),
        ("severity ~ age * sex - age:sexx", "Did you mean 'sex'"),
        ("severity ~ log(age.years)", "no column 'age.years'"),
        ("severity ~ offset(age)", "plain covariate"),
        ("severity ~ poly(pair %% 2, 2)", "only 2 different values"),
        ("severity ~ poly(age, days)", "a term of its own"),
        ("severity ~ ifelse(second, lot, 0)", "as.character"),
        ("severity ~ I(age - age[2])", "counts rows from 1"),
        ("severity ~ sqrt(age - 50)", "not finite"),
        ("group ~ strata(pair):age", "a term of its own"),
        ("group ~ strata(pair) + (1 | lot)", "only one grouping"),
        ("group ~ strata(sex)", r"write 'factor\(sex\)'"),
        ("severity ~ I(lot %in% c(age, days))", "lists values, not columns"),
        ("severity ~ factor(lot, labels = c('x', 'y'))", "3 levels and 2 labels"),
        ("severity ~ relevel(grade, 2)", "no reference level"),
        ("severity ~ relevel(lot, 4)", "no level at position 4"),
        ("severity ~ cut(age, c(0, 50, 50, 99))", "repeat a value"),
        ("severity ~ ns(age, knots = c(50, 500))", "outside its values"),
        ("severity ~ I(age * 'two')", "text where a number is needed"),
        ("severity ~ log(age:days)", "only counts"),
        ("severity ~ I(grade > fate)", "labels that|no order"),
        ("mean(severity) ~ age", "one value for each sample"),
        ("severity ~ age + * days", r"\*"),
    ],
)
def test_what_cannot_be_meant_is_refused(data, formula, text):
    with pytest.raises(bcp.InputError, match=text):
        prepared(data, formula)


@pytest.mark.parametrize(
    ("right", "text"),
    [
        ("I(age > 500)", r"'I\(age > 500\)' adjusts for nothing"),
        ("I(age > 0):days", r"'I\(age > 0\)' adjusts for nothing"),
        ("I(age - age)", "adjusts for nothing"),
        ("as.numeric(second):as.numeric(lot == 1)", "adjusts for nothing"),
        ("lot * I(pair < 0)", r"'lot:I\(pair < 0\)' adjusts for nothing"),
        ("I(fate %in% c('dead', 'gone'))", "looks for 'gone'"),
        ("as.numeric(factor(pair))", "numbered from 1"),
        ("factor(fate, labels = c('x', 'y'))", "capitals first"),
    ],
)
def test_a_term_that_does_not_do_what_it_says_is_a_warning(data, right, text):
    with pytest.warns(bcp.BCPWarning, match=text):
        prepared(data, f"severity ~ {right}")


def test_a_computed_outcome_keeps_its_order_and_reference_level(data):
    found, expected = (prepared(data, outcome).study.outcome for outcome in ("factor(grade) ~ 1", "grade"))
    assert type(found) is type(expected) and found.kind == "ordered"
    np.testing.assert_array_equal(found.values, expected.values)
    for left in ("relevel(group, 'case')", "factor(group, levels = c('case', 'control'))"):
        np.testing.assert_array_equal(prepared(data, f"{left} ~ 1").study.outcome.values, data.obs["group"] != "case")


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
def test_terms_are_computed_in_the_users_order(data):
    data.obs_names = [f"p{k // 2:02}_week{(2, 12)[k % 2]}" for k in K]
    study = prepared(data, "severity ~ I(age.groupby(pair).transform('first'))").study
    first = pd.Series(np.repeat(data.obs["age"].to_numpy()[::2], 2), data.obs_names)[study.table.samples]
    np.testing.assert_allclose(study.covariates[:, 0], (first - first.mean()) / first.std(ddof=0))


@pytest.mark.parametrize(
    ("term", "size"),
    [("np.where(age > np.median(age), 1, 0)", 90), ("age.between(40, 60)", 90), ("age.fillna(0)", 96)],
)
def test_pythons_functions_never_take_a_gap_for_a_value(data, term, size):
    data.obs.loc[data.obs_names[:6], "age"] = np.nan
    assert len(prepared(data, f"severity ~ {term}").study.covariates) == size


@pytest.mark.parametrize(
    ("outcome", "options"),
    [
        ("group ~ age + strata(pair)", {}),
        ("group ~ survival::strata(pair %/% 4, pair %% 4) + age", {}),
        ("group", {"covariates": ["age", "strata(pair)"]}),
    ],
)
def test_strata_are_compared_within(data, outcome, options):
    expected = bcp.select(data, "group ~ age + (1 | pair)", compare="within")
    found = bcp.select(data, outcome, **options)
    assert found.settings["compare"] == "within" != prepared(data, "group ~ (1 | pair)").study.compare
    np.testing.assert_allclose(found.table["pvalue"], expected.table["pvalue"])
    with pytest.raises(bcp.InputError, match="Leave compare out"):
        prepared(data, outcome, compare="both", **options)


def test_the_shell_takes_strata(data, tmp_path):
    data.write_h5ad(tmp_path / "a.h5ad")
    arguments = ["select", str(tmp_path / "a.h5ad"), "--outcome", "group ~ strata(pair)", "--out", str(tmp_path / "o")]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    settings = bcp.load(tmp_path / "o").settings
    assert (settings["subject"], settings["compare"]) == ("pair", "within")


def test_strata_of_a_survival_outcome_are_a_factor_with_a_note(data):
    found = prepared(data, "Surv(days, fate == 'dead') ~ age + strata(pair %% 3)")
    expected = prepared(data, "Surv(days, fate == 'dead') ~ age + factor(pair %% 3)")
    np.testing.assert_array_equal(found.study.covariates, expected.study.covariates)
    assert found.study.subjects is None and any("share one baseline hazard" in note for note in found.notes)
