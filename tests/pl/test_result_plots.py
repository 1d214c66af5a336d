"""The plots of a Result: what they show, and that it can be read."""

from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from pl.drawn import assert_survives_a_column, caption, layers, legend, points, row_names, texts, top_down, unbroken
from pl.kinds_of_result import HOSTILE, cohort, result_of, with_signals

import bcpbio as bcp
from bcpbio._results.charts.labels import broken, distinct
from bcpbio._results.words.wording import shorten

pytestmark = [
    pytest.mark.filterwarnings("error:constrained_layout"),
    pytest.mark.filterwarnings("ignore:Glyph"),
]
PLOTS = [bcp.pl.selected, bcp.pl.evidence, bcp.pl.pairs]


@pytest.mark.parametrize("plot", [*PLOTS, bcp.pl.signals])
@pytest.mark.parametrize("kind", ["classes", "groups", "levels", "wide", "hostile", "many_signals"])
def test_every_figure_survives_a_journals_column(kind, plot):
    assert_survives_a_column(plot(result_of(kind)))


@pytest.mark.parametrize("plot", PLOTS)
def test_a_given_axes_is_used_and_the_style_is_left_alone(plot):
    ax, before = Figure().add_subplot(), matplotlib.rcParams.copy()
    assert plot(result_of("binary"), ax=ax) is ax
    assert ax.has_data() and not matplotlib.pyplot.get_fignums()
    assert matplotlib.rcParams == before


def test_selected_shows_each_effect_and_interval_beside_its_name_in_its_phylums_colour():
    result = result_of("binary")
    ax, rows = bcp.pl.selected(result), result.table.loc[result.selected]
    assert len(rows) >= 3 and rows["phylum"].nunique() > 1
    places = ax.get_yticks()[: len(rows)]
    assert [label.split()[0] for label in row_names(ax)[: len(rows)]] == result.selected
    np.testing.assert_array_equal(top_down(ax)[: len(rows)], np.c_[rows["effect"], places])
    [bars] = layers(ax, "bars")
    ends = np.array(bars.get_segments())[: len(rows)]
    np.testing.assert_array_equal(ends[:, :, 0], rows[["ci_low", "ci_high"]])
    np.testing.assert_array_equal(ends[:, 0, 1], places)
    colours = dict(zip(legend(ax), (handle.get_color() for handle in ax.get_legend().legend_handles), strict=True))
    assert [to_hex(colour).upper() for colour in bars.get_colors()[: len(rows)]] == list(rows["phylum"].map(colours))
    assert texts(ax)[: len(rows)] == [f"q = {qvalue:.2g}" for qvalue in rows["qvalue"]]
    assert "diagnosis is case" in unbroken(ax.get_xlabel())
    assert "95% intervals" in caption(ax) and "still overstated" in caption(ax)


def test_signals_shows_each_members_probability_and_what_bcp_confirms():
    result = result_of("many_signals")
    ax = bcp.pl.signals(result, max_rows=5)
    shown = [name for members in result.signals["members"][:5] for name in members[:3]]
    assert all(name.split()[-1] in label for name, label in zip(shown, row_names(ax), strict=False))
    assert row_names(ax)[4].startswith("or ") and row_names(ax)[-1] == "or 5 others"
    np.testing.assert_array_equal(top_down(ax)[: len(shown), 0], result.table["probability"][shown])
    assert texts(ax) == [">0.99", ">0.99", "0.99", "0.98", "0.98", "15 signals Top 5 of 15"]
    fills = [to_hex(fill) for layer in layers(ax, "points") for fill in layer.get_facecolors()]
    assert len(fills) - fills.count("#ffffff") == 5
    assert legend(ax) == ["Higher in case", "Higher in control", "Not on its own", "Could stand in"]


def test_studies_shows_each_effect_beside_its_study_and_no_mark_without_evidence():
    result, name = result_of("studies"), result_of("binary").selected[0]
    ax, rows = bcp.pl.studies(result, name), result.by_study[result.by_study["feature"] == name]
    assert row_names(ax) == list(rows["study"]) == ["controls only", "north", "south", "west"]
    north, west = rows["prevalence"].iloc[[1, 3]]
    assert texts(ax)[:4] == ["no estimate", f"{north:.0%}", "never seen", f"{west:.0%}"]
    np.testing.assert_array_equal(top_down(ax), np.c_[rows["effect"], ax.get_yticks()][[1, 3]])
    ends = np.array(layers(ax, "bars")[0].get_segments())[:, :, 0]
    np.testing.assert_array_equal(ends, rows[["ci_low", "ci_high"]].iloc[[1, 3]])
    assert legend(ax) == ["Agrees with the finding"] and "no evidence either way" in caption(ax)
    flipped = replace(result, by_study=result.by_study.assign(effect=-result.by_study["effect"]))
    assert legend(bcp.pl.studies(flipped, name)) == ["Goes against it"]


def test_studies_follows_the_order_of_the_findings_or_says_why_it_is_empty():
    result = result_of("studies")
    ax = bcp.pl.studies(result, max_rows=2)
    assert [text.split()[0] for text in texts(ax)[8:]] == list(result.findings["feature"][:2])
    assert_survives_a_column(ax)
    assert "No studies" in texts(bcp.pl.studies(result_of("binary")))[0]
    with pytest.raises(bcp.InputError, match="No finding is named 'none'"):
        bcp.pl.studies(result, "none")


def test_signals_says_why_there_are_none():
    assert "no small set" in texts(bcp.pl.signals(with_signals(result_of("nothing"), [])))[0]
    assert "not looked for" in texts(bcp.pl.signals(result_of("dcrt")))[0]


def test_selected_keeps_the_two_lists_apart():
    ax = bcp.pl.selected(result_of("groups"))
    assert row_names(ax)[0] == "part2"
    assert set(row_names(ax)[1].split(" + ")) == {"part0", "part1"}
    assert {"Selected at FDR 10%", "Also on the list with groups (its own FDR 10%)"} <= set(texts(ax))


def test_selected_names_the_class_of_each_effect():
    result = result_of("classes")
    row = result.table.loc[result.selected[0]]
    level = row.filter(like="effect_").astype(float).abs().idxmax().removeprefix("effect_")
    assert texts(bcp.pl.selected(result))[0].endswith(f" {level}")


def test_selected_says_what_it_leaves_out_and_what_it_measures():
    ax = bcp.pl.selected(result_of("million_pairs"), max_rows=5)
    assert len(row_names(ax)) == 5
    assert "Selected at FDR 10% Top 5 of 150" in texts(ax)
    assert "log10 p" in ax.get_xlabel()
    assert "other levels" in unbroken(bcp.pl.selected(result_of("levels")).get_xlabel())
    assert "Nothing was selected" in texts(bcp.pl.selected(result_of("nothing")))[0]


def test_an_undefined_effect_is_not_drawn_as_zero():
    result = result_of("classes")
    groups = result.groups.copy()
    groups.loc[result.selected[0], groups.columns.str.startswith("effect")] = np.nan
    ax = bcp.pl.selected(replace(result, groups=groups))
    assert (
        texts(ax)[0].endswith("no estimate") and ax.get_yticks()[0] not in points(ax)[np.isfinite(points(ax)[:, 0]), 1]
    )


@pytest.mark.parametrize("column", ["adjusted_pvalue", "pvalue"])
def test_evidence_sets_each_tested_feature_against_its_fairest_marginal_test(column):
    result = result_of("binary")
    if column == "pvalue":
        result = replace(result, marginal=result.marginal[["pvalue", "qvalue"]])
    ax = bcp.pl.evidence(result)
    expected = -np.log10(
        [result.marginal[column], result.table.eval("pvalue / weight").clip(0, 1)[result.marginal.index]]
    ).T
    np.testing.assert_allclose(sorted(points(ax).tolist()), sorted(expected.tolist()))
    assert ("rank test" in ax.get_xlabel()) == (column == "pvalue")


@pytest.mark.parametrize("kind", ["binary", "continuous", "classes", "nothing"])
def test_evidence_draws_thresholds_that_part_the_findings_from_the_rest(kind):
    result = result_of(kind)
    ax = bcp.pl.evidence(result)
    across, upright = layers(ax, "lines")[0].get_segments()
    x, y = points(ax).T
    assert (y >= across[0, 1]).sum() == len(result.selected) and across[0, 1] < ax.get_ylim()[1]
    assert (x >= upright[0, 0]).sum() == (result.marginal["adjusted_qvalue"] <= result.settings["alpha"]).sum()


def test_evidence_names_only_findings():
    assert set(texts(bcp.pl.evidence(result_of("groups")))) == {"part0", "part1", "part2"}
    assert texts(bcp.pl.evidence(result_of("groups"), max_labels=1)) == ["part2"]
    assert texts(bcp.pl.evidence(result_of("nothing"))) == []


def test_pairs_shows_the_pairs_of_the_named_rows_and_marks_the_screened():
    result = result_of("dcrt")
    names = [result.table["pvalue"].idxmax(), result.selected[0]]
    ax = bcp.pl.pairs(result, names)
    combined, computed, screened = layers(ax, "points")
    assert texts(ax) == ["screened out", "selected"]
    pairs = result.pairs[result.pairs["feature"].isin(names)]
    assert len(screened.get_offsets()) == pairs["screened"].sum() > 0
    np.testing.assert_allclose(computed.get_offsets()[:, 0], -np.log10(pairs["pvalue"][~pairs["screened"]]))
    np.testing.assert_allclose(combined.get_offsets(), np.c_[-np.log10(result.table["pvalue"][names]), ax.get_yticks()])


@pytest.mark.parametrize("plot", PLOTS)
def test_names_are_never_read_as_mathematics(plot):
    ax = plot(result_of("hostile"))
    ax.figure.canvas.draw()
    assert any(text.startswith(HOSTILE[2][:10]) for text in row_names(ax) + texts(ax))


def test_a_phylum_that_starts_with_an_underscore_stays_in_the_legend():
    assert r"_$\z{$" in legend(bcp.pl.selected(result_of("hostile")))


def test_long_names_keep_what_tells_them_apart():
    assert shorten(HOSTILE[5], 44).endswith("g__Roseburia;s__inulinivorans")
    alike = [shorten(f"{'A' * 60}{base}{'T' * 60}", 44) for base in "CG"]
    assert len(set(distinct(alike))) == 2 and max(map(len, alike)) <= 44
    assert broken("Faecalibacterium prausnitzii") == "Faecalibacterium\nprausnitzii"
    assert broken("Parvimonas micra [ref_mOTU_v2_1145]") == "Parvimonas micra\n[ref_mOTU_v2_1145]"
    assert shorten("Parvimonas micra [ref_mOTU_v2_1145]", 24) == "Parvimonas micra ..1145]"


@pytest.mark.parametrize("plot", PLOTS)
def test_an_anndata_draws_like_its_result(plot):
    adata = bcp.tl.select(cohort(), "diagnosis", covariates=["age"], key_added="mine", copy=True)
    stored, direct = plot(adata, key="mine"), plot(result_of("binary"))
    assert (row_names(stored), texts(stored)) == (row_names(direct), texts(direct))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: bcp.pl.selected(result.table), "needs a Result"),
        (lambda result: bcp.pl.selected(cohort()), "Run tl.select first"),
        (lambda result: bcp.pl.selected(result, max_rows=0), "max_rows is 0"),
        (lambda result: bcp.pl.evidence(result, max_labels="3"), "max_labels is '3'"),
        (lambda result: bcp.pl.evidence(result, ax=Figure()), "ax is a Figure"),
        (lambda result: bcp.pl.pairs(result, "taxon1"), "Did you mean"),
        (lambda result: bcp.pl.pairs(result, []), "features is empty"),
        (lambda result: bcp.pl.pairs(result, result.table.index[result.table["pvalue"].isna()]), "was not tested"),
    ],
)
def test_bad_arguments_are_refused_before_a_figure_opens(call, message):
    with pytest.raises(bcp.InputError, match=message):
        call(result_of("binary"))
    assert not matplotlib.pyplot.get_fignums()
