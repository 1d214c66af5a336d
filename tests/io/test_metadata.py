import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(write):
    def read(metadata, samples=("A", "B", "C", "D"), **options):
        rows = ["\t".join(["x", *samples])]
        rows += ["\t".join([name, *(str(n + at) for at in range(len(samples)))]) for n, name in enumerate("fg")]
        given = write(metadata, "metadata.txt") if isinstance(metadata, str) else metadata
        return bcp.read(write("\n".join(rows)), metadata=given, **options)

    return read


@pytest.fixture
def column(read):
    def column(cells, name="value", **options):
        text = f"sample\t{name}\n" + "".join(f"{sample}\t{cell}\n" for sample, cell in zip("ABCD", cells, strict=True))
        return read(text, **options).obs[name]

    return column


@pytest.mark.parametrize(
    "text",
    [
        "age,id\n4,D\n2,B\n1,A\n3,C\n",
        "age\nD\t4\nC\t3\nB\t2\nA\t1\n",
        '"","sample","age"\n"1","D",4\n"2","C",3\n"3","B",2\n"4","A",1\n',
        "sample age\n1 D 4\n2 C 3\n3 B 2\n4 A 1\n",
        "My study\nsample;age\n;years\nD;4\nC;3\nB;2\nA;1\nTotal;10\n",
        "#SampleID\tage\n#a comment\nD\t4\nC\t3\nB\t2\nA\t1\n#E\t9\n",
    ],
)
def test_rows_are_joined_by_id_wherever_it_stands(read, text):
    assert read(text).obs.to_dict() == {"age": {"A": 1, "B": 2, "C": 3, "D": 4}}


def test_leading_zeros_tell_samples_apart(read):
    assert read("id,age\n7,1\n007,2\n", ["007", "7"]).obs["age"].to_dict() == {"007": 2, "7": 1}


@pytest.mark.parametrize("respelled", [["X007", "S.1"], ["007_profile", "S-1_profile"], ["007", "s-1"]])
def test_respelled_ids_match_with_a_note(read, notes, respelled):
    data = read("id,age\nS-1,1\n007,2\n", respelled)
    assert data.obs["age"].to_dict() == {"007": 2, "S-1": 1}
    assert "respells" in notes(data)


def test_respelling_that_could_be_two_samples_is_not_matched(read):
    with pytest.warns(bcp.BCPWarning, match=r"1 sample of the table .*'S\.1'"):
        data = read("id,age\nS-1,1\nS 1,2\nT,3\n", ["S.1", "T"])
    assert list(data.obs_names) == ["T"]


def test_samples_on_one_side_are_counted_and_named(read, notes):
    with pytest.warns(bcp.BCPWarning, match="2 samples of the table .*'A', 'C'"):
        data = read("id,age\nD,4\nB,2\nZ,9\n")
    assert data.to_df()["f"].to_dict() == {"B": 1, "D": 3}
    assert "1 row of 'metadata.txt' with no sample in the table: 'Z'" in notes(data)


def test_no_match_shows_both_sides(read):
    with pytest.raises(bcp.InputError, match=r"'007', '008'.*'7', '8'.*leading zeros"):
        read("id,age\n7,1\n8,2\n", ["007", "008"])


def test_two_columns_that_match_differently_need_a_choice(read):
    text = "tube,barcode,age\n1,2,30\n2,1,40\n"
    with pytest.raises(bcp.InputError, match="sample_column"):
        read(text, ["1", "2"])
    assert list(read(text, ["1", "2"], sample_column="barcode").obs["age"]) == [40, 30]
    with pytest.raises(bcp.InputError, match="Did you mean 'barcode'"):
        read(text, ["1", "2"], sample_column="Barcod")


def test_ids_that_match_both_sides_do_not_settle_orientation(write):
    metadata = write("id,age\n1,30\n2,40\n3,50\n", "metadata.csv")
    with pytest.raises(bcp.InputError, match="samples_in"):
        bcp.read(write(",1,2\n1,5,6\n2,7,8\n3,9,9\n"), metadata=metadata)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,age\nA,1\nA,2\nB,3\n", "duplicate sample IDs in 'id': 'A'"),
        ("id,age,age\nA,1,2\n", "more than one column named 'age'"),
        ("A\tcase\nB\tcase\nC\tcontrol\nD\tcontrol\n", "Add a header"),
        ("sample,group,bmi\nA,case,22,5\nB,case,30,1\nC,control,19,0\n", "4 fields, but the header has 3"),
        ("id,group,age\nA,case,1\nB,control,2\nC,con", "cut short"),
        ("id,A,B,C,D\nage,1,2,3,4\n", "one row for each sample"),
    ],
)
def test_bad_metadata_is_refused(read, text, message):
    with pytest.raises(bcp.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["22,5", "30", "1.019,25", "NA"], [22.5, 30, 1019.25, np.nan]),
        (["1e2", " 2 ", "#DIV/0!", "not collected"], [100, 2, np.nan, np.nan]),
        (["22,5", "30,1", "unknown", "<5"], ["22.5", "30.1", "unknown", "<5"]),
        (["007", "7", "8", "9"], ["007", "7", "8", "9"]),
        (["case", "Case ", "case.", "none"], ["case", "case", "case", "none"]),
    ],
)
def test_cells_are_typed(column, cells, expected):
    pd.testing.assert_series_equal(column(cells), pd.Series(expected, index=list("ABCD"), name="value"))


def test_stray_text_and_merged_levels_are_noted(read, notes):
    said = notes(read("id,age,group\nA,31,case\nB,45,Case\nC,<5,case\nD,50,control\n"))
    assert "'age' is mostly numbers, but was kept as text because of '<5'" in said
    assert "read 'Case' as 'case'" in said


def test_genotypes_and_subjects_are_never_merged(column):
    with pytest.warns(bcp.BCPWarning, match="kept apart"):
        assert column(["AA", "Aa", "aa", "AA"]).nunique() == 3
    with pytest.warns(bcp.BCPWarning, match="kept apart"):
        assert column(["a1", "A1", "b1", "b1"], "subject").nunique() == 3
    assert column(["1.1", "1.10", "2.1", "2.1"], "patient_id").nunique() == 3


def test_commas_that_could_go_either_way_are_not_guessed(column):
    cells = ["1,200", "3,400", "5", "6"]
    with pytest.warns(bcp.BCPWarning, match="thousands"):
        assert list(column(cells)) == cells
    assert list(column(cells, decimal=".")) == [1200, 3400, 5, 6]


def test_qiime2_types_are_honoured(read):
    obs = read(
        "sample-id\trun\tage\tsite\n#q2:types\tcategorical\tnumeric\tcategorical\nA\t10\t3\tgut\nB\t9\t4\tskin\n", "AB"
    ).obs
    assert list(obs["run"].cat.categories) == ["9", "10"]
    assert obs["age"].dtype == np.int64
    assert obs["site"].dtype.name in ("object", "str")


def test_dataframe_keeps_its_types_and_is_not_joined_by_position(read):
    frame = pd.DataFrame({"group": pd.Categorical(["b", "a"], ["b", "a"])}, index=[1, 0])
    assert read(frame, ["0", "1"]).obs["group"].cat.codes.to_dict() == {"0": 1, "1": 0}
    with pytest.raises(bcp.InputError, match="No sample ID"):
        read(frame.reset_index(drop=True), ["0", "1"])


def test_two_part_labels_do_not_merge_and_fractions_among_counts_are_flagged(tmp_path):
    rows = "".join(f"s{k},{k},2,3,4,5,{k}.5\n" for k in range(1, 4))
    (tmp_path / "table.csv").write_text(f"id,a,b,c,d,e,crp\n{rows}")
    (tmp_path / "samples.csv").write_text("id,cage\ns1,1.1\ns2,1.10\ns3,2.1\n")
    with pytest.warns(bcp.BCPWarning, match="'crp' hold fractions"):
        data = bcp.read(tmp_path / "table.csv", metadata=tmp_path / "samples.csv")
    assert list(data.obs["cage"]) == ["1.1", "1.10", "2.1"]
