"""Metadata that would give a misleading answer is warned about, and its harmless look-alikes are not."""

import warnings

import anndata
import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp
from bcpbio._data.study import Question, prepare

N = 150


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture
def data(rng):
    """Simulated, with nothing that matters."""
    counts = rng.poisson(400 * rng.lognormal(size=(N, 20))).astype(float)
    obs = {
        "group": np.resize(["mild", "healthy", "severe"], N),
        "score": rng.normal(size=N),
        "months": rng.exponential(20, N).round(1),
        "died": (rng.random(N) < 0.6) * 1,
    }
    frames = pd.DataFrame(obs, [f"s{k:03}" for k in range(N)]), pd.DataFrame(index=[f"t{k}" for k in range(20)])
    return anndata.AnnData(counts, *frames)


def run(data, outcome, **arguments):
    """What was prepared, and the text of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        prepared = prepare(data, Question(outcome, **arguments))
    return prepared, " ".join(str(warning.message) for warning in caught)


def warned(data, outcome, **arguments):
    return run(data, outcome, **arguments)[1]


# Incomplete samples


@pytest.mark.parametrize("spared", [0, 5])
def test_a_class_lost_to_a_covariate(data, rng, spared):
    lacking = np.flatnonzero(data.obs["group"] == "healthy")[spared:]
    data.obs["onset"] = np.where(np.isin(np.arange(N), lacking), np.nan, rng.normal(size=N))
    text = warned(data, "group ~ score + onset")
    assert "'group' is 'healthy'" in text and f"{50 - spared} with no value for 'onset'" in text
    assert "subset={'group': ['mild', 'severe']}" in text
    assert not warned(data, "group ~ score + onset", subset={"group": ["mild", "severe"]})


@pytest.mark.parametrize(("levels", "term"), [(list("ABCDE"), "origin"), ([1, 2, 3, 4, 5], "factor(origin)")])
def test_a_study_lost_to_the_outcome(data, levels, term):
    data.obs["origin"] = np.repeat(levels, N // 5)
    data.obs["score"] = data.obs["score"].mask(data.obs["origin"] == levels[1])
    text = warned(data, f"score ~ {term}")
    assert text.count(f"'origin' is '{levels[1]}'") == text.count("Left out") == 1


@pytest.mark.parametrize(("kept", "lost"), [(1, "censored"), (0, "an event")])
def test_all_the_censored_or_all_the_events_lost(data, kept, lost):
    data.obs["time"] = data.obs["months"].where(data.obs["died"] == kept)
    with pytest.warns(bcp.BCPWarning) as caught:
        try:
            prepare(data, Question("time", event="died"))
        except bcp.InputError as error:
            assert not kept and "no events" in str(error)
    assert any("every sample" in str(warning.message) and lost in str(warning.message) for warning in caught)


def test_scattered_gaps_and_a_rare_level_are_only_noted(data, rng):
    data.obs["diet"] = ["vegan", *rng.choice(["meat", "fish"], N - 1)]
    data.obs["score"] = data.obs["score"].mask(np.arange(N) % 4 == 0)
    prepared, text = run(data, "group ~ score + diet")
    assert not text and any("'diet' is 'vegan'" in note for note in prepared.notes)


def test_a_small_class_names_the_subset(data):
    data.obs.loc[["s000", "s001"], "group"] = "mock"
    with pytest.raises(bcp.InputError, match=r"subset=\{'group': \['healthy', 'mild', 'severe'\]\}"):
        run(data, "group")


# Numbers that are not quantities


@pytest.mark.parametrize(("name", "count"), [("plate", 4), ("SeqRunID", 3), ("extraction batch", 15), ("study_no", 5)])
def test_numbered_batches(data, rng, name, count):
    data.obs[name] = 10 * rng.integers(1, count + 1, N)
    term = f"`{name}`" if " " in name else name
    assert f"factor({term})" in warned(data, f"group ~ {term}")
    assert f"factor({term})" in warned(data, "group", covariates=[name])
    assert not warned(data, f"group ~ factor({term})")
    assert not warned(data, "group", covariates=name, categorical=name)
    assert not warned(data, f"group ~ I({term} == 20)")


@pytest.mark.parametrize("name", ["batch_size", "days_on_study", "n_runs", "visit", "parasite", "study_week"])
def test_counts_are_not_batches(data, rng, name):
    data.obs[name] = rng.integers(1, 5, N)
    data.obs["score"] += data.obs[name] / 2
    assert not warned(data, f"score ~ {name}")


def test_codes_under_any_name_that_a_slope_does_not_fit(data, rng):
    data.obs["wave"], data.obs["batch"] = rng.integers(1, 4, N), rng.integers(1, 3, N)
    assert not warned(data, "score ~ wave + batch")
    data.obs["score"] += 1.5 * (data.obs["wave"] == 2)
    assert "factor(wave)" in warned(data, "score ~ wave")


@pytest.mark.parametrize(
    ("low", "high", "code", "count"),
    [
        *((17, 42, code, 4) for code in (-99, 99, 999, 9999, -9999, 999.9, 888, -9, -1)),
        (18, 90, 999, 1),
        (0, 5000, -999, 2),
        (1, 3000, 999, 12),
        (-3, 3, -99, 3),
        (0, 1, 9, 8),
        (1, 5, 9, 8),
    ],
)
def test_codes_for_a_missing_value(data, rng, low, high, code, count):
    data.obs["x"] = np.where(np.arange(N) < count, code, rng.integers(low, high + 1, N))
    for outcome in ("x", "group ~ x", "I(2 * x) ~ 1"):
        assert f"'x' is {code} in {count} sample" in warned(data, outcome)


@pytest.mark.parametrize(
    "values",
    [range(20, 100), range(-1, 2), range(-1, 30), range(-120, 0), range(900, 1000), [0, 1, 3, 9], range(1, 10)],
)
def test_such_numbers_among_their_neighbours_are_values(data, rng, values):
    data.obs["x"] = rng.permutation(np.resize(list(values), N))
    assert not warned(data, "group ~ x")


@pytest.mark.parametrize("name", ["censored", "is_censored", "OS_censor", "CNSR", "alive"])
def test_censoring_given_as_the_event(data, name):
    data.obs[name] = data.obs["died"] == 0
    for outcome, event in ((f"Surv(months, {name}) ~ 1", None), ("months", name), ("months", data.obs[name])):
        assert f"{name} == 0" in warned(data, outcome, event=event)
    prepared, text = run(data, f"Surv(months, {name} == 0) ~ 1")
    assert not text and prepared.settings["n_events"] == data.obs["died"].sum()
    assert not warned(data, "months", event=~data.obs[name])


def test_events_in_words_and_comparisons(data):
    data.obs["censoring"] = data.obs["status"] = np.where(data.obs["died"], "dead", "alive")
    data.obs["uncensored"] = data.obs["not_censored"] = data.obs["died"]
    data.obs["censor"] = 1 - data.obs["died"]
    for event in ("censoring", "uncensored", "not_censored", "status != 'alive'", "status == 'dead'", "1 - censor"):
        assert not warned(data, f"Surv(months, {event}) ~ 1")
    for event in ("status == 'alive'", "censor == 1"):
        assert "censored" in warned(data, f"Surv(months, {event}) ~ 1")


# Dates


@pytest.mark.parametrize(
    "layout",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y"),
        *("%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M", "%d%b%Y"),
    ],
)
@pytest.mark.parametrize("dtype", [object, "category"])
def test_dates_become_days(data, rng, layout, dtype):
    data.obs["days"] = rng.choice(rng.choice(700, 45), N) * 1.0
    dates = pd.Timestamp("2019-11-03") + pd.to_timedelta(data.obs["days"], "D")
    data.obs["taken"] = dates.dt.strftime(layout).astype(dtype)
    data.obs.loc["s004", ["days", "taken"]] = np.nan
    prepared, text = run(data, "group ~ taken")
    np.testing.assert_allclose(prepared.study.covariates, run(data, "group ~ days")[0].study.covariates)
    assert not text and any("'taken' holds dates" in note and "days" in note for note in prepared.notes)


def test_dates_stay_levels_if_they_are_few_or_asked_for(data):
    def width(outcome, **arguments):
        return run(data, outcome, **arguments)[0].study.covariates.shape[1]

    data.obs["few"] = np.resize([f"2022-03-{day}" for day in range(10, 15)], N)
    data.obs["many"] = np.resize([f"2022-03-{day:02}" for day in range(1, 26)], N)
    data.obs["place"] = np.resize([f"{a}.{b}.1{a}" for a in range(1, 6) for b in range(1, 6)], N)
    assert [width(f"score ~ {term}") for term in ("few", "many", "factor(many)", "place")] == [4, 1, 24, 24]
    assert width("score ~ many", categorical="many") == 24
    assert width("score ~ I(many == '2022-03-02')") == 1


@pytest.mark.parametrize(("last", "message"), [("03/04/2021", "day or the month"), ("spring", "'spring'")])
def test_doubtful_dates_are_not_guessed_at(data, last, message):
    data.obs["taken"] = np.resize([*(f"{a:02}/{b:02}/2020" for a in range(1, 6) for b in range(1, 6)), last], N)
    prepared, text = run(data, "score ~ taken")
    assert message in text and prepared.study.covariates.shape[1] == 25


# Blanks


def thin(data, rng, rows, share):
    data.X[rows] = rng.binomial(data.X[rows].astype(int), share)


@pytest.mark.parametrize(("label", "count", "share"), [("kit", 5, 0.01), ("NTC", 1, 0.04), ("x", 20, 0.005)])
def test_blanks_are_named_with_the_subset_that_removes_them(data, rng, label, count, share):
    thin(data, rng, slice(count), share)
    data.obs["material"] = [label] * count + ["soil"] * (N - count)
    assert "subset={'material': ['soil']}" in warned(data, "group")
    assert not warned(data, "group", subset={"material": ["soil"]})


def test_blanks_as_a_class_of_an_outcome_without_metadata(data, rng):
    thin(data, rng, slice(7), 0.01)
    outcome = data.obs["group"].mask(np.arange(N) < 7, "control")
    assert "subset={'group': ['healthy', 'mild', 'severe']}" in warned(data.to_df(), outcome)


def test_scattered_shallow_samples_are_noted_unless_their_ids_say_blank(data, rng):
    thin(data, rng, slice(4), 0.005)
    data.obs["study"] = np.where(np.arange(N) < 4, "pilot", "main")
    prepared, text = run(data, "group")
    assert not text and any("4 samples" in note and "usual reads" in note for note in prepared.notes)
    data.obs_names = ["Blank1", "neg_ctrl_2", *data.obs_names[2:]]
    assert "2 samples ('Blank1', 'neg_ctrl_2')" in warned(data, "group")


# Subjects


@pytest.mark.parametrize("name", ["study", "Cohort", "dataset_name"])
def test_ids_that_repeat_only_across_studies(data, name):
    data.obs[name], data.obs["participant"] = np.repeat(list("ABC"), 50), np.tile(np.arange(50), 3)
    for outcome in ("score", f"score ~ {name}"):
        prepared, text = run(data, outcome)
        assert not text and any("different people" in note for note in prepared.notes)
    data.obs["participant"] //= 2
    text = warned(data, "score")
    assert "from 75 subjects" in text and "pass study=" in text


@pytest.mark.parametrize("name", ["visit", "study_day", "body_site"])
def test_ids_that_repeat_across_visits_still_warn(data, name):
    data.obs[name], data.obs["participant"] = np.repeat(list("ABC"), 50), np.tile(np.arange(50), 3)
    assert "subject='participant'" in warned(data, f"score ~ {name}")


@pytest.mark.parametrize("name", ["uric_acid", "BILE ACID", "lipid", "Steroid", "bifid"])
def test_measurements_are_not_ids(data, rng, name):
    data.obs[name] = rng.integers(0, 60, N) / (10 if name == "bifid" else 1)
    assert not warned(data, "score")


@pytest.mark.parametrize("name", ["twinid", "record_id", "pairID", "study_id"])
def test_numbered_ids_still_warn(data, name):
    data.obs[name] = np.arange(N) // 2
    assert f"subject='{name}'" in warned(data, "score")


@pytest.mark.parametrize(("outcome", "count"), [("group", 2), ("score", 2), ("Surv(months, died)", 5)])
def test_a_few_studies_as_a_grouping(data, outcome, count):
    data.obs["centre"] = np.arange(N) * count // N
    with pytest.raises(bcp.InputError, match=rf"only {count} levels.*factor\(centre\)"):
        run(data, f"{outcome} ~ (1 | centre)")
    assert not warned(data, f"{outcome} ~ factor(centre)")


# Other libraries


def test_saving_an_anndata_does_not_move_the_baseline(data, tmp_path):
    data.obs["arm"] = np.resize(["placebo", "active"], N)
    data.obs["declared"] = pd.Categorical(data.obs["group"], ["severe", "healthy", "mild"])
    data.obs["week"] = np.resize(["w2", "w10"], N)
    data.write_h5ad(path := tmp_path / "study.h5ad")
    for saved in (bcp.read(path), anndata.read_h5ad(path), data):
        outcomes = ("arm", saved.obs["arm"], "declared", "week")
        assert [run(saved, y)[0].settings["baseline"] for y in outcomes] == ["placebo", "placebo", "severe", "w2"]
    assert run(data, "arm", baseline="active")[0].settings["baseline"] == "active"
    assert run(data.to_df(), data.obs["arm"])[0].settings["baseline"] == "active"


@pytest.mark.parametrize("joint", [None, ";", "|", "."])
def test_capital_prefixes_are_prefixes(data, joint):
    def summed(case):
        ranks = {"kingdom": ["Bacteria"] * 20, "family": ["Xaceae", "Yaceae"] * 10, "genus": ["", *"ABCD"] * 4}
        var = pd.DataFrame({rank: [f"{case(rank[0])}__{name}" for name in names] for rank, names in ranks.items()})
        var = var if joint is None else var.agg(joint.join, axis=1).to_frame("taxonomy")
        data.var = var.set_axis(data.var_names)
        return run(data, "group", rank="genus")[0].catalog

    pd.testing.assert_frame_equal(summed(str.upper), summed(str.lower))
    assert "unclassified Xaceae" in summed(str.upper).index


def test_the_gaps_of_an_outer_join(data):
    parts = [data[:80, :17], data[80:, 2:]]
    with pytest.raises(bcp.InputError, match=r"outer join.*fill_value=0"):
        run(anndata.concat(parts, join="outer"), "group")
    assert run(anndata.concat(parts, join="outer", fill_value=0), "group")[0].settings["n_samples"] == N


@pytest.mark.parametrize("subset", [None, {"died": 1}])
def test_a_table_as_the_outcome(data, subset):
    for table in (data, data.to_df(), data.X, data.X.tolist()):
        with pytest.raises(bcp.InputError, match=r"outcome is a table.*20 columns.*one at a time"):
            run(data, table, subset=subset)
    with pytest.raises(bcp.InputError, match="list of columns"):
        run(data, ["group", "score"], subset=subset)
