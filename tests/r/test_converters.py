"""phyloseq and SummarizedExperiment objects to AnnData and back, with real R."""

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bcpbio as bcp

PARTS = r"""
counts <- matrix(c(1L, 0L, 3L, 0L, 5L, 6L, 7L, 8L, 0L), 3, dimnames = list(c("01", "1", "\u03b2"), c("3", "1", "2")))
samples <- data.frame(
  group = factor(c("case", "control", NA), c("control", "unused", "case")),
  stage = ordered(c("II", NA, "I"), c("II", "I")), age = c(31L, NA, 5L), bmi = c(0.1 + 0.2, NA, 2),
  smoker = c(NA, TRUE, FALSE), `home town` = c("Z\u00fcrich", NA, "NA"),
  day = as.Date(c("2020-01-31", NA, "1500-01-01")),
  time = as.POSIXct(c("2020-01-31 10:00:00.5", NA, "2020-02-01 00:00:00"), "UTC"), empty = NA_character_,
  row.names = colnames(counts), check.names = FALSE
)
taxa <- cbind(Domain = "Bacteria", Genus = c("g__A", "uncultured", NA), Strain = "x")
rownames(taxa) <- rownames(counts)
make_phyloseq <- function(table) {
  physeq <- phyloseq(table, tax_table(taxa))
  physeq@sam_data <- new("sample_data", samples)  # sample_data() would drop the unused level
  physeq
}
"""
COUNTS = pd.DataFrame([[1, 0, 3], [0, 5, 6], [7, 8, 0]], index=["3", "1", "2"], columns=["01", "1", "β"])


@pytest.fixture(autouse=True)
def _parts(r):
    r(PARTS)


def assert_same_in_r(r, first, second, **values):
    assert r(f"identical({first}, {second})", **values)[0], str(r(f"all.equal({first}, {second})"))


def assert_intact(data):
    assert data.to_df().astype(float).to_dict("split") == COUNTS.to_dict("split")
    obs = data.obs
    assert list(obs["group"].cat.categories) == ["control", "unused", "case"]
    assert obs["stage"].cat.ordered and list(obs["stage"].cat.categories) == ["II", "I"]
    assert obs.loc["1"].dropna().to_dict() == {"group": "control", "smoker": True}
    assert obs["home town"].dropna().tolist() == ["Zürich", "NA"]
    assert (obs.at["3", "age"], obs.at["3", "bmi"]) == (31, 0.1 + 0.2)
    assert obs.at["3", "day"] == pd.Timestamp("2020-01-31")
    assert list(data.var) == ["kingdom", "genus", "Strain"]
    assert data.var["genus"].dropna().tolist() == ["g__A", "uncultured"]


@pytest.mark.parametrize("table", ["otu_table(counts, TRUE)", "otu_table(t(counts), FALSE)"])
def test_phyloseq_round_trip(r, table):
    data = bcp.r.from_phyloseq(r(f"physeq <- make_phyloseq({table})"))
    assert_intact(data)
    assert_same_in_r(r, "back", "physeq", back=bcp.r.to_phyloseq(data))


@pytest.mark.parametrize(
    "assays", ["list(reads = counts)", "list(half = counts / 2, counts = Matrix::Matrix(counts, sparse = TRUE))"]
)
def test_experiment_round_trip(r, assays):
    columns = "colData = DataFrame(samples, check.names = FALSE)"
    data = bcp.r.from_summarized_experiment(r(f"se <- SummarizedExperiment({assays}, rowData = taxa, {columns})"))
    assert_intact(data)
    assert sparse.issparse(data.X) == ("sparse" in assays)
    r("back", back=bcp.r.to_summarized_experiment(data))
    for part in ("colData({})", "rowData({})", "as.list(assays({}))[assayNames(se)]"):
        assert_same_in_r(r, part.format("back"), part.format("se"))


def test_parts_in_another_order_are_matched_by_name(r):
    physeq = r("ps <- make_phyloseq(otu_table(counts, TRUE)); ps@otu_table <- otu_table(counts[3:1, 3:1], TRUE); ps")
    data = bcp.r.from_phyloseq(physeq)
    assert data.obs["bmi"].dropna().to_dict() == {"3": 0.1 + 0.2, "2": 2}
    assert data.var["genus"].dropna().to_dict() == {"01": "g__A", "1": "uncultured"}
    assert list(data.obs_names) == ["2", "1", "3"]


def test_bare_objects(r):
    data = bcp.r.from_phyloseq(r("otu_table(counts, TRUE)"))
    assert_same_in_r(r, "otu_table(back)", "otu_table(counts, TRUE)", back=bcp.r.to_phyloseq(data))
    data = bcp.r.from_summarized_experiment(r("SummarizedExperiment(unname(counts))"))
    assert list(data.obs_names) == list(data.var_names) == ["1", "2", "3"]


def test_what_is_not_carried_is_named(r):
    physeq = r("phyloseq(otu_table(counts, TRUE), ape::rtree(3, tip.label = rownames(counts)))")
    assert "'phy_tree'" in " ".join(bcp.r.from_phyloseq(physeq).uns["bcpbio_notes"])
    cells = r("""
        cells <- SingleCellExperiment(list(counts = counts), reducedDims = list(pca = diag(3)), metadata = list(a = 1))
        cells$nested <- diag(3)
        cells$run <- Rle(c("a", "a", "b"))
        cells
    """)
    data = bcp.r.from_summarized_experiment(cells)
    notes = " ".join(data.uns["bcpbio_notes"])
    assert "'nested'" in notes and "from R: 'metadata', 'reducedDims'." in notes
    assert data.obs["run"].tolist() == ["a", "a", "b"]


def test_stacked_ranks_are_kept_with_a_warning(r):
    stacked = r("otu_table(rbind(k__B = 3:4, `k__B|s__a` = 1:2, `k__B|s__b` = 2), TRUE)")
    with pytest.warns(bcp.BCPWarning, match="count twice"):
        assert bcp.r.from_phyloseq(stacked).n_vars == 3


def test_anndata_made_in_python(r, tmp_path):
    data = bcp.simulate(n_samples=30, n_features=12)
    data.obs = data.obs.assign(
        barcode=2**60 + np.arange(30), mixed=pd.Series([True, None] * 15, data.obs_names, dtype=object)
    )
    data.layers["shares"] = sparse.csr_matrix(data.X / data.X.sum(axis=1, keepdims=True))
    experiment = bcp.r.to_summarized_experiment(data)
    assert list(r("assayNames(se)", se=experiment)) == ["counts", "shares"]
    assert r("se$barcode[2]")[0] == str(2**60 + 1)
    assert_same_in_r(r, "se$mixed[1:2]", "c(TRUE, NA)")
    with pytest.warns(bcp.BCPWarning, match="'coefficient', 'important'"):
        physeq = bcp.r.to_phyloseq(data, layer="shares")
    assert list(r("rank_names(ps)", ps=physeq))[:2] == ["Kingdom", "Phylum"]
    np.testing.assert_allclose(list(r("sample_sums(tax_glom(ps, 'Phylum'))")), 1)

    bcp.r.from_summarized_experiment(experiment).write_h5ad(tmp_path / "data.h5ad")
    back = anndata.read_h5ad(tmp_path / "data.h5ad")
    np.testing.assert_array_equal(back.X, data.X)
    assert list(r("assayNames(se)", se=bcp.r.to_summarized_experiment(back))) == ["counts", "shares"]


def test_the_users_conversion_rules_change_nothing(r):
    from rpy2.robjects import default_converter, pandas2ri

    physeq = r("physeq <- make_phyloseq(otu_table(counts, TRUE))")
    with (default_converter + pandas2ri.converter).context():
        back = bcp.r.to_phyloseq(bcp.r.from_phyloseq(physeq))
    assert_same_in_r(r, "back", "physeq", back=back)


def test_wrong_objects_are_refused(r):
    for call, message in [
        (lambda: bcp.r.from_phyloseq("file.rds"), "use read"),
        (lambda: bcp.r.from_phyloseq(r("SummarizedExperiment(counts)")), "is a SummarizedExperiment"),
        (lambda: bcp.r.from_summarized_experiment(r("SummarizedExperiment()")), "no assay"),
        (lambda: bcp.r.from_summarized_experiment(r("SummarizedExperiment(counts[c(1, 1), ])")), "duplicate"),
        (lambda: bcp.r.to_phyloseq(COUNTS), "AnnData"),
        (lambda: bcp.r.to_phyloseq(anndata.AnnData(COUNTS), layer="raw"), "no layer"),
        (lambda: bcp.select(r("samples"), "group"), "is a data.frame"),
        (lambda: bcp.select(r("quote(stop('evaluated'))"), "group"), "is a call"),
    ]:
        with pytest.raises(bcp.InputError, match=message):
            call()
