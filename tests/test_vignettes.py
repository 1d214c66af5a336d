"""The vignettes run, and find what their text says."""

import re
import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot

import bcpbio as bcp

ROOT = Path(__file__).parents[1]
BAXTER = ROOT.parent / "shared" / "cohorts" / "crc_baxter2016"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield lambda name: runpy.run_path(str(ROOT / "vignettes" / f"{name}.py"))
    pyplot.close("all")


def test_first_analysis(run):
    names = run("first_analysis")
    assert len(names["important"].intersection(names["result"].selected)) >= 3
    assert len(names["marginal"]) > 2 * len(names["important"])
    assert bcp.load("first_analysis").selected == names["result"].selected


@pytest.mark.skipif(not BAXTER.is_dir(), reason="the public cohort is not in ../shared/cohorts")
def test_colorectal_cancer(run, monkeypatch):
    monkeypatch.setenv("BCPBIO_DATA", str(BAXTER))
    names = run("colorectal_cancer")
    assert {"Parvimonas", "Peptostreptococcus"} <= set(names["result"].table["genus"][names["members"]])
    assert Path("colorectal_cancer.pdf").read_bytes().startswith(b"%PDF")


def test_cell_types(run):
    assert run("cell_types")["result"].selected == ["Monocyte"]


def test_designed_experiments(run):
    names = run("designed_experiments")
    assert set(names["levels"].selected) == {"diet=high fat", "diet=inulin"}
    assert set(names["screen"].selected) == {"gene04", "gene11"}


def test_every_vignette_has_a_test():
    assert {f"test_{script.stem}" for script in (ROOT / "vignettes").glob("*.py")} <= set(globals())


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [*bcp.__all__, *(f"pl.{name}" for name in bcp.pl.__all__), *(f"tl.{name}" for name in bcp.tl.__all__)]
    assert [name for name in names if not re.search(rf"`(bcp\.)?{re.escape(name)}\b", reference)] == []
