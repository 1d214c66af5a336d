"""Storing, telling and drawing the results for many outcomes."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.colors import to_hex
from results.many_outcomes import HOSTILE, many_results

import bcpbio as bcp
from bcpbio._results.charts.charts import ORANGE, SKY

# What 0.3.0 saved for two outcomes of a simulated cohort. Never write it again: add a folder for each new format.
FIRST_FORMAT = Path(__file__).parents[1] / "fixtures" / "results_format_1"


def test_a_folder_comes_back_exactly_and_its_text_is_inert(tmp_path):
    results, _ = many_results()
    results.save(tmp_path, report=True)
    loaded = bcp.load(tmp_path)
    assert loaded.links.equals(results.links) and loaded.overall.equals(results.overall)
    assert (loaded.settings, loaded.notes, list(loaded)) == (results.settings, results.notes, HOSTILE)
    assert all(loaded[name].table.equals(results[name].table) for name in results)
    assert pd.read_csv(tmp_path / "overall.tsv", sep="\t")["outcome"][0] == f"'{HOSTILE[0]}"
    loaded.save(tmp_path)
    assert not (tmp_path / "report.html").exists() and str(bcp.load(tmp_path)) == str(results)


def test_the_first_format_still_opens():
    results = bcp.load(FIRST_FORMAT)
    written = pd.read_csv(FIRST_FORMAT / "links.tsv", sep="\t")
    assert len(written) and list(results.links["effect"]) == pytest.approx(list(written["effect"]))
    for link in results.links.itertuples():
        assert results[link.outcome].table.at[link.feature, "effect"] == link.effect


def test_a_damaged_or_newer_folder_is_refused(tmp_path):
    many_results()[0].save(tmp_path)
    (tmp_path / "outcomes.zip").write_bytes((tmp_path / "outcomes.zip").read_bytes()[:500])
    with pytest.raises(bcp.InputError, match="missing or damaged"):
        bcp.load(tmp_path)
    manifest = json.loads((tmp_path / "bcpbio.json").read_text())
    (tmp_path / "bcpbio.json").write_text(json.dumps(manifest | {"format_version": 2}))
    with pytest.raises(bcp.InputError, match="Upgrade bcpbio"):
        bcp.load(tmp_path)


def test_the_picture_shows_the_planted_signs():
    results, (first, second) = many_results()
    ax = bcp.pl.links(results)
    rows, columns = ([tick.get_text() for tick in ticks] for ticks in (ax.get_yticklabels(), ax.get_xticklabels()))
    colours = ax.collections[0].get_array().reshape(len(rows), len(columns), 3)

    def colour(outcome, feature):
        row = next(k for k, text in enumerate(rows) if text.startswith(outcome[:5]))
        return to_hex(colours[row, next(k for k, text in enumerate(columns) if text.startswith(feature))]).upper()

    assert [colour(HOSTILE[0], first), colour(HOSTILE[1], first), colour(HOSTILE[1], second)] == [ORANGE, SKY, ORANGE]
    assert colour(HOSTILE[0], second) not in (ORANGE, SKY)
    assert len(bcp.pl.links(results, max_outcomes=1).get_yticklabels()) == 1


def test_each_view_escapes_names_and_tells_what_was_not_analysed(tmp_path):
    results, _ = many_results()
    assert "4 analysed, 1 not" in str(results) and "higher with lower values" in str(results)
    for page in (results._repr_html_(), results.report(tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "<img src=x" not in page and "<b>'" not in page and "only one level" in page


def test_without_links_or_any_analysed_outcome_there_is_still_a_page(tmp_path, small):
    unlinked = replace(many_results()[0], links=many_results()[0].links[:0])
    with pytest.warns(bcp.BCPWarning):
        failed = bcp.select_many(small, pd.DataFrame({"a": 1.0, "b": 2.0}, small.obs_names))
    for results, phrase in ((unlinked, "BCP selects no link"), (failed, "No outcome could be analysed")):
        results.save(tmp_path, report=True)
        assert phrase in " ".join(str(bcp.load(tmp_path)).split()) and phrase in (tmp_path / "report.html").read_text()
        assert "no links" in bcp.pl.links(results).texts[0].get_text()
