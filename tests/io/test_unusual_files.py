"""What users hand to `read` less often, on invented tables."""

import io
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

import bcpbio as bcp

pytestmark = pytest.mark.filterwarnings("error::bcpbio.BCPWarning")
TABLE = "OTU\tS1\tS2\no1\t1\t2\no2\t3\t4\n"
COUNTS = pd.DataFrame([[1.0, 3], [2, 4]], ["S1", "S2"], ["o1", "o2"], float)


def folded(rows, **var):
    """From each clade's reads in two samples."""
    frame = pd.DataFrame(rows, ["S1", "S2"], dtype=float)
    return bcp.read(AnnData(frame, var=pd.DataFrame(var, frame.columns)))


def test_the_manuals_example_of_several_ranks():
    species = {"g__Blautia|s__Blautia_obeum": [60, 100], "g__Blautia|s__Blautia_luti": [30, 100]}
    data = folded({"g__Blautia": [100, 200], **species})
    assert data.to_df().to_dict("list") == {"g__Blautia|unclassified": [10, 0], **species}
    assert set(data.var["genus"]) == {"Blautia"}


def test_lineages_whose_numbers_contradict_them_give_one_remainder():
    """The first species has more reads than its genus."""
    species = {f"k__K|g__G{k}|s__S{k}": [100 + 50 * (k == 0)] * 2 for k in range(10)}
    genera = {name.rpartition("|")[0]: [100, 100] for name in species}
    data = folded({"k__K": [2000, 2000], **genera, "k__K|g__G1": [200, 200], **species, "k__K|g__G10": [900, 900]})
    np.testing.assert_array_equal(data.X.sum(axis=1), [2000, 2000])
    assert data.to_df().to_dict("list") == {"unclassified": [950, 950], **species}
    assert data.var["remainder"].tolist() == [name == "unclassified" for name in data.var_names]


def test_a_tables_own_remainder_takes_what_coarser_ranks_hold():
    rows = {"UNKNOWN": [5, 7], "k__K": [90, 80], "p__P": [90, 80], "s__A": [50, 40], "s__B": [30, 40]}
    assert folded(rows).to_df().to_dict("list") == {"UNKNOWN": [15, 7], "s__A": [50, 40], "s__B": [30, 40]}


def test_names_at_several_ranks_are_not_a_stack_by_themselves():
    rows = {"f__F": [90, 80], "g__A": [20, 10], "g__B": [30, 45]}
    assert folded(rows).to_df().to_dict("list") == rows


def test_clades_that_are_less_than_their_members_are_kept_with_a_warning():
    rows = {"g__A": [9, 1], "g__A|s__A_b": [50, 40], "g__A|s__A_c": [30, 45]}
    with pytest.warns(bcp.BCPWarning, match="their values are not sums"):
        assert folded(rows).to_df().to_dict("list") == rows


def test_a_sparse_data_frame_stays_sparse():
    data = bcp.read(COUNTS.astype(pd.SparseDtype(float, 0)), samples_in="rows")
    assert sparse.issparse(data.X)
    assert (data.X.toarray() == COUNTS.to_numpy()).all() and list(data.var_names) == list(COUNTS)


def test_dates_and_mixed_columns_can_be_saved(tmp_path):
    obs = pd.DataFrame({"day": pd.to_datetime(["2021-03-04", None]), "cage": [7, "spare"]}, COUNTS.index)
    bcp.read(AnnData(COUNTS, obs=obs)).write_h5ad(tmp_path / "study.h5ad")
    again = bcp.read(tmp_path / "study.h5ad").obs
    assert again["day"].dropna().to_dict() == {"S1": "2021-03-04"} and again["cage"].tolist() == ["7", "spare"]


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    book = openpyxl.Workbook()
    for sheet, factor in ((book.active, 1), (book.create_sheet("Old"), 10)):
        for row in [["OTU", "S1", "S2"], ["o1", factor, 2], ["o2", 3, 4]]:
            sheet.append(row)
    book["Old"].sheet_state = "hidden"
    book.save(tmp_path / "study.xlsx")
    assert [bcp.read(f"{tmp_path}/study.xlsx{sheet}").X[0, 0] for sheet in ("", "#Old")] == [1, 10]


def test_numbers_as_the_names_of_rows_get_a_warning(write):
    with pytest.warns(bcp.BCPWarning, match="'x', were taken as names of rows"):
        data = bcp.read(write("x\tS1\tS2\n17\t1\t2\n25\t3\t4\n"), samples_in="columns")
    assert data.to_df().to_dict("list") == {"17": [1, 2], "25": [3, 4]}


def test_numbers_beside_text_columns_are_features_with_a_warning(write):
    with pytest.warns(bcp.BCPWarning, match="were all taken as features: 'alpha', 'beta'"):
        data = bcp.read(write("sample\tsite\talpha\tbeta\nS1\tgut\t1\t3\nS2\tear\t2\t4\n"), samples_in="rows")
    assert data.obs["site"].tolist() == ["gut", "ear"] and data.X.tolist() == COUNTS.to_numpy().tolist()


def test_an_edited_mothur_file_is_read_with_a_warning_and_its_label_is_checked(write):
    path = write("label\tGroup\tnumOtus\to1\to2\n0.03\tS1\t3\t1\t3\n0.03\tS2\t3\t2\t4\n")
    with pytest.warns(bcp.BCPWarning, match="has been edited"):
        pd.testing.assert_frame_equal(bcp.read(path).to_df(), COUNTS)
    with pytest.raises(bcp.InputError, match=r"no label '0\.05'.*'0\.03'"):
        bcp.read(path, label="0.05")


def test_files_that_cannot_serve_are_refused(write, tmp_path):
    table, archive = write(TABLE), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("first.tsv", TABLE)
        members.writestr("second.tsv", TABLE)
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["values"] = [1, 2]
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    AnnData(obs=COUNTS, var=COUNTS.T).write_h5ad(tmp_path / "empty.h5ad")
    for path, options, message in [
        (write(archive.getvalue(), "two.zip"), {}, "archive of 2"),
        (tmp_path / "other.h5", {}, "neither BIOM nor AnnData"),
        (tmp_path / "empty.xlsx", {}, "no sheet with anything"),
        (tmp_path / "empty.h5ad", {}, "neither X nor a layer"),
        (f"{table}#Counts", {}, "no sheets or objects"),
        (table, {"metadata": tmp_path / "other.h5"}, "cannot be the metadata"),
        (write(TABLE.replace("o1", "é").encode("latin-1"), "latin.tsv"), {"encoding": "ascii"}, "not in the encoding"),
        (pd.DataFrame(np.eye(2)), {}, "lacks row or column names"),
        (COUNTS, {"metadata": COUNTS, "samples_in": "rows"}, "Every column of the table is also in the metadata"),
    ]:
        with pytest.raises(bcp.InputError, match=message):
            bcp.read(path, **options)


def test_species_that_exceed_their_kingdom_get_a_warning():
    species = {f"k__K|g__G{k}|s__S{k}": [100 + 50 * (k == 0)] * 2 for k in range(10)}
    genera = {name.rpartition("|")[0]: [100, 100] for name in species}
    with pytest.warns(bcp.BCPWarning, match="finest clades add up to more than its coarsest"):
        assert folded({"k__K": [1000, 1000], **genera, **species}).to_df().to_dict("list") == species


def test_a_combined_kraken_report_keeps_the_names_that_it_was_given(write):
    header = "#perc\ttot_all\ttot_lvl\tgut_all\tgut_lvl\tear_all\tear_lvl\tlvl_type\ttaxid\tname\n"
    rows = "30\t3\t3\t1\t1\t2\t2\tU\t0\tunclassified\n70\t7\t0\t3\t0\t4\t0\tR\t1\troot\n"
    data = bcp.read(write(header + rows + "70\t7\t7\t3\t3\t4\t4\tS\t62\t  Ulmus a\n"))
    assert data.to_df().to_dict() == {"unclassified": {"gut": 1, "ear": 2}, "Ulmus a": {"gut": 3, "ear": 4}}
