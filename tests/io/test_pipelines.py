"""Text formats, in the layouts that each tool's versions write. The numbers are made up."""

import pytest
from scipy import sparse

import bcpbio as bcp

pytestmark = pytest.mark.filterwarnings("error")

CLADES = [
    ("UNCLASSIFIED", 10.5, 0),
    ("k__B", 89.5, 100),
    ("k__B|g__X", 89.5, 100),
    ("k__B|g__X|s__a", 60.25, 30),
    ("k__B|g__X|s__b", 29.25, 70),
    ("k__B|g__X|s__b|t__SGB1", 29.25, 70),
]
SPECIES = {"UNCLASSIFIED": 10.5, "k__B|g__X|s__a": 60.25, "k__B|g__X|s__b": 29.25}
REPORT = (
    " 10.00\t20\t20\tU\t0\tunclassified\n"
    " 90.00\t180\t1\tR\t1\troot\n"
    " 89.50\t179\t4\tD\t2\t  Bacteria\n"
    " 87.50\t175\t5\tG\t5\t    Blautia\n"
    " 60.00\t120\t2\tG1\t9\t      Blautia group\n"
    " 59.00\t118\t100\tS\t6\t        Blautia a\n"
    "  9.00\t18\t18\tS1\t8\t          Blautia a str. 1\n"
    " 25.00\t50\t50\tS\t7\t      Blautia b\n"
)
BRACKEN = "name\ttaxonomy_id\ttaxonomy_lvl\tkraken_assigned_reads\tadded_reads\tnew_est_reads\tfraction_total_reads\n"


def sample(data, name="S1"):
    return data.to_df().loc[name].to_dict()


def remainders(data):
    return list(data.var_names[data.var["remainder"]])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("ID\tS1\tS2\n#SampleID\tMetaphlan2_Analysis\tMetaphlan2_Analysis\n", "{}\t{}\t{}\n"),
        ("#mpa_v30\nclade_name\tNCBI_tax_id\tS1\tS2\n", "{}\t2\t{}\t{}\n"),
        ("#mpa_vJan21\nclade_name\tS1\tS2\n", "{}\t{}\t{}\n"),
        ("#SampleID\tMetaphlan2_Analysis\n", "{}\t{}\n"),
        (
            "#mpa_vJan21\n#9 reads processed\n#SampleID\tMetaphlan_Analysis\n"
            "#clade_name\tNCBI_tax_id\trelative_abundance\tadditional_species\n",
            "{}\t2|3\t{}\t\n",
        ),
    ],
    ids=["merged 2", "merged 3", "merged 4", "profile 2", "profile 4"],
)
def test_metaphlan_counts_each_read_once(write, header, row):
    data = bcp.read(write(header + "".join(row.format(*clade) for clade in CLADES), "S1_profile.txt"))
    assert sample(data) == SPECIES
    assert remainders(data) == ["UNCLASSIFIED"]


def test_profiles_of_different_versions_share_one_remainder(write):
    profile = "".join(f"{name}\t{value}\n" for name, value, _ in CLADES)
    data = bcp.read([write(profile, "S1.txt"), write(profile.replace("UNCLASSIFIED", "UNKNOWN"), "S2.txt")])
    assert sample(data, "S1") == sample(data, "S2") == SPECIES


def test_stack_keeps_reads_that_stop_above_species(write):
    data = bcp.read(write("d__B\t100\nd__B|g__X\t90\nd__B|g__X|s__a\t80\nd__B|g__Y\t10\n", "S1.txt"))
    assert sample(data) == {"d__B|g__X|unclassified": 10, "d__B|g__X|s__a": 80, "d__B|g__Y": 10}


def test_nested_names_that_are_not_sums_are_all_kept(write):
    data = bcp.read(write("OTU\tS1\tS2\nk__B;p__F\t9\t1\nk__B;p__F;c__C\t5\t7\nk__B\t0\t3\n"))
    assert data.X.sum() == 25


def test_humann_keeps_community_totals(write):
    data = bcp.read(
        write(
            "# Pathway\tS1_Abundance\nUNMAPPED\t5\nUNINTEGRATED\t4\nUNINTEGRATED|unclassified\t3\n"
            "PWY-1: a, b\t2\nPWY-1: a, b|g__X.s__X_a\t1\n"
        )
    )
    assert sample(data) == {"UNMAPPED": 5, "UNINTEGRATED": 4, "PWY-1: a, b": 2}
    assert remainders(data) == ["UNMAPPED", "UNINTEGRATED"]


def test_humann_4_does_not_mix_reads_with_cpm(write):
    data = bcp.read(
        write("# Gene Family HUMAnN v4 Adjusted CPMs\tS1\nREADS_UNMAPPED\t3e8\nU1\t1e6\nU1|s__a.t__SGB1\t1e6\n")
    )
    assert sample(data) == {"U1": 1e6}


@pytest.mark.parametrize(
    "text",
    [
        "# motus version 2\n# call: merge\n#consensus_taxonomy\tS1\tS2\nA b [ref_mOTU_v2_1]\t3\t4\n-1\t1\t2\n",
        "# git tag\n# call\n#consensus_taxonomy\tNCBI_tax_id\tunnamed sample\n"
        "A b [ref_mOTU_v3_1]\t99\t3\nunassigned\tNA\t1\n",
        "#tool_version=4\tdatabase_version=4\tmin_mgcs=3\tvalue_type=counts\nmOTU\tTaxonomy\tS1\tS2\n"
        "mOTUv4.0_000255\td__Bacteria;p__P\t3\t4\nmOTUv4.0_unassigned\td__;p__\t1\t2\n",
    ],
    ids=["2", "3", "4"],
)
def test_motus(write, text):
    data = bcp.read(write(text, "S1.motus"))
    assert list(sample(data).values()) == [3, 1]
    assert list(data.var["remainder"]) == [False, True]


@pytest.mark.parametrize("minimizers", ["", "\t999\t99"])
def test_kraken_counts_each_read_once(write, minimizers):
    rows = [row.split("\t") for row in REPORT.splitlines()]
    text = "".join("\t".join(row[:3]) + minimizers + "\t" + "\t".join(row[3:]) + "\n" for row in rows)
    data = bcp.read(write(text, "S1.kraken2.report.txt"))
    expected = {
        "unclassified": 21,
        "unclassified Bacteria": 4,
        "unclassified Blautia": 7,
        "Blautia a": 118,
        "Blautia b": 50,
    }
    assert sample(data) == expected
    assert remainders(data) == ["unclassified"]
    assert list(data.var["genus"].dropna()) == ["Blautia"] * 3


def test_bracken_report_is_read_from_its_tips(write):
    text = (
        "100.00\t30\t0\tR\t1\troot\n100.00\t30\t0\tD\t2\t  Bacteria\n"
        "66.00\t19\t0\tG\t5\t    Blautia\n33.00\t10\t10\tG\t6\t    Dorea\n"
    )
    assert sample(bcp.read(write(text, "S1_bracken.kreport"))) == {"Blautia": 19, "Dorea": 10}


def test_files_of_samples_merge_by_taxon_and_stay_sparse(write):
    first = write(BRACKEN + "Bacillus\t1386\tG\t1\t2\t3\t0.4\nDorea\t7\tG\t2\t3\t5\t0.6\n", "S1.bracken")
    second = write(BRACKEN + "Dorea\t7\tG\t1\t0\t1\t0.1\nBacillus\t55087\tG\t9\t0\t9\t0.9\n", "S2.bracken")
    data = bcp.read([first, second])
    assert sparse.issparse(data.X)
    assert data.to_df().to_dict("list") == {"Bacillus [1386]": [3, 0], "Dorea": [5, 1], "Bacillus [55087]": [0, 9]}


def test_samples_are_named_by_folder_if_their_files_are_alike(write):
    assert list(bcp.read([write(REPORT, "A/report.txt"), write(REPORT, "B/report.txt")]).obs_names) == ["A", "B"]


def test_two_column_files_are_one_sample_each(write):
    data = bcp.read([write("taxon,reads\na,1\nb,2\n", "S1.csv"), write("taxon,reads\nb,3\n", "S2.csv")])
    assert data.to_df().to_dict() == {"a": {"S1": 1, "S2": 0}, "b": {"S1": 2, "S2": 3}}


def test_mixed_and_repeated_files_are_refused(write):
    with pytest.raises(bcp.InputError, match="different kinds"):
        bcp.read([write(REPORT, "S1.report"), write(BRACKEN + "A b\t1\tS\t1\t2\t3\t1\n", "S2.bracken")])
    with pytest.raises(bcp.InputError, match="same sample: 'S1'"):
        bcp.read([write(REPORT, "S1.report"), write(REPORT, "S1.kreport")])


def test_combined_bracken_table_ignores_fractions(write):
    text = (
        "name\ttaxonomy_id\ttaxonomy_lvl\tS1.bracken_num\tS1.bracken_frac\nA b\t1\tS\t30\t0.75\nC d\t2\tS\t10\t0.25\n"
    )
    data = bcp.read(write(text), metadata=write("id,age\nS1,3\n", "metadata.csv"))
    assert sample(data) == {"A b": 30, "C d": 10}


@pytest.mark.parametrize("second_header", ["", "label\tGroup\tnumOtus\tOtu1\tOtu2\n"])
def test_mothur_label_must_be_chosen(write, second_header):
    path = write(
        f"label\tGroup\tnumOtus\tOtu1\tOtu2\tOtu3\nunique\t007\t3\t1\t2\t3\n{second_header}0.10\t007\t2\t3\t3\n"
    )
    with pytest.raises(bcp.InputError, match=r"'unique', '0\.10'.*label"):
        bcp.read(path)
    assert sample(bcp.read(path, label=0.1), "007") == {"Otu1": 3, "Otu2": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("".join(REPORT.splitlines(keepends=True)[:-1]), "do not add up"),
        (REPORT[:-20], "Line 8"),
        (REPORT.replace("\t20\t20", "\tsome\t20"), "Line 1"),
        (REPORT.replace("\t20\t20", "\t\uff12\uff10\t20"), "Line 1"),
        ("# Pathway\tS1_Coverage\nPWY-1\t1\n", "coverage"),
        ("label\tGroup\tnumOtus\tOtu1\tOtu2\n1\tA\t2\t3\t4\n1\tB\t2\t3", "cut short"),
        ("Group\tnumOtus\tOtu1\tOtu2\nA\t2\t3\t4\n", "numOtus"),
        ("#Compressed Format: groupIndex,abundance\nRepresentative_Sequence\ttotal\tA\ns1\t5\t1,5\n", "compress=f"),
        ("label\tGroup\tnumOtus\tOtu1\tOtu2\n", "no samples"),
        (
            "taxlevel\trankID\ttaxon\tdaughterlevels\ttotal\tA\n0\t0\tRoot\t1\t5\t5\n2\t0.1.1\tP\t0\t5\t5\n",
            "not follow",
        ),
        ("taxlevel\trankID\ttaxon\tdaughterlevels\ttotal\tA\n0\t0\tRoot\t0\t0\t0\n", "lists no taxa"),
        ("Contig\ta Length\ta Variance\nc1\t900\t2.5\n", "holds CoverM's"),
        ("#perc\ttot_all\ttot_lvl\tlvl_type\ttaxid\tname\n100\t5\t5\tR\t1\troot\n", "only the sum of all samples"),
        (
            "tax_id\tspecies\tgenus\tfamily\torder\tclass\tphylum\tsuperkingdom\n6\tU a\tU\tF\tO\tC\tP\tK\n",
            "taxonomy alone",
        ),
        ('{"id": "x", "format": "Biological Observation Matrix 1.0.0"}', "JSON, but not a BIOM"),
        ("depth\tS1\tS2\n0.5\t1\t2\n1.5\t3\t4\n", "cannot name the rows"),
        ("name\ttaxonomy_lvl\tnew_est_reads\nUlmus a\tS\t5\n", "lacks one of Bracken's columns"),
        ("#mpa_v30\n#clade_name\tNCBI_tax_id\trelative_abundance\n", "no clades|no rows|empty"),
    ],
    ids=range(18),
)
def test_damaged_or_unusable_output_is_refused(write, text, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.read(write(text))
