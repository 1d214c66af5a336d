"""The one story of the summary, the notebook and the report."""

import base64
import json
import re
from dataclasses import replace
from html import unescape
from types import UnionType
from typing import get_args, get_origin
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pl.kinds_of_result import KINDS, cohort, result_of, with_signals

import bcpbio as bcp
from bcpbio._data.outcomes import Continuous, Survival
from bcpbio._results.charts.abundance import profile_chart
from bcpbio._results.records import Settings
from bcpbio._results.records.contents import profile
from bcpbio._results.report.profile import profile_layout
from bcpbio._results.words import wording
from bcpbio._results.words.summary import summarize

NOTHINGS = {
    "no small set of features can be named": {"pvalue": 1e-4, "detectable_share": 0.5},
    "no evidence that the features are associated": {"pvalue": 0.4, "detectable_share": 0.2},
    "too few samples to say": {"pvalue": 0.4, "detectable_share": 0.21},
}


def tellings(result):
    return [" ".join(text.split()) for text in (str(result), unescape(result._repr_html_()))]


def test_the_story_runs_from_the_overall_test_to_the_assumptions():
    order = [
        "associated with diagnosis beyond the covariates (overall p = 1e-12)",
        "AUC is 0.81 with the features and 0.55 without",
        "findings, best supported first. Report the first",
        "a stand-in",
        "15 signals: the probability, under a model",
        "The stronger guarantee.",
        "selected at a false discovery rate of 10% (weighted Benjamini-Hochberg)",
        "its p-value assumes",
    ]
    for text in tellings(result_of("many_signals")):
        places = [text.index(phrase) for phrase in order]
        assert places == sorted(places)


@pytest.mark.parametrize("phrase", NOTHINGS)
def test_the_three_kinds_of_nothing_are_told_apart(phrase):
    for text in tellings(with_signals(result_of("nothing"), [], **NOTHINGS[phrase])):
        assert [told for told in NOTHINGS if told in text] == [phrase]


def test_a_finding_without_overall_evidence_gets_a_caution():
    assert "with caution" in tellings(with_signals(result_of("binary"), [], pvalue=0.4))[0]


def test_fifteen_signals_fit_a_screen_with_the_warning_in_view_and_routine_notes_folded():
    result, reading = result_of("many_signals"), [f"Matched {k} samples to the metadata." for k in range(20)]
    notes = [*reading[:5], "Warning: cages were ignored.", *reading[5:], *result.notes]
    result = replace(result, notes=notes, settings={**result.settings, "n_reading_notes": 22})
    lines = str(result).splitlines()
    assert len(lines) <= 50 and max(map(len, lines)) <= 110
    assert lines[-1] == "Warning: cages were ignored." and sum("Matched" in line for line in lines) <= 1
    assert sum(bool(re.search(r"  >?0\.9\d  ", line)) for line in lines) == 15
    whole = " ".join(summarize(result, full=True).split())
    assert all(text in whole for text in [*notes, *result.signals["members"].sum(), *result.selected])


def test_a_sum_that_kept_a_members_name_goes_by_its_taxon():
    table = pd.DataFrame({"genus": ["Blautia", "Dorea"], "species": None}, ["Ruminococcus obeum", "OTU_7"])
    assert [wording.with_taxon(name, table) for name in table.index] == ["Blautia", "OTU_7 (Dorea)"]


def test_the_notes_of_reading_are_counted():
    result = result_of("binary")
    assert result.notes[: result.settings["n_reading_notes"]] == list(cohort().uns["bcpbio_notes"])


@pytest.mark.parametrize(("kind", "name"), [("binary", "For case per doubling"), ("survival", "Per doubling")])
def test_ratios_come_with_their_intervals(kind, name):
    result = result_of(kind)
    row = result.table.loc[result.selected[0]]
    for text in tellings(result):
        shown = re.search(r"([\d.]+) \(([\d.]+) to ([\d.]+)\)", text[text.index(row.name) :]).groups()
        assert list(map(float, shown)) == pytest.approx(list(row[["ratio", "ratio_low", "ratio_high"]]), abs=0.006)
        assert name in text


@pytest.mark.parametrize(
    ("values", "shown"),
    [((1.0012, 1.0004, 1.002), "1.0012 (1.0004 to 1.0020)"), ((0.01, 0.001, 0.1), "0.0100 (0.0010 to 0.1000)")],
)
def test_rounding_keeps_an_intervals_ends_apart_and_above_zero(values, shown):
    row = dict(zip(("ratio", "ratio_low", "ratio_high"), values, strict=True))
    assert wording.size(row, result_of("binary").settings, True) == shown


def test_the_comparison_and_the_subjects_that_inform_it_are_stated():
    data = cohort()
    changing = data.obs["diagnosis"].groupby(data.obs["couple"]).nunique().gt(1).sum()
    result = bcp.select(data, "diagnosis", subject="couple", compare="within")
    for text in tellings(result):
        assert f"within subjects (couple); {changing} of the 200 subjects inform it" in text
    assert "between subjects' means (pair); all 200 subjects" in str(result_of("averaged"))


def test_a_loaded_result_pictures_each_finding_with_its_zeros_counted(tmp_path):
    result, counts = result_of("binary"), cohort().to_df()
    result.save(tmp_path / "saved")
    page = bcp.load(tmp_path / "saved").report(tmp_path / "report.html").read_text(encoding="utf-8")
    drawings = re.findall(r'<figure id="data-\d+">\s*<img src="[^,]*,([^"]*)', page)
    words = [" ".join(" ".join(ElementTree.fromstring(base64.b64decode(svg)).itertext()).split()) for svg in drawings]
    names = {*result.selected, *(members[0] for members in result.signals["members"])}
    assert (counts[list(names)] == 0).any(axis=None)
    for name in names:
        [own] = [text for text in words if name in text and " more" not in text]
        for level, column in counts[name].groupby(cohort().obs["diagnosis"], observed=True):
            zeros = f" {(column == 0).sum()} zero" if (counts[name] == 0).any() else ""
            assert f"{level} n = {len(column)}{zeros}" in own
    assert not any(sample in json.dumps(result._profiles) for sample in counts.index)


def test_a_picture_places_each_value_against_its_axis():
    result = result_of("binary")
    name, bands = next(iter(result._profiles.items()))
    layout = profile_layout(profile_chart(result, name))
    heights, labels = zip(*(tick for tick in layout["y_ticks"] if tick[1] != "0"), strict=True)
    axis = np.polyfit(heights, np.log([float(label[:-1]) / 100 for label in labels]), 1)
    x, y = np.array(layout["points"]).T
    shares = np.concatenate([band["shares"] for band in bands])
    assert np.exp(np.polyval(axis, y))[shares > 0] == pytest.approx(shares[shares > 0], rel=0.02)
    nearest = np.abs(x[:, None] - [place for place, _ in layout["x_ticks"]]).argmin(axis=1)
    assert np.bincount(nearest).tolist() == [len(band["shares"]) for band in bands]


def test_a_profile_keeps_exact_counts_and_few_values():
    shares = np.r_[np.zeros(300), np.arange(1, 701) / 1000]
    [none, low, _, _] = profile(shares, Continuous("age", np.arange(1000.0)).bands(), 50)
    assert (none["name"], none["size"], none["zeros"], low["zeros"]) == ("0 to 249", 250, 250, 50)
    assert len(low["shares"]) == 50 and low["shares"].count(0) == 10 and low["quartiles"] == [0.013, 0.075, 0.138]


@pytest.mark.parametrize(
    ("outcome", "names", "sizes"),
    [
        (Continuous("score", np.repeat([0.0, 1, 2], 3)), ["0", "1", "2"], [3, 3, 3]),
        (Continuous("capped", np.r_[1.0, 2, 3, 4, [9] * 20]), ["1 to 4", "9"], [4, 20]),
        (
            Survival("t", np.arange(6.0), event=np.r_[1.0, 1, 1, 1, 0, 0]),
            ["event by 1", "event later", "censored"],
            [2] * 3,
        ),
    ],
)
def test_an_outcome_falls_into_named_bands(outcome, names, sizes):
    codes, found = outcome.bands()
    assert (found, np.bincount(codes).tolist()) == (names, sizes)


@pytest.mark.parametrize("kind", KINDS)
def test_every_setting_is_declared_with_its_type(kind):
    def allowed(declared):
        return [
            get_origin(part) or part for part in (get_args(declared) if type(declared) is UnionType else [declared])
        ]

    types = Settings.__annotations__
    assert {
        name: value for name, value in result_of(kind).settings.items() if type(value) not in allowed(types[name])
    } == {}
