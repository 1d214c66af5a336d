"""Tables of many outcomes, all invented."""

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bcpbio as bcp
from bcpbio._io.outcomes import read_outcomes
from bcpbio._io.parsed import Context

SAMPLES = [f"s-{k}" for k in range(8)]
OBS = pd.DataFrame({"crp": ["1.5", "<LOD", "3", "4", "", "8", "2", "9"]}, SAMPLES).astype("category")
# Names that a table of abundances would take for a total, a remainder, a lineage or a formula.
TABLE = pd.DataFrame(
    np.random.default_rng(0).normal(size=(8, 5)).round(3), SAMPLES, ["Total", "unknown", "PC(16:0;18:1)", "=1+1", "007"]
)
TABLE.iloc[2, 1] = np.nan


def read(given, **options):
    context = Context(**options)
    return read_outcomes(given, OBS, context).values, " ".join(context.notes)


def written(path, write):
    write(path)
    return path


LONG = TABLE.rename_axis("sample").reset_index().melt("sample")
FORMS = {
    "frame": lambda _: TABLE[::-1],
    "turned frame": lambda _: TABLE.T,
    "IDs in a column": lambda _: TABLE.assign(person=SAMPLES).iloc[::-1].reset_index(drop=True),
    "AnnData": lambda _: anndata.AnnData(TABLE),
    "sparse AnnData": lambda _: anndata.AnnData(sparse.csr_matrix(TABLE.T), TABLE.T[[]], TABLE[[]]),
    "long frame": lambda _: LONG,
    "csv": lambda folder: written(folder / "a.csv", TABLE.to_csv),
    "turned": lambda folder: written(folder / "a.tsv.gz", lambda path: TABLE.T.to_csv(path, sep="\t", na_rep="NA")),
    "commas": lambda folder: written(folder / "a.csv", lambda path: TABLE.to_csv(path, sep=";", decimal=",")),
    "long": lambda folder: written(folder / "a.csv", lambda path: LONG.to_csv(path, index=False)),
    "workbook": lambda folder: written(folder / "a.xlsx", TABLE.rename(columns={"=1+1": "x"}).to_excel),
    "h5ad": lambda folder: written(folder / "a.h5ad", anndata.AnnData(TABLE).write_h5ad),
    "respelled by R": lambda _: TABLE.T.rename(columns=lambda name: name.replace("-", ".")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values_and_names(form, tmp_path):
    found, notes = read(FORMS[form](tmp_path))
    pd.testing.assert_frame_equal(found.rename(columns={"x": "=1+1"}), TABLE, check_column_type=False)
    assert "Matched 8 of the table's 8 samples" in notes


def test_the_overlap_is_reported_and_annotations_are_no_samples():
    turned = TABLE.T.drop(columns="s-0").assign(blank=1.0, pathway="lipid").rename_axis("metabolite").reset_index()
    with pytest.warns(bcp.BCPWarning, match="Left out 1 sample of the table"):
        found, notes = read(turned)
    assert found.iloc[0].isna().all() and found.iloc[1:].equals(TABLE.iloc[1:])
    assert "Matched 7 of" in notes and "'blank', 'pathway'" in notes


@pytest.mark.parametrize(
    ("annotations", "expected"),
    [
        ({"ID": [1, 2, 3], "Pathway": list("xyz"), "Name": list("abc")}, list("abc")),
        ({"class": list("xxy"), "label": list("abc")}, list("abc")),
        ({"m/z": [88.1, 90.2, 101.5], "adduct": ["[M-H]-"] * 3}, ["88.1", "90.2", "101.5"]),
    ],
)
@pytest.mark.filterwarnings("ignore:Several columns")
def test_outcomes_in_rows_are_named_by_the_column_that_tells_them_apart(annotations, expected, tmp_path):
    frame = pd.concat([pd.DataFrame(annotations), TABLE.T[:3].reset_index(drop=True)], axis=1)
    for given in (frame, written(tmp_path / "a.csv", lambda path: frame.to_csv(path, index=False))):
        assert list(read(given)[0]) == expected


def test_one_of_several_sheets_must_be_named(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame({"code": ["LOD"], "meaning": ["limit"]}).to_excel(book, sheet_name="Key")
        TABLE[["unknown"]].to_excel(book, sheet_name="Data")
    with pytest.raises(bcp.InputError, match="Name it after a '#'"):
        read(path)
    assert list(read(f"{path}#Data")[0]) == ["unknown"]


def test_columns_on_handling_and_rows_of_controls_are_pointed_out():
    controls = TABLE[:3].set_axis(["QC"] * 3)
    with pytest.warns(bcp.BCPWarning, match="Took 'Batch' and 'Injection order'|Took 'Batch', 'Injection order'"):
        _, notes = read(pd.concat([TABLE, controls]).assign(**{"Batch": 1, "Injection order": range(11)}))
    assert "Left out 3 rows" in notes


@pytest.mark.parametrize("mark", ["<LOD", "< 0.05", "ND", "n.d.", "BLQ", "below detection limit", "-Inf"])
def test_a_value_below_a_limit_is_the_lowest_measured(mark, tmp_path):
    cells = pd.DataFrame({"logged": [mark] * 4 + ["-2,5", "0,5", ">ULOQ", "1,25"]}, SAMPLES)
    for given in (
        written(tmp_path / "a.csv", lambda path: cells.to_csv(path, sep=";")),
        cells.replace(",", ".", regex=True),
    ):
        found, notes = read(given)
        assert list(found["logged"]) == [-2.5] * 5 + [0.5, 1.25, 1.25]
        assert "Took 4 values" in notes and "Took 1 value" in notes


def test_the_log_of_a_zero_is_below_the_limit_and_a_zero_is_a_value():
    found, _ = read(pd.DataFrame({"logged": [-np.inf, *np.arange(7) / 3], "raw": [0, 0, *range(6)]}, SAMPLES))
    assert list(found["logged"]) == pytest.approx([0, *np.arange(7) / 3]) and list(found["raw"][:3]) == [0, 0, 0]


def test_columns_of_the_metadata_follow_the_same_rules():
    for given in (["crp"], "crp"):
        assert list(read(given)[0]["crp"].fillna(-1)) == [1.5, 1.5, 3, 4, -1, 8, 2, 9]


def test_classes_that_look_like_limits_stay_classes(tmp_path):
    ages = pd.DataFrame({"age": ["<50", ">60", "50-60", "<50"] * 2}, SAMPLES)
    for given in (ages, written(tmp_path / "a.csv", ages.to_csv)):
        assert list(read(given)[0]["age"]) == list(ages["age"])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (TABLE.reset_index(drop=True), "No sample ID"),
        (TABLE.rename(index=lambda name: name.replace("-", "_0")), "differ only in case, punctuation or leading zeros"),
        (pd.concat([TABLE, TABLE[:1]]), "duplicate sample IDs"),
        (pd.concat([TABLE.T, TABLE.T[:1]]), "duplicate outcome names.*its own name\\."),
        (pd.concat([TABLE, TABLE[["007"]]], axis=1), "more than one column named '007'"),
        (pd.DataFrame(np.ones((5, 8)), SAMPLES[:5], SAMPLES), "Both the rows and the columns"),
        (TABLE.T.reset_index(drop=True), "no names"),
        (TABLE.to_numpy(), "Give a DataFrame"),
        (["crp", "crpp"], "Did you mean 'crp'"),
        ([], "one or more columns"),
        ("absent.csv", "neither a file nor a column"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(bcp.InputError, match=message):
        read(given)


def test_names_in_several_levels_are_joined():
    assert read(pd.concat({"serum": TABLE}, axis=1))[0].columns[0] == "serum Total"


def test_row_numbers_are_ids_only_where_they_are_all_of_the_tables():
    numbered, shifted = (pd.DataFrame(index=[str(k + first) for k in range(8)]) for first in (0, 1))
    frame = TABLE.reset_index(drop=True)
    assert read_outcomes(frame, numbered, Context()).values.shape == (8, 5)
    with pytest.raises(bcp.InputError, match="No sample ID"):
        read_outcomes(frame, shifted, Context())
