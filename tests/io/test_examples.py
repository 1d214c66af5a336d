"""Unmodified files from the field's tools, against the shapes and totals listed with them."""

import pandas as pd
import pytest

import bcpbio as bcp

FOLDERS = [
    *("biom_json", "biom_hdf5", "biom_tsv", "qiime2", "qiime1", "metaphlan3", "kraken_bracken", "mothur"),
    *("dada2", "phyloseq", "summarized_experiment", "h5ad", "humann", "xlsx", "plain_csv"),
]


@pytest.mark.parametrize("folder", FOLDERS)
def test_true_shape_and_total(shared, tmp_path, folder):
    files = pd.read_csv(shared / "formats/files.tsv", sep="\t", na_values="-").dropna(subset="total")
    examples = files[files["file"].str.startswith(f"{folder}/")].fillna({"notes": ""})
    assert len(examples)
    for example in examples.itertuples():
        label = example.notes.rpartition("for label ")[2] if "for label " in example.notes else None
        data = bcp.read(shared / "formats" / example.file, label=label)
        assert data.n_obs == example.samples
        assert pd.isna(example.features) or data.n_vars == example.features
        assert data.X.sum() == pytest.approx(example.total, abs=1e-4)
        data.write_h5ad(tmp_path / "data.h5ad")


@pytest.mark.parametrize(
    ("table", "metadata", "taxonomy", "samples", "column"),
    [
        ("qiime2/table.qza", "qiime2/sample-metadata.tsv", "qiime2/taxonomy.qza", 34, "body-site"),
        ("dada2/dada2_seqtab.rds", "dada2/dada2_samdata.txt", "dada2/dada2_taxtab.rds", 20, "When"),
        (
            "mothur/mothur_example.shared",
            "mothur/mothur_example.design",
            "mothur/mothur_example.cons.taxonomy",
            100,
            "drug",
        ),
        ("biom_json/Aggregated_humanization2.biom", "biom_json/Mapping_file_ADHD_aggregated.csv", None, 27, "Cohort"),
    ],
)
def test_companion_files_join(shared, table, metadata, taxonomy, samples, column):
    folder = shared / "formats"
    data = bcp.read(folder / table, metadata=folder / metadata, taxonomy=taxonomy and folder / taxonomy)
    assert data.obs[column].count() == samples
    assert data.var["kingdom"].mode()[0] == "Bacteria"
    assert not data.var["genus"].dropna().str.contains(r'__|"|\(\d').any()


def test_cohorts_agree_with_a_plain_parse(shared):
    tables = sorted(shared.glob("cohorts/*/abundance.tsv.gz"))
    assert tables
    for table in tables:
        data = bcp.read(table, metadata=table.with_name("metadata.tsv"))
        values = pd.read_csv(table, sep="\t", index_col=0).T.astype(float)
        metadata = pd.read_csv(table.with_name("metadata.tsv"), sep="\t", dtype={"sample": str}).set_index("sample")
        assert list(data.var_names) == list(values.columns)
        assert abs(data.X - values.to_numpy()).max() < 1e-12
        pd.testing.assert_frame_equal(data.obs, metadata.loc[values.index], check_names=False)
