"""Many outcomes at once, on simulated tables."""

import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bcpbio as bcp
from bcpbio._analyses.many import blocks
from bcpbio._execution import helpers, runner

pytestmark = pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")


@pytest.fixture(scope="module")
def cohort():
    data = bcp.simulate("cohort", n_samples=180, n_features=40, n_important=2, effect=2, seed=3)
    data.obs["site"], data.obs["person"] = ["north", "south"] * 90, [f"p{k // 3}" for k in range(180)]
    return data


def planted(cohort, real, null, seed=0, strength=0.7):
    rng, shares = np.random.default_rng(seed), cohort.to_df().div(cohort.X.sum(axis=1), axis=0)
    common = shares.columns[(shares > 0).mean() > 0.7]
    causes = {f"m{k}": rng.choice(common) for k in range(real)}
    table = pd.DataFrame(rng.normal(size=(len(shares), real + null)), shares.index).add_prefix("m")
    for name, cause in causes.items():
        table[name] += strength * stats.zscore(np.log(shares[cause] + 1e-4))
    return table, causes


@pytest.fixture(scope="module")
def mixed(cohort):
    table, _ = planted(cohort, 4, 1)
    table["m1"] = np.exp(2 * table["m1"]).mask(table["m1"] < -0.5, 0)
    table.iloc[:15, 2] = np.nan
    table["class"] = cohort.obs["diagnosis"].astype(str)
    table["of a person"] = table["m3"].groupby(cohort.obs["person"].to_numpy()).transform("mean")
    table["seldom changes"] = table["of a person"] + np.r_[np.arange(30) % 3, np.zeros(150)]
    return table


@pytest.mark.parametrize(
    "options",
    [{"covariates": "~ age + sex", "study": "site"}, {"subject": "person", "rank": "genus"}],
    ids=["studies", "subjects"],
)
def test_each_result_is_that_of_select(cohort, mixed, options):
    results = bcp.select_many(cohort, mixed, **options)
    assert list(results) == list(mixed)
    for name in mixed:
        ours, alone = results[name], bcp.select(cohort, mixed[name], **options)
        unsampled = ["probability"] * (alone.overall["pvalue"] > 0.1)
        pd.testing.assert_frame_equal(ours.table.drop(columns=unsampled), alone.table.drop(columns=unsampled))
        for part in ("groups", "pairs", "marginal", "signals", "studies", "by_study"):
            pd.testing.assert_frame_equal(getattr(ours, part), getattr(alone, part))
        assert ours.settings == alone.settings and ours.overall == pytest.approx(alone.overall, nan_ok=True)
        assert set(ours.notes[:-1]) == set(alone.notes) or unsampled
        row = results.overall.loc[name]
        assert (row["pvalue"], row["n_samples"]) == (ours.overall["pvalue"], alone.settings["n_samples"])
    assert len({results[name].settings["compare"] for name in mixed}) == (3 if "subject" in options else 1)


@pytest.mark.parametrize("correction", ["bh", "by", "holm"])
def test_links_are_one_correction_over_every_feature_of_every_outcome(cohort, correction):
    table, _ = planted(cohort, 10, 20, strength=0.45)
    results = bcp.select_many(cohort, table, signals=False, correction=correction)

    def corrected(pvalues):
        if correction != "holm":
            return stats.false_discovery_control(pvalues, method=correction)
        order = np.argsort(pvalues.to_numpy())
        return np.maximum.accumulate(pvalues.to_numpy()[order] * np.arange(len(order), 0, -1)).clip(0, 1)[
            order.argsort()
        ]

    assert list(results.overall["qvalue"]) == pytest.approx(list(corrected(results.overall["pvalue"])))
    tests = pd.concat({name: results[name].table.dropna(subset="pvalue") for name in results})
    passing = results.overall["qvalue"].le(0.1)[tests.index.get_level_values(0)].to_numpy()
    qvalues = corrected((tests["pvalue"] / tests["weight"]).clip(0, 1).where(tests["selected"] & passing, 1))
    assert set(zip(results.links["outcome"], results.links["feature"], strict=True)) == set(tests.index[qvalues <= 0.1])
    assert 0 < len(results.links) < tests["selected"].sum() and results.settings["n_tests"] == len(tests)


def test_null_outcomes_give_few_links_and_real_ones_are_found(cohort):
    table, causes = planted(cohort, 6, 90, seed=1)
    links = bcp.select_many(cohort, table, feature_groups=None).links
    for _, own in links.groupby("list"):
        true = np.array([causes.get(row.outcome) in row.members for row in own.itertuples()])
        assert true.sum() >= 5 and (~true).sum() <= 1
    signals, of_bcp = (links[links["list"] == kind] for kind in ("signal", "bcp"))
    selected = set(zip(of_bcp["outcome"], of_bcp["feature"], strict=True))
    confirmed = [any((row.outcome, name) in selected for name in row.members) for row in signals.itertuples()]
    assert list(signals["confirmed"]) == confirmed and len(signals) and len(of_bcp)


def test_signals_do_not_change_what_bcp_links(cohort, mixed):
    with_them, without = (bcp.select_many(cohort, mixed, signals=signals) for signals in (True, False))
    columns = ["outcome", "feature", "pvalue", "qvalue"]
    assert (
        with_them.links.query("list == 'bcp'")[columns].to_numpy().tolist()
        == without.links[columns].to_numpy().tolist()
    )
    assert with_them.overall["pvalue"].equals(without.overall["pvalue"]) and without.overall["with_table"].isna().all()


def test_an_outcome_that_cannot_be_analysed_gets_a_status(cohort):
    table, _ = planted(cohort, 1, 0)
    reasons = {
        "flat": (1.0, "only one level"),
        "empty": (np.nan, "Too few samples"),
        "age again": (cohort.obs["age"], "determines"),
        "typo": (["x", *range(179)], "holds numbers, but also"),
        "a taxon": (cohort.X[:, cohort.X.sum(axis=0).argmax()], "also a column of the table"),
        "endless": (np.r_[np.inf, np.arange(179)], "infinite"),
        "dates": (pd.date_range("2020-01-01", periods=180), "plain numbers"),
        "lists": ([[1, 2]] * 180, "only one level"),
        "IDs": (list(cohort.obs_names[::-1] + "x"), ""),
    }
    table = table.assign(**{name: values for name, (values, _) in reasons.items()})
    with pytest.warns(bcp.BCPWarning, match="9 outcomes could not be analysed"):
        results = bcp.select_many(cohort, table, covariates=["age"])
    assert list(results) == ["m0"] and results.overall["qvalue"].iloc[0] == results.overall["pvalue"].iloc[0]
    for name, (_, reason) in reasons.items():
        assert reason in results.overall.at[name, "status"] != "analysed"
    with pytest.raises(bcp.InputError, match="was not analysed"):
        results["flat"]
    with pytest.raises(KeyError, match="Did you mean 'm0'"):
        results["m00"]


def test_a_numerical_failure_stays_with_its_outcome(cohort, monkeypatch):
    original = blocks.TableFit.pair_values

    def failing(self, fits, runner):
        if any(fit.outcome.name == "m1" for fit in fits):
            raise FloatingPointError("on purpose")
        return original(self, fits, runner)

    monkeypatch.setattr(blocks.TableFit, "pair_values", failing)
    results = bcp.select_many(cohort, planted(cohort, 3, 0)[0], signals=False)
    assert list(results) == ["m0", "m2"] and "on purpose" in results.overall.at["m1", "status"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"partners": ["nobody"]}, "no such feature"),
        ({"compare": "within"}, "about repeated samples"),
        ({"categorical": "m9"}, "neither an outcome nor a covariate"),
        ({"baseline": "contrl"}, "fits the levels of no outcome"),
        ({"ordered": ["low", "high"]}, "fits the levels of no outcome"),
        ({"covariates": ["weight"]}, "no column 'weight'"),
    ],
)
def test_a_fault_of_the_arguments_is_refused(cohort, options, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.select_many(cohort, planted(cohort, 2, 0)[0], **options)


def test_options_about_levels_apply_where_they_fit(cohort):
    table, _ = planted(cohort, 1, 0)
    table["stage"] = pd.qcut(table["m0"], 3, labels=["low", "mid", "high"]).astype(str)
    table["answer"], table["code"] = np.where(table["m0"] > 0, "yes", "no"), np.arange(180) % 3
    options = {"baseline": "yes", "ordered": ["low", "mid", "high"], "categorical": "code"}
    overall = bcp.select_many(cohort, table, signals=False, **options).overall
    assert list(overall["outcome_type"]) == ["continuous", "ordered", "binary", "classes"]
    assert list(overall["baseline"][1:3]) == ["low", "yes"]


def test_a_warning_that_many_outcomes_share_is_raised_once(cohort):
    table, _ = planted(cohort, 0, 5)
    for start, name in enumerate(table):
        table.loc[table.index[start : start + 100], name] = np.nan
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        bcp.select_many(cohort, table, signals=False)
    assert [str(each.message)[:47] for each in raised if "could be used" in str(each.message)] == [
        "For 5 outcomes, such as 'm0': Only 80 of the 18"
    ]


def test_the_dcrt_has_no_overall_test_and_still_one_correction():
    data = bcp.simulate("dirichlet", n_samples=120, n_features=8, n_important=2, effect=3)
    table, test = pd.DataFrame({"y": data.obs["y"], "z": data.obs["y"].to_numpy()[::-1]}), bcp.DCRT("dirichlet")
    results = bcp.select_many(data, table, test=test)
    assert results["y"].table["pvalue"].equals(bcp.select(data, "y", test=test).table["pvalue"])
    assert results.overall["pvalue"].isna().all() and set(results.links["outcome"]) == {"y"}
    assert "no overall test" in str(results)


def test_pooled_notes_lose_no_reason_and_lend_no_figures(cohort):
    data, table = cohort.copy(), planted(cohort, 1, 2)[0]
    data.obs["bmi"] = np.where(np.arange(180) < 10, np.nan, np.arange(180) % 17)
    data.obs.loc[data.obs_names[10:14], "age"] = np.nan
    table.iloc[20:22, 0], table.iloc[20:50, 1] = np.nan, np.nan
    table["m2"] = table["m2"].astype(str).mask(table["m2"] < 0, "<LOD")
    results = bcp.select_many(data, table, covariates=["age", "bmi"], signals=False)
    losses = [note for note in results.notes if "with no value for" in note]
    assert sorted(note.split(": ")[0] for note in losses) == [
        "For 'm0'",
        "Left out 10 samples with no value for 'bmi'",
        "Left out 4 samples with no value for 'age'",
    ]
    assert "The notes of 'm1' say the like" in " ".join(losses) and "<LOD" in str(results)
    assert [name for name in results if any("<LOD" in note for note in results[name].notes)] == ["m2"]


def same_bits(first, second):
    return (
        first.links.equals(second.links)
        and first.overall.equals(second.overall)
        and first.notes == second.notes
        and all(bytes(first._packed[name]) == bytes(second._packed[name]) for name in first)
    )


def test_threads_executors_and_a_resumed_run_give_the_same_bits(cohort, tmp_path, monkeypatch):
    table, _ = planted(cohort, 4, 24)
    table.iloc[:5, 3] = np.nan
    whole = bcp.select_many(cohort, table, n_jobs=1)
    with ThreadPoolExecutor(3) as executor:
        assert same_bits(whole, bcp.select_many(cohort, table, executor=executor))
    original, begun = blocks._draft, []

    def killed(table, ready, *others):
        begun.append(ready.name)
        if len(begun) == 20:
            raise KeyboardInterrupt
        return original(table, ready, *others)

    monkeypatch.setattr(blocks, "_draft", killed)
    with pytest.raises(KeyboardInterrupt):
        bcp.select_many(cohort, table, n_jobs=1, checkpoint=tmp_path)
    saved = begun[0]
    monkeypatch.setattr(blocks, "_draft", lambda *given: begun.append(given[1].name) or original(*given))
    assert same_bits(whole, bcp.select_many(cohort, table, n_jobs=2, checkpoint=tmp_path)) and begun.count(saved) == 1
    assert same_bits(whole, pickle.loads(pickle.dumps(whole)))
    table.iloc[90, 10] += 1e-9
    with pytest.raises(bcp.InputError, match="other data or settings"):
        bcp.select_many(cohort, table, checkpoint=tmp_path)


def test_a_helper_process_gives_the_same_bits(cohort, monkeypatch):
    table, answered = planted(cohort, 4, 60)[0], threading.Event()
    whole = bcp.select_many(cohort, table, covariates="~ age + sex", n_jobs=1)
    answer, draft = helpers._answer, blocks._draft

    def watched(helper, message):
        if (found := answer(helper, message)) and isinstance(message, blocks.Block):
            answered.set()
        return found

    monkeypatch.setattr(helpers, "_answer", watched)
    monkeypatch.setattr(runner, "thread_count", lambda _: 2)
    monkeypatch.setattr(
        blocks, "_draft", lambda *given: draft(*given) if answered.wait(120) else pytest.fail("No help")
    )
    assert same_bits(whole, bcp.select_many(cohort, table, covariates="~ age + sex", n_jobs=2))


def test_dask_gives_the_same_bits(cohort):
    distributed, table = pytest.importorskip("distributed"), planted(cohort, 3, 11)[0]
    with distributed.Client(n_workers=1, threads_per_worker=2, dashboard_address=None, host="127.0.0.1") as client:
        remote = bcp.select_many(cohort, table, covariates="~ age + sex", executor=client)
    assert same_bits(remote, bcp.select_many(cohort, table, covariates="~ age + sex"))


def test_there_is_one_progress_bar(cohort, capsys):
    bcp.select_many(cohort, planted(cohort, 2, 12)[0], progress=True)
    assert {line.split(":")[0] for line in capsys.readouterr().err.splitlines() if "%|" in line} == {"outcomes"}
