import bz2
import gzip
import io
import lzma
import zipfile

import anndata
import pandas as pd
import pytest

import bcpbio as bcp

pytestmark = pytest.mark.filterwarnings("error")

TABLE = "feature\tS1\t007\tS-3\nBlautia sp\t10.5\t0\t1200\nPrévotella\t1\t2.25\t4\nDorea\t5\t6\t8\nRothia\t0\t1\t9\n"
EXPECTED = pd.DataFrame(
    [[10.5, 1, 5, 0], [0, 2.25, 6, 1], [1200, 4, 8, 9]],
    index=["S1", "007", "S-3"],
    columns=["Blautia sp", "Prévotella", "Dorea", "Rothia"],
    dtype=float,
)


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("table.tsv", text)
    return buffer.getvalue()


RESAVED = {
    "commas": TABLE.replace("\t", ","),
    "semicolons and decimal commas": TABLE.replace("\t", ";").replace(".", ","),
    "pipes": TABLE.replace("\t", "|"),
    "R's write.table": EXPECTED.T.to_csv(sep=" ", index_label=False, quoting=2),
    "R's write.csv": EXPECTED.T.to_csv(quoting=2),
    "row numbers": EXPECTED.T.reset_index(names="genus name").to_csv(),
    "names last": EXPECTED.T.assign(OTU=EXPECTED.columns).to_csv(index=False),
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.encode("utf-16"),
    "UTF-16 without a mark": TABLE.encode("utf-16-le"),
    "cp1252": TABLE.encode("cp1252"),
    "detached accent": TABLE.replace("é", "e\u0301"),
    "Windows line ends": TABLE.replace("\n", "\r\n"),
    "old Mac line ends": TABLE.replace("\n", "\r"),
    "blank rows": TABLE.replace("\n", "\n\t\t\t\n \n"),
    "title": "Stool counts, 2024\n\n" + TABLE,
    "padded title": "Stool counts,,,\n,,,\n" + TABLE.replace("\t", ","),
    "export details": "Exported by\tAda\nOn\tMonday\n" + TABLE,
    "groups above the header": "\tcase\tcase\tcontrol\n" + TABLE,
    "comment and marked header": "# Constructed from biom file\n#" + TABLE,
    "repeated header": TABLE + TABLE.splitlines()[0],
    "stray spaces": TABLE.replace("\t", " \t\xa0"),
    "trailing separators": TABLE.replace("\n", "\t\n"),
    "thousands commas": TABLE.replace("1200", "1,200"),
    "thousands points": TABLE.replace(".", ",").replace("1200", "1.200"),
    "totals": TABLE.replace("\n", "\t99\n").replace("S-3\t99", "S-3\tTotal") + "Sum\t16.5\t9.25\t1221\t\n",
    "gzip": gzip.compress(TABLE.encode()),
    "bzip2": bz2.compress(TABLE.encode()),
    "xz": lzma.compress(TABLE.encode()),
    "zip": zipped(TABLE),
}


@pytest.mark.parametrize("habit", RESAVED)
def test_resaved_table_gives_the_clean_result(write, habit):
    data = bcp.read(write(RESAVED[habit], "table.dat"), samples_in="columns")
    pd.testing.assert_frame_equal(data.to_df(), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("2.25", "n.d."), r"'n\.d\.' .* row 'Prévotella' \(line 3\), column '007'"),
        (TABLE.replace("2.25", ""), "an empty cell.*Write 0"),
        (TABLE.replace("2.25", "inf"), "'inf'"),
        (TABLE.replace("2.25", "2,25"), "mixes decimal points"),
        (TABLE.replace("Rothia", "Dorea"), "duplicate row names: 'Dorea'"),
        (TABLE.replace("S-3", "S1"), "duplicate column names: 'S1'"),
        (TABLE.replace("Rothia", ""), "blank, such as the one after 'Dorea'"),
        (TABLE[:-5], "Line 5 .* cut short"),
        (TABLE.replace("\t8", "\t8\t8"), "Line 4 .* 5 fields"),
        (TABLE.replace("\t", ",").replace("Dorea", '"Dorea'), "quotation mark"),
        ("OTU\tS1\tS2\na\t1\t2\tk__X\nb\t3\t4\tk__Y\n", "4 fields, but the header has 3"),
        ("S1,S2,\na,1,2\nb,3,4\n", "shifted to the left"),
        ("sample\tgroup\nS1\tcase\n", "no column of numbers"),
        ("OTU1\t1\t2\nOTU2\t3\t4\n", "Add a header"),
        ("feature\tS1\tS2\n", "not a table"),
        ("", "is empty"),
        (gzip.compress(TABLE.encode())[:-12], "cut short"),
        (zipped(TABLE)[:-20], "cut short"),
        (TABLE.encode("utf-16")[:-1], "cut short"),
        (bytes(range(256)) * 4, "neither text nor"),
        ("<!DOCTYPE html><html>", "web page"),
        ("@read1\n" + "ACGT" * 20, "sequences"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else repr(value)[:30],
)
def test_bad_table_is_refused_with_its_cause(write, content, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.read(write(content), samples_in="columns")


@pytest.mark.parametrize(("mark", "other"), [(",", "."), (".", ",")])
def test_number_that_could_go_either_way_needs_the_decimal_mark(write, mark, other):
    path = write(f"OTU\tS1\tS2\na\t1{mark}200\t7\nb\t0\t12{mark}345\n")
    with pytest.raises(bcp.InputError, match="decimal"):
        bcp.read(path)
    assert bcp.read(path, decimal=mark).X[0, 0] == 1.2
    assert bcp.read(path, decimal=other).X[0, 0] == 1200


@pytest.mark.parametrize(("name", "encoding"), [("Кишечник", "cp1251"), ("男", "gbk"), ("サンプル", "cp932")])
def test_other_scripts_need_their_code_page(write, name, encoding):
    path = write(TABLE.replace("Prévotella", name).encode(encoding))
    with pytest.raises(bcp.InputError, match=r"Line 3 .*encoding"):
        bcp.read(path)
    assert bcp.read(path, encoding=encoding).var_names[1] == name


def test_total_under_any_name_is_found_by_its_values(write):
    with pytest.warns(bcp.BCPWarning, match="'Alle'.*sum of all the other rows"):
        data = bcp.read(write(TABLE + "Alle\t16.5\t9.25\t1221\n"))
    pd.testing.assert_frame_equal(data.to_df(), EXPECTED)


@pytest.mark.parametrize("cell", ["0.5", "1e-05", "5000000000"])
def test_last_cell_among_small_counts_is_exact(write, cell):
    assert bcp.read(write(f"OTU,S1,S2\na,1,2\nb,3,{cell}\n")).X[1, 1] == float(cell)


def test_stray_quotes_do_not_swallow_rows(write):
    data = bcp.read(write(TABLE.replace("Blautia", '"Blautia').replace("Dorea", 'Dorea"')))
    assert (EXPECTED.to_numpy() == data.X).all()


def test_lineages_do_not_pass_for_the_separator(write):
    data = bcp.read(write(",S1,S2\n" + "".join(f"k__B;p__P;c__C;o__O{n},{n},1\n" for n in range(60))))
    assert data.shape == (2, 60)


def test_orientation_is_asked_for_when_nothing_shows_it(write):
    path = write(",a,b\nc,1,2\nd,3,4\ne,5,6\n")
    with pytest.raises(bcp.InputError, match="samples_in"):
        bcp.read(path)
    assert bcp.read(path, samples_in="rows").shape == (3, 2)


@pytest.mark.parametrize(
    ("content", "samples"),
    [
        (",ASV_1,ASV_2\nc,1,2\n", ["c"]),
        ("Sample,a,b\nOTU1,1,2\nOTU2,3,4\n", ["a", "b"]),
        (",a,b\nc,0.5,0.5\nd,0.1,0.9\n", ["c", "d"]),
        (",a,b,taxonomy\n11,1,2,k__A;p__B\n12,3,4,k__A;p__C\n", ["a", "b"]),
    ],
)
def test_orientation_is_inferred_and_reported(write, notes, content, samples):
    data = bcp.read(write(content))
    assert list(data.obs_names) == samples
    assert "samples are in its" in notes(data)


def test_numeric_metadata_beside_lineages_is_not_a_taxon(write):
    content = "index,k__B;p__F,k__B;p__G,Unassigned;__,site,age\nS1,1,2,3,gut,31\nS2,4,5,6,skin,45\n"
    with pytest.warns(bcp.BCPWarning, match="'age' were taken as metadata"):
        data = bcp.read(write(content))
    assert data.X.sum() == 21
    assert data.obs.to_dict("list") == {"site": ["gut", "skin"], "age": [31, 45]}
    assert list(data.var["remainder"]) == [False, False, True]


def test_depth_beside_features_is_not_a_taxon(write):
    with pytest.warns(bcp.BCPWarning, match="'Depth' were taken as metadata"):
        data = bcp.read(write(",Dorea,Rothia,Depth\n10317.001,1,2,900\n10317.010,4,5,800\n"), samples_in="rows")
    assert data.to_df().sum(axis=1).to_dict() == {"10317.001": 3, "10317.010": 9}


def test_sample_with_only_text_is_not_annotation(write):
    with pytest.raises(bcp.InputError, match=r"'ND' .* column 'S2'"):
        bcp.read(write("OTU,S1,S2\na,1,ND\nb,2,ND\n"), metadata=write("id,age\nS1,3\nS2,4\n", "metadata.csv"))


def test_dataframe_is_read_like_its_file():
    pd.testing.assert_frame_equal(bcp.read(EXPECTED.T, samples_in="columns").to_df(), EXPECTED)
    pd.testing.assert_frame_equal(bcp.read(EXPECTED.T.reset_index(names="OTU")).to_df(), EXPECTED)


def test_result_survives_write_h5ad(write, tmp_path):
    metadata = write("id,empty,some,weight (kg)\nS1,,a,1\n007,,,2\nS-3,NA,b,\n", "metadata.csv")
    taxonomy = write("".join(f"{name}\tk__Bacteria;p__\n" for name in EXPECTED), "taxonomy.tsv")
    data = bcp.read(write(TABLE), metadata=metadata, taxonomy=taxonomy)
    data.copy().write_h5ad(tmp_path / "data.h5ad")
    again = anndata.read_h5ad(tmp_path / "data.h5ad")
    assert again.obs.isna().equals(data.obs.isna())
    assert list(again.uns["bcpbio_notes"]) == data.uns["bcpbio_notes"]


@pytest.mark.parametrize(
    "options",
    [{"samples_in": "left"}, {"decimal": ";"}, {"encoding": "klingon"}, {"label": "1"}, {"sample_column": "a"}],
)
def test_bad_option_is_named(write, options):
    with pytest.raises(bcp.InputError, match=next(iter(options))):
        bcp.read(write(TABLE), **options)


def test_missing_file_folder_and_empty_list(tmp_path):
    for table, message in [(tmp_path / "no.tsv", "no file"), (tmp_path, "is a folder"), ([], "empty"), (3, "path")]:
        with pytest.raises(bcp.InputError, match=message):
            bcp.read(table)
