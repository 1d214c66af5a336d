"""Files that R writes, read back."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bcpbio as bcp

SCRIPT = """
suppressMessages({library(phyloseq); library(SummarizedExperiment); library(SingleCellExperiment)})
counts <- matrix(c(1L, 0L, 3L, 0L, 5L, 6L), 3, dimnames = list(c("ASV1", "ASV2", "ASV3"), c("007", "S-2")))
samples <- data.frame(
  group = factor(c("case", "control"), c("control", "case")), stage = ordered(c("II", NA), c("I", "II")),
  age = c(31L, NA), smoker = c(NA, TRUE), site = c("Z\\u00fcrich", NA), day = as.Date(c("2020-01-31", NA)),
  row.names = colnames(counts)
)
taxa <- cbind(Kingdom = "Bacteria", Genus = c("g__A", "g__B", NA))
rownames(taxa) <- rownames(counts)
sequences <- Biostrings::DNAStringSet(c(ASV1 = "ACGT", ASV2 = "AAGT", ASV3 = "CCGT"))
ps <- phyloseq(otu_table(t(counts), FALSE), sample_data(samples), tax_table(taxa), sequences)
saveRDS(ps, "phyloseq.rds")
saveRDS(phyloseq(otu_table(counts, TRUE), sample_data(samples), tax_table(taxa)), "ascii.rds", ascii = TRUE)
assays <- list(twice = 2 * counts, counts = Matrix::Matrix(counts, sparse = TRUE))
saveRDS(SummarizedExperiment(assays, rowData = taxa, colData = samples), "experiment.rds", compress = "xz")
saveRDS(SingleCellExperiment(assays, rowData = taxa, colData = samples), "single_cell.rds", version = 2)
save(counts, samples, taxa, file = "parts.RData")
other <- ps
save(ps, other, counts, file = "workspace.RData")
saveRDS(data.frame(OTU = rownames(counts), counts, row.names = NULL), "frame.rds")
saveRDS(SummarizedExperiment(list(counts = DelayedArray::DelayedArray(counts))), "delayed.rds")
saveRDS(data.frame(bmi = c(NA, 2.5), day = as.Date(c(NA, 3), "1970-01-01"), row.names = colnames(counts)), "gaps.rds")
saveRDS("words", "words.rds")
saveRDS(Matrix::Matrix(counts, sparse = TRUE), "sparse.rds")
saveRDS(SummarizedExperiment(unname(counts)), "nameless.rds")
attached <- as.environment("package:stats")
weak <- rlang::new_weakref(globalenv())
marked <- structure(as.raw(1:3), class = "marked")
suppressWarnings(save(attached, weak, marked, counts, samples, file = "cluttered.RData"))
# What bit64 stores: a whole number's bits in a double, and the lowest as NA.
bits <- as.raw(c(0, 0, 0, 0, 1, 0, 0, 0, rep(0, 7), 128))
large <- data.frame(row.names = colnames(counts))
large$reads <- structure(readBin(bits, "double", 2, endian = "little"), class = "integer64")
saveRDS(large, "large.rds")
"""
COUNTS = pd.DataFrame(np.array([[1.0, 0, 3], [0, 5, 6]]), index=["007", "S-2"], columns=["ASV1", "ASV2", "ASV3"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    pytest.importorskip("rdata")
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r_files")
    (folder / "write.R").write_text(SCRIPT)
    run = subprocess.run(["Rscript", "write.R"], cwd=folder, capture_output=True, text=True, check=False)
    if "there is no package called" in run.stderr:
        pytest.skip("phyloseq or SingleCellExperiment is not installed")
    assert run.returncode == 0, run.stderr
    return folder


@pytest.mark.parametrize(
    "name", ["phyloseq.rds", "ascii.rds", "experiment.rds", "single_cell.rds", "workspace.RData#ps", "parts.RData"]
)
def test_values_types_and_gaps_survive(folder, tmp_path, name):
    path = f"{folder}/{name}"
    data = bcp.read(path, **({"metadata": path, "taxonomy": path} if name == "parts.RData" else {}))
    assert "an R object" not in " ".join(data.uns["bcpbio_notes"])
    pd.testing.assert_frame_equal(data.to_df().astype(float), COUNTS)
    assert list(data.obs["group"].cat.categories) == ["control", "case"]
    assert data.obs["stage"].cat.ordered
    assert data.obs.loc["007"].dropna().to_dict() == {
        "group": "case",
        "stage": "II",
        "age": 31,
        "site": "Zürich",
        "day": "2020-01-31",
    }
    assert data.obs.loc["S-2"].dropna().to_dict() == {"group": "control", "smoker": True}
    assert data.var["genus"].dropna().to_dict() == {"ASV1": "A", "ASV2": "B"}
    data.write_h5ad(tmp_path / "data.h5ad")


@pytest.mark.filterwarnings("error")
def test_rs_na_is_a_quiet_nan(folder):
    bmi = bcp.read(folder / "phyloseq.rds", metadata=folder / "gaps.rds").obs["bmi"].to_numpy()
    np.testing.assert_array_equal(np.floor(bmi) + 1, [np.nan, 3])


def test_assays_become_layers_and_sparse_stays_sparse(folder):
    data = bcp.read(folder / "experiment.rds")
    assert sparse.issparse(data.X)
    assert np.array_equal(data.layers["twice"], 2 * COUNTS)


def test_assay_that_only_r_can_compute_is_read_through_r(folder):
    pytest.importorskip("rpy2")
    pd.testing.assert_frame_equal(bcp.read(folder / "delayed.rds").to_df().astype(float), COUNTS)


def test_a_sparse_matrix_stays_sparse(folder):
    data = bcp.read(folder / "sparse.rds", samples_in="columns")
    assert sparse.issparse(data.X)
    pd.testing.assert_frame_equal(data.to_df().astype(float), COUNTS)


def test_objects_that_hold_no_data_are_stepped_over(folder):
    data = bcp.read(f"{folder}/cluttered.RData#counts", metadata=f"{folder}/cluttered.RData#samples")
    pd.testing.assert_frame_equal(data.to_df().astype(float), COUNTS)
    assert data.obs["group"].tolist() == ["case", "control"]


def test_integers_of_64_bits(folder):
    reads = bcp.read(folder / "phyloseq.rds", metadata=folder / "large.rds").obs["reads"]
    np.testing.assert_array_equal(reads, [2**32, np.nan])


def test_data_frame_with_respelled_samples(folder):
    data = bcp.read(folder / "frame.rds", metadata=folder / "parts.RData")
    pd.testing.assert_frame_equal(data.to_df().astype(float), COUNTS)


def test_wrong_ambiguous_and_truncated_files_are_refused(folder):
    (folder / "cut.rds").write_bytes((folder / "phyloseq.rds").read_bytes()[:300])
    for name, message in [
        ("workspace.RData", "'ps', 'other'"),
        ("workspace.RData#others", "Did you mean 'other'"),
        ("words.rds", "holds no"),
        ("nameless.rds", "lacks names"),
        ("cut.rds", "cut short"),
    ]:
        with pytest.raises(bcp.InputError, match=message):
            bcp.read(folder / name)
