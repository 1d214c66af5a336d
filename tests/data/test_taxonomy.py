import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import bcpbio as bcp

LINEAGES = [
    ("Firmicutes", "Lachnospiraceae", "Blautia"),
    ("Firmicutes", "Lachnospiraceae", "blautia"),
    ("Firmicutes", "Lachnospiraceae", None),
    ("Firmicutes", "Lachnospiraceae", "g__"),
    ("Firmicutes", "Lachnospiraceae", "Clostridium"),
    ("Firmicutes", "Clostridiaceae", "Clostridium"),
    ("Firmicutes", None, "unclassified"),
    (None, None, None),
]


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    var = pd.DataFrame(LINEAGES, [f"otu{k}" for k in range(8)], ["Phylum", "Family", "Genus"])
    var["guild"] = list("aabbccdd")
    obs = pd.DataFrame({"y": rng.normal(size=50)}, [f"s{k}" for k in range(50)])
    return AnnData(rng.integers(1, 100, (50, 8)), obs=obs, var=var)


def test_summing_keeps_all_mass_and_namesakes_apart(data):
    table = bcp.select(data, "y", rank="GENUS").table
    shares = data.X / data.X.sum(axis=1, keepdims=True)
    members = {
        "Blautia": [0, 1],
        "unclassified Lachnospiraceae": [2, 3],
        "Clostridium (Lachnospiraceae)": [4],
        "Clostridium (Clostridiaceae)": [5],
        "unclassified Firmicutes": [6],
        "unclassified": [7],
    }
    expected = {name: shares[:, columns].sum(axis=1).mean() for name, columns in members.items()}
    assert table["mean_abundance"].to_dict() == pytest.approx(expected)
    assert list(table.columns[-3:]) == ["phylum", "family", "genus"]
    assert table.loc["Clostridium (Clostridiaceae)", "family"] == "Clostridiaceae"


def test_any_column_can_be_a_rank_and_equals_summing_by_hand(data):
    by_hand = data.to_df().T.groupby(data.var["guild"]).sum().T
    expected = bcp.select(by_hand, data.obs["y"]).table
    pd.testing.assert_frame_equal(bcp.select(data, "y", rank="guild").table, expected)


def test_clades_are_named_once_by_their_finest_rank(data):
    result = bcp.select(data, "y", feature_groups="taxonomy")
    groups = result.groups.query("size > 1")["members"].to_dict()
    assert groups == {"genus Blautia": ["otu0", "otu1"], "family Lachnospiraceae": [f"otu{k}" for k in range(5)]}
    assert any("phylum Firmicutes" in note and "partners" in note for note in result.notes)
