"""The validation script runs, on a folder of cohorts, and can fail."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import bcpbio as bcp

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def validate(small, tmp_path, monkeypatch, capsys):
    (folder := tmp_path / "study").mkdir()
    small.to_df().T.to_csv(folder / "abundance.tsv.gz", sep="\t")
    small.obs.assign(study=np.arange(200) % 4).to_csv(folder / "metadata.tsv", sep="\t")
    (tmp_path / "index.tsv").write_text("name\toutcome\tcovariates\nstudy\tdiagnosis\tage,sex\n")
    monkeypatch.syspath_prepend(BENCHMARKS)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["validate.py", *arguments, "--cohorts", str(tmp_path), "--reps", "3"])
        with pytest.raises(SystemExit) as stopped:
            runpy.run_path(str(BENCHMARKS / "validate.py"), run_name="__main__")
        return stopped.value.code, capsys.readouterr().out

    return run


def test_a_real_outcome_is_analysed_as_the_index_says(validate, small):
    selected = bcp.select(small, "diagnosis", covariates=["age", "sex"]).selected
    code, text = validate("real", "controls")
    [cells] = [line.split(" | ") for line in text.splitlines() if line.startswith("| study")]
    assert code == 0 and (cells[1], cells[3]) == ("200", str(len(selected))) and "Decoys" in text


def test_signals_are_sought_again_in_each_study_left_out(validate):
    code, text = validate("left_out", "checks", "agreement")
    [cells] = [line.split(" | ") for line in text.splitlines() if "All, replicated" in line]
    assert code == 0 and int(cells[1]) >= 4 and float(cells[2]) > 0.9 and "Contaminants" in text
    assert "With `study`" in text


def test_a_method_that_selects_everything_misses_its_target(validate, monkeypatch):
    assert validate("planted", "--only", "80 samples")[0] == 0
    monkeypatch.setattr(bcp.Result, "selected", property(lambda result: list(result.table.index)))
    code, text = validate("planted", "--only", "80 samples")
    assert code == 1 and "| 0.95 (missed) / 1.00 |" in text
