"""The same data give the same analysis from memory as through `read`."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import bcpbio as bcp
from bcpbio._data.vocabulary.lineage import taxon_name

GENERA = [
    "Dorea",
    "Blautia(97)",
    "Blautia",
    "gut metagenome",
    "uncultured bacterium",
    "D_5__Rothia",
    "Veillonella",
    "g__",
]


@pytest.mark.parametrize("form", ["columns", "categories", "lineages"])
def test_memory_and_files_agree(tmp_path, form):
    rng = np.random.default_rng(0)
    samples, features = [f"s{k:02}" for k in range(60)], [f"otu{k}" for k in range(8)]
    counts = pd.DataFrame(rng.integers(1, 500, (60, 8)), samples, features)
    obs = pd.DataFrame({"group": ["case", "control"] * 30, "sex": ["f", "f", "m"] * 20}, samples)
    obs.iloc[[0, 2, 4, 6, 8, 10], 0] = ["case.", "case.", "case.", "case.", "case.", "Case\u00a0"]
    obs.iloc[[1, 3, 5], 1] = ["restricted access", "#DIV/0!", "missing: control sample"]
    var = pd.DataFrame({"Family": "Lachnospiraceae", "Genus": GENERA}, features)
    if form == "lineages":
        var = pd.DataFrame({"taxonomy": "Bacteria;P;C;O;Lachnospiraceae;" + var["Genus"].replace("g__", "")})
    for name, frame in (("table", counts.T), ("metadata", obs), ("taxonomy", var)):
        frame.to_csv(tmp_path / name, sep="\t", index_label="id")
    in_memory = AnnData(counts, obs=obs.astype("category") if form == "categories" else obs, var=var)
    from_files = bcp.read(tmp_path / "table", metadata=tmp_path / "metadata", taxonomy=tmp_path / "taxonomy")

    first, second = (
        bcp.select(data, "group", covariates="sex", rank="genus", baseline="control")
        for data in (in_memory, from_files)
    )
    pd.testing.assert_frame_equal(first.table, second.table)
    assert (first.settings["levels"], first.settings["n_samples"]) == (["control", "case"], 57)
    assert set(first.table.index) == {"Dorea", "Blautia", "Rothia", "Veillonella", "unclassified Lachnospiraceae"}


def test_a_quoted_name_with_a_suffix_loses_both_quotes():
    assert taxon_name('"Examplales"_incertae_alpha(100)') == "Examplales_incertae_alpha"
