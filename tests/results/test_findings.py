"""The one table of findings, and that what is said of it is true of the run in hand."""

import json
from dataclasses import replace
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pl.kinds_of_result import KINDS, cohort, pooled_cohort, result_of, with_signals

import bcpbio as bcp
from bcpbio._results.report.methods import methods

FIXTURES = Path(__file__).parents[1] / "fixtures"


def tellings(result):
    return [" ".join(text.split()) for text in (str(result), unescape(result._repr_html_()))]


def printed_row(result, start):
    return next(line for line in str(result).splitlines() if line.startswith(f"  {start}"))


def marked(result, **passing):
    """With checks of our choosing: each lists the features and groups that pass it."""

    def mark(frame, names):
        return frame.assign(**{check: pd.Index(names).isin(passed) for check, passed in passing.items()})

    table, groups = mark(result.table, result.table.index), mark(result.groups, result.groups.index)
    signals = mark(result.signals, [members[0] for members in result.signals["members"]])
    return replace(result, table=table, groups=groups, signals=signals)


@pytest.mark.parametrize("kind", KINDS)
def test_each_signal_is_a_row_and_each_of_bcps_findings_is_in_exactly_one(kind):
    result = result_of(kind)
    rows = result.findings
    signals = rows.dropna(subset="signal").sort_values("signal")
    assert list(signals["members"]) == list(result.signals["members"])
    assert list(signals["probability"]) == list(result.signals["probability"])
    reported = result.groups.index[result.groups["selected"]].union(result.selected)
    for unit in reported:
        inside = signals["members"].map(set(result.groups.at[unit, "members"]).issubset)
        assert inside.sum() + (rows["feature"][rows["signal"].isna()] == unit).sum() == 1
    assert set(rows["bcp_unit"].dropna()) <= set(reported)
    assert list(rows["bcp"] == "selected") == list(rows["bcp_unit"].isin(result.selected))
    assert rows["probability"][rows["signal"].isna()].isna().all()


def test_a_signal_inside_a_reported_group_points_to_it_and_one_around_it_holds_it():
    base = marked(result_of("groups"), on_its_own=[])
    [group] = base.groups.index[base.groups["selected"] & (base.groups["size"] > 1)]
    inside = with_signals(base, [["part9"], ["part0"]])
    assert list(zip(inside.findings["feature"], inside.findings["bcp"], strict=True)) == [
        ("part2", "selected"),
        (group, "with groups"),
        ("part0", "in a group"),
        ("part9", "no"),
    ]
    around = with_signals(base, [["part1", "part0"]]).findings.set_index("feature")
    assert list(around.index) == ["part2", "part1"] and around.at["part1", "bcp_unit"] == group
    assert around.at["part1", "pvalue"] == base.groups.at[group, "pvalue"] and np.isnan(around.at["part1", "qvalue"])


def test_rows_that_pass_the_checks_come_first_and_are_the_ones_to_report():
    result = with_signals(result_of("groups"), [["part7"], ["part8"], ["part9"]], n_studies=3)
    result = marked(result, on_its_own=["part2", "part8", "part9"], replicated=["part9"])
    assert list(result.findings["feature"].iloc[[0, 1, 2, 4]]) == ["part9", "part2", "part8", "part7"]
    for text in tellings(result):
        assert "Report the first, which passes both checks" in text and "call the other 4 tentative" in text
    assert "none passes both checks" in tellings(marked(result, replicated=[]))[0]


def test_only_what_passes_on_its_own_is_called_higher(tmp_path):
    result = result_of("binary")
    first, second = result.selected[:2]
    result = marked(result, on_its_own=[first])
    side = "case" if result.table.at[first, "effect"] > 0 else "control"
    assert f"higher in {side}" in printed_row(result, first) and "higher" not in printed_row(result, second)
    for unsupported in (marked(result, on_its_own=[]), bcp.load(FIXTURES / "result_format_2")):
        page = unsupported.report(tmp_path / "report.html").read_text(encoding="utf-8")
        legend = " ".join(text.get_text() for text in bcp.pl.signals(unsupported).get_legend().get_texts())
        assert "higher in" not in " ".join([page, str(unsupported), legend]).lower()


def test_neither_a_sets_probability_nor_a_stand_ins_qvalue_is_given_to_its_lead():
    result = with_signals(result_of("groups"), [["part9", "part2"]])
    row = printed_row(result, "part9")
    assert row.split()[:5] == ["part9", "or", "1", "more", ">0.99"] and "q =" not in row
    stand_in = f"this one (0.67), or part2 (0.33; q = {result.table.at['part2', 'qvalue']:.2g})"
    assert all(stand_in in text for text in tellings(result))
    assert result.findings["lead_probability"].max() == pytest.approx(2 / 3)


def test_the_detectable_share_is_of_what_the_covariates_leave():
    adjusted = with_signals(result_of("binary"), [], pvalue=0.5, detectable_share=0.24)
    left = "24% of the outcome's variation that is left after the covariates and sequencing depth"
    assert left in tellings(adjusted)[0]
    plain = with_signals(result_of("groups"), [], pvalue=0.5, detectable_share=0.24)
    assert "24% of the outcome's variation to be revealed" in tellings(plain)[0]


def test_bcps_findings_are_not_denied_for_want_of_a_signal():
    assert "no small set" not in tellings(with_signals(result_of("binary"), []))[0]


@pytest.mark.parametrize(
    ("setting", "value", "phrase"),
    [
        ("second_look", True, "pair p-values were checked again"),
        ("normal_scores", True, "normal scores"),
        ("serial_correlation", 0.6, "serial correlation of 0.6"),
    ],
)
def test_the_methods_tell_of_a_step_only_if_it_ran(setting, value, phrase):
    result = result_of("binary")
    told = [methods(replace(result, settings={**result.settings, setting: each})) for each in (value, type(value)())]
    assert [phrase in text for text in (*told, methods(bcp.load(FIXTURES / "result_format_2")))] == [True, False, False]


def test_a_skewed_outcome_is_predicted_on_the_scale_that_is_named():
    result = bcp.select(cohort(), np.exp(cohort().obs["severity"]))
    assert result.overall["with_table"] > 0.3 and "R-squared of its normal scores" in tellings(result)[0]


def test_signals_are_not_said_to_be_sought_after_a_null_overall_test():
    text = methods(with_signals(result_of("nothing"), [], pvalue=0.4))
    assert "did not reject" in text and "spike-and-slab" not in text


def test_what_each_kind_of_study_can_show_is_said():
    result = result_of("studies")
    for text in tellings(result):
        assert f"AUC averages {result.studies['with_table'].mean():.2f}" in text
        assert "could not be measured in 'controls only'" in text and "'controls only' gives no estimate" in text
        assert "any one of the 4 studies" in text and "never saw" in text and "two studies" not in text
    assert "called replicated" in methods(result) and "replicated" not in methods(result_of("binary"))
    two = bcp.select(pooled_cohort(), "diagnosis", study="site", subset={"site": ["north", "west"]}, signals=False)
    assert "each of the two studies shows it alone" in tellings(two)[0] and "no estimate" not in str(two)


def test_a_covariate_that_names_studies_is_pointed_to_beside_the_findings():
    result = bcp.select(pooled_cohort(), "diagnosis", covariates=pooled_cohort().obs["site"].rename("cohort"))
    assert "Replicated: Not checked. The covariate 'cohort'" in tellings(result)[0]


def test_the_report_has_each_studys_accuracy_and_a_forest_plot_for_each_finding(tmp_path):
    result = result_of("studies")
    page = unescape(result.report(tmp_path / "report.html").read_text(encoding="utf-8"))
    assert page.count('<figure id="studies-') == len(result.findings) > 0
    size, without, including = result.studies.loc["north"]
    assert f"<td>north</td><td>{size:.0f}</td><td>{without:.2f}</td><td>{including:.2f}</td>" in page


def test_the_findings_and_the_studies_are_saved(tmp_path):
    result = result_of("studies")
    result.save(tmp_path)
    loaded, text = bcp.load(tmp_path), pd.read_csv(tmp_path / "findings.tsv", sep="\t")
    for name in ("findings", "table", "groups", "signals", "studies", "by_study"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(result, name), check_exact=True)
    assert list(map(json.loads, text["members"])) == list(result.findings["members"])
    assert list(text["replicated"]) == list(result.findings["replicated"])


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_result_has_findings_and_claims_no_check(version):
    result = bcp.load(FIXTURES / f"result_format_{version}")
    assert (
        set(result.findings["feature"]) == {*result.selected, *(own[0] for own in result.signals["members"])} != set()
    )
    for frame in (result.table, result.groups, result.signals, result.findings):
        checks = frame[["on_its_own", "replicated"]]
        assert checks.isna().all(axis=None) and set(map(str, checks.dtypes)) == {"boolean"}
    assert result.studies.empty and result.by_study.empty and "checked on its own" not in methods(result)
