import pytest

import bcpbio as bcp

pytestmark = pytest.mark.filterwarnings("error")

TABLE = "OTU\tS1\tS2\no1\t1\t2\no2\t3\t4\n"
RANKS = ["kingdom", "phylum", "class", "order", "family", "genus", "species"]
STYLES = {
    "Greengenes": "k__Bacteria; p__P; c__C; o__O; f__F; g__{}; s__",
    "SILVA 132": "D_0__Bacteria;D_1__P;D_2__C;D_3__O;D_4__F;D_5__{};D_6__uncultured bacterium",
    "SILVA": "Bacteria;P;C;O;F;{};",
    "GTDB": "d__Bacteria;p__P;c__C;o__O;f__F;g__{};__",
    "MetaPhlAn": "k__Bacteria|p__P|c__C|o__O|f__F|g__{}",
    "mothur": "Bacteria(100);P(100);C(99);O(98);F(97);{0}(80);{0}_unclassified(80);",
    "RDP": "Root;Bacteria;P;C;O;F;{}",
    "SINTAX": "d:Bacteria(1.00),p:P(1.00),c:C(0.99),o:O(0.9),f:F(0.9),g:{}(0.8)",
    "respelled by R": "k__Bacteria.p__P.c__C.o__O.f__F.g__{}",
}


def ranks(data):
    return [list(row.dropna()) for _, row in data.var.filter(RANKS).iterrows()]


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("place", ["name", "column", "file", "file without header"])
def test_lineage_styles(write, style, place):
    first, second = (STYLES[style].format(genus) for genus in ("Dorea", "[Ruminococcus]"))
    if place == "name":
        data = bcp.read(write(f"OTU\tS1\tS2\n{first}\t1\t2\n{second}\t3\t4\n"))
        assert list(data.var_names) == [first, second]
    elif place == "column":
        data = bcp.read(write(f"OTU\tS1\tS2\ttaxonomy\no1\t1\t2\t{first}\no2\t3\t4\t{second}\n"))
    else:
        header = "Feature ID\tTaxon\tConfidence\n" if place == "file" else ""
        data = bcp.read(write(TABLE), taxonomy=write(f"{header}o2\t{second}\t0.9\no1\t{first}\t1\n", "taxonomy.tsv"))
    assert ranks(data) == [["Bacteria", "P", "C", "O", "F", genus] for genus in ("Dorea", "[Ruminococcus]")]


def test_rank_columns_are_renamed_and_cleaned(write):
    taxonomy = write("Domain,Genus,ASV\nBacteria,g__Dorea,o2\nBACTERIA,NA,o1\n", "taxonomy.csv")
    var = bcp.read(write(TABLE), taxonomy=taxonomy).var
    assert list(var) == ["kingdom", "genus", "remainder"]
    assert var["kingdom"].nunique() == 1
    assert var["genus"].dropna().to_dict() == {"o2": "Dorea"}


def test_skipped_rank_does_not_shift_the_others(write):
    data = bcp.read(write("OTU\tS1\nd__Eukaryota|k__Fungi|g__Candida\t1\nd__Bacteria|p__P\t2\n"))
    assert data.var.iloc[0].dropna().to_dict() == {"kingdom": "Eukaryota", "genus": "Candida", "remainder": False}


def test_ranks_are_not_counted_off_in_deep_eukaryote_lineages(write):
    taxonomy = write("o1\tEukaryota;a;b;c;d;e;f;g\no2\tBacteria;P\n", "taxonomy.tsv")
    with pytest.warns(bcp.BCPWarning, match="more than seven levels"):
        assert ranks(bcp.read(write(TABLE), taxonomy=taxonomy)) == [["Eukaryota"], ["Bacteria", "P"]]


def test_feature_without_taxonomy_stays_and_is_named(write):
    with pytest.warns(bcp.BCPWarning, match="no row for 1 feature: 'o1'"):
        data = bcp.read(write(TABLE), taxonomy=write("id,genus\no2,Dorea\n", "taxonomy.csv"))
    assert ranks(data) == [[], ["Dorea"]]


@pytest.mark.parametrize(
    ("text", "message"), [("id,genus\no1,A\no1,B\n", "different rows"), ("id,genus\nz,A\n", "No feature is in both")]
)
def test_bad_taxonomy_is_refused(write, text, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.read(write(TABLE), taxonomy=write(text, "taxonomy.csv"))


def test_sintax_is_read_at_its_cutoff(write):
    text = "".join(f"{name}\td:Bacteria(1.00),p:P(0.90),c:C(0.20)\t+\td:Bacteria,p:P\n" for name in ("o1", "o2"))
    assert ranks(bcp.read(write(TABLE), taxonomy=write(text, "otus.sintax"))) == [["Bacteria", "P"]] * 2


FULL = ["Bacteria", "Ulmota", "Ulmia", "Ulmales", "Ulmaceae", "Ulmus"]


@pytest.mark.parametrize(
    ("lineages", "expected"),
    [
        (
            ["Bacteria;Ulmati;Ulmota;Ulmia;Ulmales;Ulmaceae;Ulmus", "Bacteria;Bacteria_none;Firm;C;O;F;G"],
            [FULL, ["Bacteria", "Firm", "C", "O", "F", "G"]],
        ),
        (
            [
                "Cellular organisms;Bacteria;Ulmota;Ulmia;Ulmales;Ulmaceae;Ulmus",
                "root;cellular organisms;Bacteria;Ulmota",
            ],
            [FULL, FULL[:2]],
        ),
        (
            [
                "Bacteria;Elm group;Ulmota;Ulmia;Ulmales;Ulmaceae;Ulmus",
                "Bacteria;Ulmota;Ulmia;Ulmidae;Ulmales;Ulmineae;Ulmaceae;Ulmeae;Ulmus;Ulmus minor",
            ],
            [FULL, [*FULL, "Ulmus minor"]],
        ),
        (["Ulmota;Ulmia;Ulmales;Ulmaceae;Ulmus", "Ulmota;Ulmia"], [FULL[1:], FULL[1:3]]),
        (
            [
                "Bacteria;Ulmota;Ulmia;Ulmales;Ulmaceae;Ulmaceae",
                "Bacteria;Ulmota;Ulmia;Ulmales;Ulmaceae;Ulmaceae X group",
            ],
            [[*FULL[:5], "Ulmaceae"], [*FULL[:5], "Ulmaceae X group"]],
        ),
        (["Bacteria;Ulmota;Ulmia;Ulmales;Ulmaceae;Ulmus/Acer group;Ulmus", "Bacteria;Ulmota"], [FULL, FULL[:2]]),
    ],
    ids=["kingdom below domain", "root", "NCBI's clades", "no kingdom", "SILVA", "group above a genus"],
)
def test_ranks_follow_the_endings_of_names(write, lineages, expected):
    taxonomy = write("id\tTaxon\no1\t{}\no2\t{}\n".format(*lineages), "taxonomy.tsv")
    var = bcp.read(write(TABLE), taxonomy=taxonomy).var
    assert [list(row.dropna()) for _, row in var.filter(RANKS).iterrows()] == expected
    assert var.at["o1", "family"] == "Ulmaceae"


def test_stated_ranks_come_before_position(write):
    rows = "7\tgenus\tBacteria;Firm;Ulmus\t1\n8\tphylum\tBacteria;Firm\t0\n9\tspecies\tBacteria;Firm;Ulmus;U. x\t4\n"
    var = bcp.read(write(f"taxonomy_id\trank\tlineage\tS1\n{rows}")).var
    assert var.loc["9", ["phylum", "genus", "species"]].tolist() == ["Firm", "Ulmus", "U. x"]
    assert "class" not in var


def test_rank_that_cannot_be_placed_is_not_guessed(write):
    samples = [f"S{k}" for k in range(20)]
    rows = "".join(
        f"Bacteria;A;B;C;D;Ulmales;E;F;G{k}\t" + "\t".join(str(1 + (k + 2) * n % 17) for n in range(20)) + "\n"
        for k in range(4)
    )
    with pytest.warns(bcp.BCPWarning, match="do not say which ranks"):
        data = bcp.read(
            write("\t".join(["OTU", *samples]) + f"\nBacteria;Acerales;H;I\t{chr(9).join('3' * 20)}\n{rows}")
        )
    assert list(data.var) == ["kingdom", "order", "remainder"]
    with pytest.raises(bcp.InputError, match="'genus' could not be placed"):
        bcp.select(data, list(range(20)), rank="genus")


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ("Bacteria\tUlmota\tUlmia\tUlmales\tUlmaceae\tUlmus", RANKS[:6]),
        ("Bacteria\tUlmota\tUlmales\tUlmaceae\tUlmus", ["kingdom", "phylum", "order", "family", "genus"]),
        ("p__Ulmota\tf__Ulmaceae\tg__Ulmus", ["phylum", "family", "genus"]),
    ],
    ids=["by position", "a rank is skipped", "by prefix"],
)
def test_numbered_columns(write, levels, expected):
    header = "\t".join(f"Rank{k + 1}" for k in range(len(expected)))
    data = bcp.read(write(TABLE), taxonomy=write(f"OTU\t{header}\no1\t{levels}\no2\t{levels}\n", "taxa.tsv"))
    names = [level.split("__")[-1] for level in levels.split("\t")]
    assert data.var.loc["o1"].filter(RANKS).dropna().to_dict() == dict(zip(expected, names, strict=True))


def test_a_lineage_of_ranks_names_each_level(write):
    rows = "".join(f"o{k}\tBacteria;Some group;Alpha;Beta{k}\tsuperkingdom;clade;family;genus\n" for k in (1, 2))
    data = bcp.read(write(TABLE), taxonomy=write("OTU\tlineage\trank_lineage\n" + rows, "taxa.tsv"))
    assert data.var.loc["o2"].filter(RANKS).dropna().to_dict() == {
        "kingdom": "Bacteria",
        "family": "Alpha",
        "genus": "Beta2",
    }


def test_a_taxonomy_without_ranks_and_its_spare_rows_are_mentioned(write, notes):
    with pytest.warns(bcp.BCPWarning, match="no lineages and no ranks"):
        data = bcp.read(write(TABLE), taxonomy=write("OTU\tcolour\no1\tred\no2\tblue\no3\tgreen\n", "taxa.tsv"))
    assert "Left out 1 row" in notes(data) and data.var["colour"].tolist() == ["red", "blue"]
