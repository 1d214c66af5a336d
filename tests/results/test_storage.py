import csv
import json
import math
from pathlib import Path

import pandas as pd
import pytest

import bcpbio as bcp
from bcpbio._results.records import storage
from bcpbio._results.records.columns import signal_table

FIXTURES = Path(__file__).parents[1] / "fixtures"
NAMES = ["=1+1", "+x", "-x", "@x", "'=quoted", "007", "NA", "", " padded ", "tab\tand\nline", 'say "x"', "菌 é"]


@pytest.fixture
def result(small):
    small.var_names = [*NAMES, *small.var_names[len(NAMES) :]]
    small.var["genus"] = [*NAMES, *small.var["genus"][len(NAMES) :]]
    return bcp.select(small, "diagnosis", covariates="age")


def test_round_trip_is_exact(result, tmp_path):
    result.save(tmp_path / "a" / "out")
    loaded = bcp.load(tmp_path / "a" / "out")
    for name in ("table", "groups", "pairs", "marginal", "signals", "studies", "by_study"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(result, name), check_exact=True)
    assert (loaded.settings, loaded.notes, str(loaded)) == (result.settings, result.notes, str(result))


def test_signals_gaps_and_infinities_survive(result, tmp_path):
    row = {"members": NAMES[:2], "size": 2, "probability": 0.95, "confirmed": False, "ci_high": math.inf}
    result.signals = signal_table([row, row])
    result.overall = {"pvalue": 1e-9, "metric": "AUC", "without_table": math.nan, "with_table": 0.8}
    result.save(tmp_path)
    loaded = bcp.load(tmp_path)
    pd.testing.assert_frame_equal(loaded.signals, result.signals, check_exact=True)
    assert repr(loaded.overall) == repr(result.overall)
    assert json.loads(pd.read_csv(tmp_path / "signals.tsv", sep="\t")["members"][1]) == NAMES[:2]


def test_the_first_releases_parts_still_make_a_result(result):
    table = result.table[["pvalue", "qvalue", "selected", "effect", "prevalence", "mean_abundance", "status"]]
    made = bcp.Result(table, result.groups, result.pairs, result.marginal[["pvalue", "qvalue"]], result.settings, [])
    assert made.selected == result.selected and made.selected[0].strip() in str(made)
    assert made.overall == {} and made.signals.empty and "probability" not in table


def test_no_text_cell_can_run_in_a_spreadsheet(result, tmp_path):
    result.save(tmp_path)
    assert (tmp_path / "results.tsv").read_text(encoding="utf-8").startswith("feature\tpvalue\t")
    for file in tmp_path.glob("*.tsv"):
        with file.open(newline="", encoding="utf-8") as lines:
            cells = [cell for row in csv.reader(lines, delimiter="\t") for cell in row]
        risky = [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
        assert pd.to_numeric(pd.Series(risky), errors="coerce").notna().all()
        assert file.stem in ("signals", "studies", "by_study") or any(
            cell.startswith(("'=", "'+", "'-", "'@")) for cell in cells
        )


def test_a_foreign_folder_is_not_touched(result, tmp_path):
    (tmp_path / "results.tsv").write_text("mine")
    for place in (tmp_path, tmp_path / "results.tsv", tmp_path / "results.tsv" / "inside"):
        with pytest.raises(bcp.InputError):
            result.save(place)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_saving_again_keeps_the_users_files_and_drops_a_stale_report(result, tmp_path):
    result.save(tmp_path)
    (tmp_path / "thoughts.txt").write_text("mine")
    (tmp_path / "report.html").write_text("old")
    result.notes.append("again")
    result.save(tmp_path)
    assert bcp.load(tmp_path).notes[-1] == "again"
    assert (tmp_path / "thoughts.txt").exists() and not (tmp_path / "report.html").exists()


def test_a_failed_save_changes_nothing(result, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    result.save(tmp_path / "old")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    monkeypatch.setattr(storage, "write_tsv", full_disk)
    result.notes.append("again")
    for name in ("old", "new"):
        with pytest.raises(bcp.InputError, match="No space"):
            result.save(tmp_path / name)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before
    assert not (tmp_path / "new").exists()


def test_wrong_newer_and_damaged_folders_are_explained(result, tmp_path):
    with pytest.raises(bcp.InputError, match="not a bcpbio result"):
        bcp.load(tmp_path)
    result.save(tmp_path)
    exact, manifest = tmp_path / "exact.json.gz", tmp_path / "bcpbio.json"
    exact.write_bytes(exact.read_bytes()[:200])
    with pytest.raises(bcp.InputError, match="damaged"):
        bcp.load(tmp_path)
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "format_version": 99}))
    with pytest.raises(bcp.InputError, match="Upgrade"):
        bcp.load(tmp_path)


def test_format_1_of_a_result_still_opens():
    folder = FIXTURES / "result_format_1"
    result, text = bcp.load(folder), pd.read_csv(folder / "results.tsv", sep="\t", index_col=0)
    assert result.table["pvalue"].to_numpy() == pytest.approx(text["pvalue"].to_numpy(), nan_ok=True)
    assert set(result.selected) == set(text.index[text["selected"]]) != set()
    assert len(result.pairs) == 5 * len(result.groups) and result.selected[0] in str(result)
    assert result.overall == {} and result.signals.empty and "members" in result.signals
    assert result.table[["probability", "signal", "ci_low", "ratio"]].isna().all(axis=None)
    assert result.marginal["adjusted_pvalue"].isna().all()


def test_format_1_of_a_calibration_still_opens():
    folder = FIXTURES / "calibration_format_1"
    calibration = bcp.Calibration.load(folder)
    for name in ("error", "power", "qq"):
        text = pd.read_csv(folder / f"{name}.tsv", sep="\t")
        pd.testing.assert_frame_equal(getattr(calibration, name)[text.columns], text, check_dtype=False)
    assert "simulated outcomes" in str(calibration) and calibration.curved.empty
    assert calibration.error["signal_error_rate"].isna().all() and calibration.power["signal_power"].isna().all()


@pytest.mark.parametrize(
    ("name", "load", "files"),
    [
        ("result", bcp.load, {"table": "results", "signals": "signals", "marginal": "marginal"}),
        ("calibration", bcp.Calibration.load, {"error": "error", "power": "power", "curved": "curved"}),
    ],
)
def test_format_2_still_opens(name, load, files):
    folder = FIXTURES / f"{name}_format_2"
    record = load(folder)
    for part, file in files.items():
        text = pd.read_csv(folder / f"{file}.tsv", sep="\t").select_dtypes(float)
        assert text.size
        assert getattr(record, part)[text.columns].to_numpy() == pytest.approx(text.to_numpy(), nan_ok=True)
    assert "signals" in str(record)


def test_format_3_keeps_the_checks_and_the_studies():
    folder = FIXTURES / "result_format_3"
    result = bcp.load(folder)
    for part in ("findings", "studies", "by_study"):
        text = pd.read_csv(folder / f"{part}.tsv", sep="\t").select_dtypes([float, bool])
        assert text.size
        kept = getattr(result, part).reset_index()[text.columns].to_numpy(float)
        assert kept == pytest.approx(text.to_numpy(float), nan_ok=True)
    assert result.findings["replicated"].any() and "In a study left out" in " ".join(str(result).split())


def test_format_2_keeps_the_overall_test_and_the_pictures(tmp_path):
    result = bcp.load(FIXTURES / "result_format_2")
    assert result.overall["metric"] == "AUC" and result.overall["pvalue"] < 0.01
    assert result.report(tmp_path / "report.html").read_text().count('<figure id="data-') >= len(result.signals) > 0
