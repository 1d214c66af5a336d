"""Columns that haven read from SPSS or Stata, in a saved file and through rpy2, against haven's own conversions."""

import subprocess

import pandas as pd
import pytest

import bcpbio as bcp

SCRIPT = """
library(haven)
samples <- data.frame(row.names = paste0("s", 1:5))
samples$smoker <- labelled_spss(c(2, 1, 9, 1, NA), c(yes = 1, no = 2, unknown = 9), na_values = 9)
samples$diet <- labelled_spss(c(3L, 97L, 1L, 99L, 1L), c(veg = 3L, meat = 1L, fish = 2L), na_range = c(97, Inf))
samples$age <- labelled_spss(c(31, 999, 45, -1, 90), c(`90 or more` = 90, refused = 999), 999, c(-9, -1))
samples$sex <- labelled_spss(c("m", "f", "x", "f", "m"), c(woman = "f", man = "m"), na_values = "x")
samples$site <- labelled_spss(c("gut", "?", "ear", "gut", "ear"), c(unknown = "?"), na_values = "?")
samples$stata <- labelled(c(1, tagged_na("a"), 0, 0, 1), c(well = 0, ill = 1, refused = tagged_na("a")))
samples$weight <- labelled(c(60.5, 70, 80, NA, 90), label = "Weight in kg")
samples$unasked <- labelled_spss(rep(9, 5), c(unknown = 9), na_values = 9)
counts <- matrix(c(1:9, 20), 2, dimnames = list(c("ASV1", "ASV2"), rownames(samples)))
saveRDS(SummarizedExperiment::SummarizedExperiment(list(counts = counts), colData = samples), "study.rds")
by_haven <- lapply(samples, function(x) as.character(as_factor(zap_missing(x))))
by_haven$age <- zap_labels(samples$age)
write.csv(data.frame(by_haven, row.names = rownames(samples)), "expected.csv")
"""


@pytest.fixture(scope="module")
def folder(r, tmp_path_factory):
    if not r('nzchar(system.file(package = "haven"))')[0]:
        pytest.skip("the R package haven is not installed")
    folder = tmp_path_factory.mktemp("haven")
    subprocess.run(["Rscript", "-"], input=SCRIPT, text=True, cwd=folder, check=True)
    return folder


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("route", ["file", "rpy2"])
def test_labels_and_declared_missing_values(r, folder, route):
    if route == "file":
        pytest.importorskip("rdata")
        data = bcp.read(folder / "study.rds")
    else:
        assert not r('loadNamespace("vctrs"); isNamespaceLoaded("haven")')[0]
        data = bcp.r.from_summarized_experiment(r("readRDS(path)", path=str(folder / "study.rds")))
    expected = pd.read_csv(folder / "expected.csv", index_col=0)
    assert data.obs.astype(object).where(data.obs.notna(), None).to_dict() == (
        expected.astype(object).where(expected.notna(), None).to_dict()
    )
    levels = {name: list(column.cat.categories) for name, column in data.obs.select_dtypes("category").items()}
    assert levels == {
        "smoker": ["yes", "no"],
        "diet": ["meat", "fish", "veg"],
        "sex": ["woman", "man"],
        "stata": ["well", "ill"],
    }
    assert data.obs["age"].dtype == data.obs["weight"].dtype == float
