"""Layouts of further tools, and reports that are not tables. Names and numbers are made up."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp

pytestmark = pytest.mark.filterwarnings("error")

METADATA = "sample\tdiet\ngut1\tveg\ngut2\tmeat\n"
UNIQ = (
    "# KrakenUniq v1\n# CL: x\n\n%\treads\ttaxReads\tkmers\tdup\tcov\ttaxID\trank\ttaxName\n"
    "20\t8\t8\t9\t1\tNA\t0\tno rank\tunclassified\n80\t32\t1\t90\t1.1\t0.1\t1\tno rank\troot\n"
    "77\t31\t4\t80\t1.1\t2e-05\t61\tgenus\t  Ulmus\n67\t27\t7\t70\t1\t0.1\t62\tspecies\t    Ulmus a\n"
    "50\t20\t20\t60\t1\t0.1\t1000000063\tassembly\t      GCF_1 Ulmus a\n"
)
COMBINED = (
    "#Number of Samples: 2\n#Total Number of Reads: 70\n#S1\tout/gut2.kreport\n#S2\tout/gut1.kreport\n"
    "#perc\ttot_all\ttot_lvl\tS1_all\tS1_lvl\tS2_all\tS2_lvl\tlvl_type\ttaxid\tname\n"
    "10\t7\t7\t3\t3\t4\t4\tU\t0\tunclassified\n90\t63\t0\t27\t0\t36\t0\tR\t1\troot\n"
    "90\t63\t38\t27\t2\t36\t36\tG\t61\t  Ulmus\n36\t25\t25\t25\t25\t0\t0\tS\t62\t    Ulmus a\n"
)
# For each layout: the text, each feature's values in gut1 and gut2, and the remainders.
TABLES = {
    "USEARCH's column All": (
        "Genus\tgut1\tgut2\tAll\nUlmus\t80\t10\t52\nAcer\t20\t90\t48\n",
        {"Ulmus": [80, 10], "Acer": [20, 90]},
        [],
    ),
    "statistics beside samples": (
        "OTU\tgut1\tgut2\tprevalence\no1\t8\t0\t1\no2\t2\t9\t2\n",
        {"o1": [8, 0], "o2": [2, 9]},
        [],
    ),
    "combined Kraken": (
        COMBINED.replace("gut2.k", "x.k").replace("gut1.k", "gut2.k").replace("x.k", "gut1.k"),
        {"unclassified": [3, 4], "unclassified Ulmus": [2, 36], "Ulmus a": [25, 0]},
        ["unclassified"],
    ),
    "combined Emu": (
        "genus\tfamily\torder\tclass\tphylum\tsuperkingdom\tgut1\tgut2\nUlmus\tF\tO\tC\tP\tBacteria\t\t7.5\n"
        "\tF\tO\tC\tP\tBacteria\t3\t1\n\t\t\t\t\t\t2\t\n",
        {"Ulmus": [0, 7.5], "unclassified F": [3, 1], "unassigned": [2, 0]},
        ["unassigned"],
    ),
    "combined Kraken below a title": (
        "Run 7\n"
        + COMBINED.replace("gut2.k", "x.k")
        .replace("gut1.k", "gut2.k")
        .replace("x.k", "gut1.k")
        .replace("#perc", "PERC"),
        {"unclassified": [3, 4], "unclassified Ulmus": [2, 36], "Ulmus a": [25, 0]},
        ["unclassified"],
    ),
    "combined Emu with a taxon in no sample": (
        "phylum\tsuperkingdom\tkingdom\tgut1\tgut2\nUlmota\tBacteria\tUlmati\t\t\n\t\t\t2\t1\n",
        {"Ulmota": [0, 0], "unassigned": [2, 1]},
        ["unassigned"],
    ),
    "split Emu": (
        "species\tgut1\tgut2\nUlmus a\t\t7.5\n\t2\t1\n",
        {"Ulmus a": [0, 7.5], "unassigned": [2, 1]},
        ["unassigned"],
    ),
    "Emu combined by tax_id": (
        "tax_id\tspecies\tgenus\tfamily\torder\tclass\tphylum\tsuperkingdom\tgut1\tgut2\n"
        "62\tUlmus a\tUlmus\tF\tO\tC\tP\tBacteria\t\t7.5\n63\tUlmus a\tUlmus\tF\tO\tC\tP\tBacteria\t4\t\n"
        "mapped_unclassified\t\t\t\t\t\t\t\t1\t\nunmapped\t\t\t\t\t\t\t\t2\t5\n",
        {"Ulmus a [62]": [0, 7.5], "Ulmus a [63]": [4, 0], "unassigned": [3, 5]},
        ["unassigned"],
    ),
    "Emu split by tax_id": (
        "tax_id\tgut1\tgut2\n62\t\t7.5\n63\t4\t\nunassigned\t2\t0\n",
        {"62": [0, 7.5], "63": [4, 0], "unassigned": [2, 0]},
        ["unassigned"],
    ),
    "Kaiju": (
        "file\tpercent\treads\ttaxon_id\ttaxon_name\nk/gut1.out\t75\t6\t61\tUlmus\nk/gut1.out\t25\t2\tNA\tunclassified\n"
        "k/gut2.out\t10\t1\tNA\tcannot be assigned to a genus\nk/gut2.out\t90\t9\t61\tUlmus\n",
        {"Ulmus": [6, 9], "unclassified": [2, 0], "cannot be assigned to a genus": [0, 1]},
        ["unclassified", "cannot be assigned to a genus"],
    ),
    "long taxpasta": (
        "taxonomy_id\tcount\tsample\n0\t4\tgut1\n61\t5\tgut1\n0\t1\tgut2\n62\t7\tgut2\n",
        {"0": [4, 1], "61": [5, 0], "62": [0, 7]},
        ["0"],
    ),
    "long, with any headers": (
        "what,who,how many\nUlmus,gut1,1\nAcer,gut1,2\nUlmus,gut2,3\nAcer,gut2,5\n",
        {"Ulmus": [1, 3], "Acer": [2, 5]},
        [],
    ),
    "taxpasta": (
        "taxonomy_id\tgut1\tgut2\n0\t40\t10\n61\t5\t3\n62\t2\t7\n",
        {"0": [40, 10], "61": [5, 3], "62": [2, 7]},
        ["0"],
    ),
    "taxpasta with lineages of IDs": (
        "taxonomy_id\tname\tid_lineage\tgut1\tgut2\n0\t\t\t9\t8\n2\tBacteria\t2\t1\t0\n61\tUlmus\t2;61\t5\t3\n",
        {"0": [9, 8], "2": [1, 0], "61": [5, 3]},
        ["0"],
    ),
    "mothur's ASVs": (
        "label\tGroup\tnumASVs\tASV1\tASV2\nASV\tgut1\t2\t5\t6\nASV\tgut2\t2\t7\t0\n",
        {"ASV1": [5, 7], "ASV2": [6, 0]},
        [],
    ),
    "mothur's summary": (
        "taxlevel\trankID\ttaxon\tdaughterlevels\ttotal\tgut1\tgut2\n0\t0\tRoot\t1\t19\t9\t10\n"
        "1\t0.1\tBacteria\t2\t19\t9\t10\n2\t0.1.1\tUlmota\t0\t6\t5\t1\n2\t0.1.2\tAcerota\t0\t13\t4\t9\n",
        {"Bacteria;Ulmota": [5, 1], "Bacteria;Acerota": [4, 9]},
        [],
    ),
    "CoverM": (
        "Genome\tgut1 Mean\tgut1 Relative Abundance (%)\tgut2 Mean\tgut2 Relative Abundance (%)\n"
        "unmapped\tNA\t45\tNA\t5\nmag1\t3.1\t55\t8.2\t95\n",
        {"unmapped": [45, 5], "mag1": [55, 95]},
        ["unmapped"],
    ),
    "CoverM with nothing mapped in a sample": (
        "Genome\tgut1 Relative Abundance (%)\tgut2 Relative Abundance (%)\n"
        "unmapped\t100\t5\nm1\tNaN\t60\nm2\tNaN\t35\n",
        {"unmapped": [100, 5], "m1": [0, 60], "m2": [0, 35]},
        ["unmapped"],
    ),
    "sparse CoverM": (
        "Sample\tGenome\tRead Count\tRelative Abundance (%)\ngut1\tunmapped\tNA\t100\ngut1\tm1\t0\tNaN\n"
        "gut2\tunmapped\tNA\t5\ngut2\tm1\t70\t60\ngut2\tm2\t20\t35\n",
        {"unmapped": [100, 5], "m1": [0, 60], "m2": [0, 35]},
        ["unmapped"],
    ),
    "sparse CoverM of contigs": (
        "Sample\tContig\tLength\tMean\ngut1\tk1\t900\t1.5\ngut2\tk2\t700\t3\n",
        {"k1": [1.5, 0], "k2": [0, 3]},
        [],
    ),
    "mothur's summary with quotes": (
        "taxlevel\trankID\ttaxon\tdaughterlevels\ttotal\tgut1\tgut2\n0\t0\tRoot\t1\t19\t9\t10\n"
        '1\t0.1\t"Ulmota"\t2\t19\t9\t10\n2\t0.1.1\t"Ulmota"_unclassified\t0\t6\t5\t1\n2\t0.1.2\t"Ulmia"\t0\t13\t4\t9\n',
        {"Ulmota;Ulmota_unclassified": [5, 1], "Ulmota;Ulmia": [4, 9]},
        [],
    ),
    "bar plot": (
        "index,Archaea;Ulmota,Unassigned;__\ngut1,4.0,1.0\ngut2,0.0,6.0\n",
        {"Archaea;Ulmota": [4, 0], "Unassigned;__": [1, 6]},
        ["Unassigned;__"],
    ),
}


@pytest.mark.parametrize("layout", TABLES)
def test_layout(write, tmp_path, layout):
    text, expected, remainders = TABLES[layout]
    data = bcp.read(write(text), metadata=write(METADATA, "metadata.tsv"))
    assert data.to_df().to_dict("list") == expected
    assert data.obs["diet"].to_dict() == {"gut1": "veg", "gut2": "meat"}
    assert list(data.var_names[data.var["remainder"]]) == remainders
    data.write_h5ad(tmp_path / "data.h5ad")
    if layout != "long, with any headers":
        assert list(bcp.read(write(text)).obs_names) == ["gut1", "gut2"]


def test_krakenuniq_counts_each_read_once(write):
    data = bcp.read(write(UNIQ, "gut1.krakenuniq.report.txt"))
    assert data.to_df().to_dict("index") == {"gut1": {"unclassified": 9, "unclassified Ulmus": 4, "Ulmus a": 27}}
    with pytest.raises(bcp.InputError, match="do not add up"):
        bcp.read(write(UNIQ.rpartition("50\t20")[0]))


@pytest.mark.parametrize("header", ["", "share\tbelow\town\trank\ttaxon\tlevel\tname\n"])
def test_kraken_report_with_a_column_of_depths(write, header):
    rows = [
        ("5.00", 2, 2, "U", 0, 0, "unclassified"),
        ("95.00", 38, 1, "R", 1, 0, "root"),
        ("92.50", 37, 7, "D", 2, 1, "  Bacteria"),
        ("75.00", 30, 30, "S", 62, 2, "    Ulmus a"),
    ]

    def report(order):
        return write(header + "".join("\t".join(str(row[at]) for at in order) + "\n" for row in rows), "gut1.report")

    expected = {"gut1": {"unclassified": 3, "unclassified Bacteria": 7, "Ulmus a": 30}}
    assert bcp.read(report(range(7))).to_df().to_dict("index") == expected
    for order in ([6, 0, 1, 2, 3, 4, 5], [0, 1, 2, 5, 3, 4, 6]):
        with pytest.raises(bcp.InputError, match="Kraken report"):
            bcp.read(report(order))


def test_nan_beside_coverms_numbers_is_refused(write):
    with pytest.raises(bcp.InputError, match="'NaN' where a number should be, in row 'm2'"):
        bcp.read(write("Genome\ta TPM\tb TPM\nm1\tNaN\t7\nm2\tNaN\tNaN\n"))


@pytest.mark.parametrize("features", [("ab" * 16, "0c" * 16), ("ACGT" * 9, "TTGA" * 9), ("ASV1", "ASV2")])
def test_bar_plot_without_a_taxonomy(write, features):
    with pytest.warns(bcp.BCPWarning, match="'dose' were taken as metadata"):
        data = bcp.read(write("index,{},{},dose,pen,crp\ns1,4.0,1.0,20,a,\ns2,0.0,6.0,50,b,2.5\n".format(*features)))
    assert data.to_df().to_dict("list") == dict(zip(features, ([4, 0], [1, 6]), strict=True))
    assert data.obs.fillna(-1).to_dict("list") == {"dose": [20, 50], "pen": ["a", "b"], "crp": [-1, 2.5]}


def test_samples_named_like_features_are_no_bar_plot(write):
    metadata = pd.DataFrame({"id": ["SV1", "SV2"], "age": [3, 4]})
    assert bcp.read(write("index,SV1,SV2\nUlmus,1,2\nAcer,3,4\nSalix,5,9\n"), metadata=metadata).shape == (2, 3)


@pytest.mark.parametrize("in_memory", [False, True])
@pytest.mark.parametrize(
    ("header", "kinds"),
    [
        (["sample", "type", "population", "count"], ["B", "T", "NK"]),
        (["donor", "class", "leiden", "n_cells"], [0, 1, 2]),
        (["orig.ident", "species", "seurat_clusters", "Freq"], [0, 1, 2]),
    ],
)
def test_long_table_whose_features_have_any_header(write, in_memory, header, kinds):
    counts = np.array([[5, 0, 9], [1, 7, 2], [3, 3, 8], [6, 4, 0]])
    groups = ["ill", "well", "well", "ill"]
    frame = pd.DataFrame([(f"d{i}", groups[i], kinds[j], n) for (i, j), n in np.ndenumerate(counts)], columns=header)
    frame = frame.assign(age=np.repeat([31, 45, 52, 60], 3), colour=["red", "red", "blue"] * 4)
    frame.iloc[1, 1] = "Ill"
    data = bcp.read(frame if in_memory else write(frame.to_csv()))
    np.testing.assert_array_equal(data.to_df(), counts)
    assert data.obs.to_dict("list") == {header[1]: groups, "age": [31, 45, 52, 60]}
    assert data.var["colour"].to_dict() == dict(zip(map(str, kinds), ["red", "red", "blue"], strict=True))
    with pytest.raises(bcp.InputError, match="several for 'd0'"):
        bcp.read(pd.concat([frame, frame[:1]], ignore_index=True))


def test_combined_report_is_named_by_its_files_before_its_numbering(write):
    swapped = COMBINED.replace("gut2.k", "S2.k").replace("gut1.k", "S1.k")
    assert bcp.read(write(swapped)).to_df()["Ulmus a"].to_dict() == {"S2": 25, "S1": 0}
    data = bcp.read(write(COMBINED), metadata=write("id,age\nS1,30\nS2,40\n", "metadata.csv"))
    assert data.to_df()["Ulmus a"].to_dict() == {"S1": 25, "S2": 0}


def test_emu_files_merge_with_one_remainder(write):
    header = "tax_id\tabundance\tspecies\tgenus\tsuperkingdom\tspecies group\testimated counts\n"
    first = f"{header}62\t1.0\tUlmus a\tUlmus\tBacteria\t\t9.5\n"
    first += "unmapped\t0.0\t\t\t\t\t2\nmapped_unclassified\t0.0\t\t\t\t\t1\n"
    second = f"{header}63\t1.0\tAcer b\tAcer\tBacteria\t\t4\nunassigned\t0.0\t\t\t\t\t0\n"
    data = bcp.read([write(first, "gut1.fastq_rel-abundance.tsv"), write(second, "gut2_rel-abundance.tsv")])
    assert data.to_df().T.to_dict("list") == {"gut1": [9.5, 3, 0], "gut2": [0, 0, 4]}
    assert data.var["remainder"].to_dict() == {"Ulmus a": False, "unassigned": True, "Acer b": False}


@pytest.mark.parametrize("in_memory", [False, True])
def test_melted_phyloseq_keeps_metadata_and_taxonomy(write, in_memory):
    rows = [
        ("o1", "gut1", 5, 900, 31, "Ulmus"),
        ("o2", "gut1", 2, 900, 31, "Acer"),
        ("o1", "gut2", 1, 800, 45, "Ulmus"),
        ("o2", "gut2", 8, 800, 45, "Acer"),
    ]
    frame = pd.DataFrame(rows, columns=["OTU", "Sample", "Abundance", "reads", "age", "Genus"])
    data = bcp.read(frame if in_memory else write(frame.to_csv()))
    assert data.to_df().to_dict("list") == {"o1": [5, 1], "o2": [2, 8]}
    assert data.obs.to_dict("list") == {"reads": [900, 800], "age": [31, 45]}
    assert list(data.var["genus"]) == ["Ulmus", "Acer"]
    with pytest.raises(bcp.InputError, match="several for 'gut1' and 'o1'"):
        bcp.read(pd.concat([frame, frame[:1]], ignore_index=True))


def test_wide_table_with_repeated_subjects_is_not_long(write):
    rows = "".join(f"s{k},p{k // 2},mouse,{900 + k},{k},{k * k},{9 - k}\n" for k in range(4))
    with pytest.warns(bcp.BCPWarning, match="'reads' were taken as metadata"):
        assert bcp.read(write(f"id,subject,species,reads,OTU1,OTU2,OTU3\n{rows}")).shape == (4, 3)


@pytest.mark.parametrize(
    ("top", "obs", "samples"),
    [
        ("status\till\till\twell\n", {"status": ["ill", "ill", "well"]}, ["sample1", "sample2", "sample3"]),
        (
            "oxygen\tlow\tlow\thigh\nsubject_id\t71\t72\t71\n",
            {"oxygen": ["low", "low", "high"], "subject_id": [71, 72, 71]},
            ["sample1", "sample2", "sample3"],
        ),
        ("Class\t0\t0\t1\nsample\ta\tb\tc\n", {"Class": [0, 0, 1]}, ["a", "b", "c"]),
        (
            "ID\ta\tb\tc\ncrp\t1.5\tNA\t3\nsite\tgut\tear\tgut\n",
            {"crp": [1.5, -1, 3], "site": ["gut", "ear", "gut"]},
            ["a", "b", "c"],
        ),
        (
            "diet\tveg\tveg\tmeat\nfibre\t12\t30\t8\ncrp\t1.5\tNA\t\niron\t7\t9\t4\n",
            {"diet": ["veg", "veg", "meat"], "fibre": [12, 30, 8], "crp": [1.5, -1, -1], "iron": [7, 9, 4]},
            ["sample1", "sample2", "sample3"],
        ),
        (
            "bmi\t21.5\t30\t\nsample\ta\tb\tc\nsite\tgut\tear\tgut\ncrp\tnan\t2\t3\n",
            {"bmi": [21.5, 30, -1], "site": ["gut", "ear", "gut"], "crp": [-1, 2, 3]},
            ["a", "b", "c"],
        ),
    ],
)
def test_lefse_rows_describe_the_samples(write, top, obs, samples):
    data = bcp.read(write(f"{top}Bacteria\t1\t1\t1\nBacteria|Ulmota\t0.25\t0.5\t1\nBacteria|Acerota\t0.75\t0.5\t0\n"))
    assert data.to_df().to_dict("list") == {"Bacteria|Ulmota": [0.25, 0.5, 1], "Bacteria|Acerota": [0.75, 0.5, 0]}
    assert (data.obs.fillna(-1).to_dict("list"), list(data.obs_names)) == (obs, samples)


@pytest.mark.parametrize(
    ("top", "features"),
    [("diet\tveg\tveg\tmeat\tmeat\n", ["Ulmus", "Acer"]), ("ID\ta\tb\tc\td\n", ["k__B|p__U", "k__B|p__A"])],
)
def test_rows_that_only_their_gaps_show_to_be_metadata_get_a_warning(write, top, features):
    text = top + "crp\t1.5\t\t3\tNA\n{}\t1\t2\t3\t4\n{}\t9\t0\t7\t5\n".format(*features)
    with pytest.warns(bcp.BCPWarning, match="rows 'crp' were taken as metadata"):
        data = bcp.read(write(text))
    assert list(data.var_names) == features and data.obs["crp"].fillna(-1).tolist() == [1.5, -1, 3, -1]
    with pytest.raises(bcp.InputError, match="where a number should be"):
        bcp.read(write(text.replace("\t7\t", "\t\t")))


@pytest.mark.parametrize("last", ["Other", "OTU7", "Bacteria|Ulmota"])
def test_lefse_features_with_plain_names_stay_features(write, last):
    data = bcp.read(write(f"diet\tveg\tveg\tmeat\tmeat\nUlmus\t1\t2\t3\t4\nAcer\t9\t0\t7\t5\n{last}\t2\t2\t8\t0\n"))
    assert list(data.var_names) == ["Ulmus", "Acer", last]


def test_gap_in_a_plain_tables_first_feature_is_refused(write):
    with pytest.raises(bcp.InputError, match="in row 'Ulmus'"):
        bcp.read(write("name\ta\tb\tc\nUlmus\t1\t\t3\nAcer\t9\t0\t7\n"))


def test_transposed_biom_table_is_named_as_such(write):
    import biom

    features, samples = ["OTU1", "OTU2", "OTU3"], ["gut1", "gut2"]
    wrong = biom.Table(np.array([[1, 2, 3], [4, 5, 7]]), samples, features)
    path, metadata = write(wrong.to_json("test"), "table.biom"), write(METADATA, "metadata.tsv")
    for table in (wrong, path):
        with pytest.raises(bcp.InputError, match=r"is transposed.*\.transpose\(\)"):
            bcp.read(table, metadata=metadata)
        with pytest.warns(bcp.BCPWarning, match=r"looks transposed.*\.transpose\(\)"):
            bcp.read(table)
    with pytest.warns(bcp.BCPWarning, match="looks transposed"), pytest.raises(bcp.InputError):
        bcp.select(wrong, pd.Series(["ill", "well"], samples))
    assert list(bcp.read(biom.load_table(path).transpose()).var_names) == features
    with pytest.raises(bcp.InputError, match=r"is transposed.*adata\.T"):
        bcp.read(bcp.read(wrong.transpose()).T, metadata=metadata)


@pytest.mark.parametrize("corner", ["index", "SampleID"])
def test_gaps_in_metadata_beside_taxa_stay_gaps(write, corner):
    data = bcp.read(
        write(f"{corner},k__B;p__U,k__B;p__A,k__B;p__T,k__B;__,crp,pen\ns1,4,1,2,3,,1\ns2,0,6,1,1,2.5,2b\n")
    )
    assert data.X.sum() == 18
    assert data.obs.fillna(-1).to_dict("list") == {"crp": [-1, 2.5], "pen": ["1", "2b"]}


def test_nobody_is_told_to_write_0_for_a_missing_bmi(write):
    with pytest.raises(bcp.InputError, match="to the metadata") as error:
        bcp.read(write("OTU,s1,s2\no1,1,2\no2,3,4\nBMI,22.5,\n"))
    assert "Write 0" not in str(error.value)


def test_row_of_metadata_is_not_a_taxon(write):
    table = write("ID\tgut1\tgut2\ncrp\t3.5\t8\nage\t31\t45\n" + "".join(f"t{k}\t{k}\t{7 * k % 5}\n" for k in range(4)))
    with pytest.warns(bcp.BCPWarning, match="'crp', 'age' were taken as metadata"):
        data = bcp.read(table, metadata=write("id,crp\ngut2,8\ngut1,3.5\n", "metadata.csv"))
    assert list(data.var_names) == ["t0", "t1", "t2", "t3"]
    assert data.obs.to_dict("list") == {"crp": [3.5, 8], "age": [31, 45]}


def test_sample_called_all_is_kept(write):
    assert bcp.read(write("OTU,AML,CML,ALL\no1,5,6,90\no2,7,9,1\n")).n_obs == 3


@pytest.mark.parametrize(
    "names",
    [
        ("gut1_db2.metaphlan", "gut2_db2.metaphlan"),
        ("reads/gut1.fastq.gz.sylphmpa", "reads/gut2.fastq.gz.sylphmpa"),
        ("gut1_S7_L001_R1_001", "gut2_S8_L001_R1_001"),
        ("gut1_pe_ERR1_db.kraken2", "gut2_se_ERR2_db.kraken2"),
    ],
)
def test_pipeline_endings_are_matched_with_a_note(write, notes, names):
    data = bcp.read(write("OTU\t{1}\t{0}\no1\t1\t2\n".format(*names)), metadata=write(METADATA, "metadata.tsv"))
    assert data.obs["diet"].to_dict() == {"gut2": "meat", "gut1": "veg"}
    assert "respells" in notes(data)


@pytest.mark.parametrize(("names", "ids"), [(("a_R1", "a_R2"), "a\nb"), (("a_x_y", "b_x_y"), "a\nb\na_x\nb_x")])
def test_endings_that_could_mean_two_things_are_not_matched(write, names, ids):
    metadata = pd.DataFrame({"id": ids.split(), "age": 1})
    with pytest.raises(bcp.InputError, match="No sample ID"):
        bcp.read(write("OTU\t{}\t{}\no1\t1\t2\n".format(*names)), metadata=metadata)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("unclassified\t-\t-\tunclassified\t0\t0\t0\t5\t5.0\nroot\t1\t1\troot\t0\t0\t95\t95\t95.0\n", "ganon table"),
        ("ref\tpercentage\tcoverage\tscore\nm1\t70\t3\t99\n", "MetaPhlAn's format"),
        ("@SampleID:a\n@@TAXID\tRANK\tTAXPATH\tPERCENTAGE\n2\tsuperkingdom\t2\t100\n", "MetaPhlAn's format"),
        ("C\tread1\t61\t150\t61:116\nU\tread2\t0\t150\t0:116\n", "Kraken's report"),
        ("Name\tEffectiveLength\tTPM\tNumReads\ng1\t700\t3.5\t20\ng2\t90\t1\t2\n", "a column for each sample"),
    ],
)
def test_other_reports_are_refused_with_what_to_export(write, text, remedy):
    with pytest.raises(bcp.InputError, match=f"not supported.*{remedy}"):
        bcp.read(write(text))


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")
def test_microeco_object(tmp_path):
    script = """
        x <- new.env(); x$summarise <- stats::glm.fit; x$merge <- merge.data.frame
        x$wide <- stats::reshape; x$home <- .BaseNamespaceEnv
        x$tidy <- eval(parse(text = "function() 1", keep.source = TRUE))
        source <- attr(attr(x$tidy, "srcref"), "srcfile")  # an installed package loads its lines lazily
        delayedAssign("lines", readLines("absent.R"), assign.env = source)
        x$otu_table <- data.frame(b = c(5, 2, 1), a = c(1, 8, 3), row.names = c("o1", "o2", "o3"))
        x$sample_table <- data.frame(diet = c("veg", "meat"), row.names = c("a", "b"))
        x$tax_table <- data.frame(Genus = c("g__", "g__Acer", "g__Ulmus"), row.names = c("o3", "o2", "o1"))
        x$phylo_tree <- NULL; class(x) <- c("microtable", "R6"); saveRDS(x, "study.rds")
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, cwd=tmp_path, check=True)
    data = bcp.read(tmp_path / "study.rds")
    np.testing.assert_array_equal(data.X, [[5, 2, 1], [1, 8, 3]])
    assert data.obs["diet"].to_dict() == {"b": "meat", "a": "veg"}
    assert data.var["genus"].dropna().to_dict() == {"o1": "Ulmus", "o2": "Acer"}
