"""The vignettes run, and find what their text says."""

from pathlib import Path

import pytest
import vignette_pages

import bcpbio as bcp

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives a vignette's variables. It also leaves the vignette's page, so that `make docs` need not run it again."""

    def variables(name):
        script = ROOT / "vignettes" / f"{name}.py"
        if reason := vignette_pages.why_not_run(script):
            pytest.skip(reason)
        return vignette_pages.run(script)

    monkeypatch.chdir(tmp_path)
    return variables


def test_first_analysis(run):
    names = run("first_analysis")
    assert len(names["important"].intersection(names["result"].selected)) >= 3
    assert len(names["important"].intersection(names["leads"])) >= 3
    assert len(names["marginal"]) > 2 * len(names["important"])
    assert bcp.load("first_analysis").selected == names["result"].selected


def test_colorectal_cancer(run):
    names = run("colorectal_cancer")
    result, holding = names["result"], names["holding"]
    genera = set(result.table["genus"][[member for members in holding["members"] for member in members]])
    assert {"Parvimonas", "Gemella", "Porphyromonas", "Fusobacterium"} <= genera
    assert len(result.studies) == 5 and (result.studies["with_table"] > result.studies["without_table"]).all()
    assert names["genera"].n_obs == 566 and names["genera"].n_vars < 845
    assert Path("colorectal_cancer.pdf").read_bytes().startswith(b"%PDF")


def test_metabolites(run):
    names = run("metabolites")
    sizes = names["results"].links["list"].value_counts()
    assert 0 < sizes["bcp"] < sizes["signal"] < names["marginal"] / 5
    assert bcp.load("metabolites").links.equals(names["results"].links)


def test_cell_types(run):
    assert run("cell_types")["result"].selected == ["Monocyte"]


def test_designed_experiments(run):
    names = run("designed_experiments")
    assert set(names["levels"].selected) == {"diet=high fat", "diet=inulin"}
    assert set(names["screen"].selected) == {"gene04", "gene11"}


def test_every_vignette_has_a_test():
    assert {f"test_{script.stem}" for script in (ROOT / "vignettes").glob("*.py")} <= set(globals())
