"""The R package, the bridge and plain Python give the same p-values."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp
from bcpbio.r._bridge.converters import read_r_file

# A phyloseq, and a TreeSummarizedExperiment whose own package need not be installed.
STUDIES = {
    "phyloseq/atlas1006.rda": (bcp.r.from_phyloseq, "bmi_group", "sex", "subject"),
    "summarized_experiment/Tengeler2020.rda": (bcp.r.from_summarized_experiment, "patient_status", "cohort", None),
}
IN_R = """
given <- commandArgs(TRUE)
for (study in split(given, (seq_along(given) - 1) %/% 5)) {
  subject <- if (study[4] != "None") study[4]
  result <- bcpbio::bcp_select(get(load(study[1])), study[2], covariates = study[3], subject = subject)
  writeLines(paste(result$table$feature, sprintf("%.17g", result$table$pvalue), sep = "\t"), study[5])
}
"""


@pytest.fixture(scope="module")
def from_r_package(r, r_package, formats, tmp_path_factory):
    if not r("nzchar(system.file(package = 'reticulate')) && nzchar(system.file(package = 'ggplot2'))")[0]:
        pytest.skip("reticulate or ggplot2 is not installed")
    folder = tmp_path_factory.mktemp("r_package")
    outputs = {file: folder / f"{number}.tsv" for number, file in enumerate(STUDIES)}
    arguments = [str(value) for file in STUDIES for value in (formats / file, *STUDIES[file][1:], outputs[file])]
    (folder / "run.R").write_text(IN_R)
    # An embedded R leaves markers that would make the new one look for this process's Python.
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_SESSION_INITIALIZED")}
    libraries = os.pathsep.join(filter(None, [str(folder), os.environ.get("R_LIBS")]))
    environment |= {"R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable}
    install = ["R", "CMD", "INSTALL", "--no-docs", "--no-byte-compile", "--no-test-load", "-l", folder, r_package]
    for command in (install, ["Rscript", "run.R", *arguments]):
        run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stderr
    read = {"sep": "\t", "header": None, "index_col": 0, "dtype": {0: str}, "float_precision": "round_trip"}
    return {file: pd.read_csv(path, **read)[1] for file, path in outputs.items()}


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
@pytest.mark.parametrize("file", STUDIES)
def test_every_route_agrees_on_public_data(r, formats, from_r_package, file):
    from rpy2 import rinterface

    pytest.importorskip("rdata")
    convert, outcome, covariate, subject = STUDIES[file]
    r("held <- get(load(path)); NULL", path=str(formats / file))
    held = rinterface.globalenv["held"]  # rpy2's upper layer cannot wrap an object whose package is missing

    def pvalues(data):
        return bcp.select(data, outcome, covariates=covariate, subject=subject).table["pvalue"]

    plain = pvalues(bcp.read(formats / file))
    assert plain.notna().sum() > 100
    through_r = bcp.read(read_r_file(formats / file))
    for other in (pvalues(held), pvalues(convert(held)), pvalues(through_r), from_r_package[file]):
        assert list(other.index) == list(plain.index)
        np.testing.assert_array_equal(other, plain)


def test_select_takes_an_assay_of_an_r_object(r):
    data = bcp.simulate(n_samples=80, n_features=15)
    data.layers["capped"] = data.X.clip(0, 500)
    experiment = bcp.r.to_summarized_experiment(data)
    for layer in (None, "capped"):
        ours, theirs = (bcp.select(table, "diagnosis", layer=layer).table for table in (data, experiment))
        pd.testing.assert_frame_equal(ours, theirs)
    with pytest.raises(bcp.InputError, match="'counts', 'capped'"):
        bcp.select(experiment, "diagnosis", layer="other")


def test_a_file_that_only_r_can_open_is_read_through_it(r, tmp_path):
    path = str(tmp_path / "delayed.rds")
    r("saveRDS(SummarizedExperiment(DelayedArray::DelayedArray(rbind(a = c(s = 1, t = 2), b = 3:4)) * 2), f)", f=path)
    assert bcp.read(path).to_df().to_dict("list") == {"a": [2, 4], "b": [6, 8]}
    r("saveRDS('words', f)")
    with pytest.raises(bcp.InputError, match="holds 0"):
        read_r_file(path)
