import pandas as pd
import pytest

import bcpbio as bcp
from bcpbio._analyses.simulation import DESIGNS


@pytest.mark.parametrize("design", DESIGNS)
def test_files_read_back_as_the_simulation(run, tmp_path, design):
    assert run("simulate", design, "--n-samples", 20, "--n-features", 9, "--seed", 3, "--out", tmp_path).exit_code == 0
    expected = bcp.simulate(design, n_samples=20, n_features=9, seed=3)
    data = bcp.read(tmp_path / "abundance.tsv", metadata=tmp_path / "metadata.tsv")
    assert (data.X == expected.X).all()
    assert data.obs.to_dict() == expected.obs.to_dict()
    assert "Simulated data" in " ".join(data.uns["bcpbio_notes"])
    truth = pd.read_csv(tmp_path / "truth.tsv", sep="\t", index_col="feature")
    assert truth["important"].to_dict() == expected.var["important"].to_dict()


def test_earlier_simulation_is_replaced_whole(run, tmp_path):
    assert run("simulate", "--n-samples", 20, "--out", tmp_path).exit_code == 0
    assert (tmp_path / "taxonomy.tsv").exists()
    assert run("simulate", "--design", "gaussian", "--out", tmp_path).exit_code == 0
    assert not (tmp_path / "taxonomy.tsv").exists()


def test_real_files_are_never_overwritten(run, tmp_path):
    (tmp_path / "abundance.tsv").write_text("real data")
    assert run("simulate", "--out", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["real data"]


def test_bad_design_writes_nothing(run, tmp_path):
    refused = run("simulate", "dirichlett", "--out", tmp_path / "out")
    assert (refused.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "Did you mean 'dirichlet'" in refused.stderr
