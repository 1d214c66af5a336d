import importlib.util
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
NO_PACKAGE = 77  # an exit status that R does not use


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where R is required, only the absence of the public example files excuses a test."""
    report = yield
    if report.skipped and os.environ.get("REQUIRE_R") and "../shared" not in report.longrepr[2]:
        report.outcome, report.longrepr = "failed", report.longrepr[2]
    return report


@pytest.fixture(scope="session")
def r():
    """Evaluates R code in an embedded R that has phyloseq and SummarizedExperiment attached."""
    if shutil.which("R") is None or importlib.util.find_spec("rpy2") is None:
        pytest.skip("R or rpy2 is not installed")
    from rpy2 import robjects

    from bcpbio.r._bridge import embedded

    embedded._start()

    for package in ("phyloseq", "SummarizedExperiment", "SingleCellExperiment"):
        if not robjects.r(f"c(suppressWarnings(suppressMessages(require({package}))))")[0]:
            pytest.skip(f"the R package {package} is not installed")

    def evaluate(code, **values):
        for name, value in values.items():
            robjects.globalenv[name] = value
        return robjects.r(f"({{{code}}})")  # the parentheses make an invisible value visible

    return evaluate


@pytest.fixture(scope="session")
def computed_in_r(tmp_path_factory):
    """Runs code in a new R, with each DataFrame under its name, and returns the value of the last expression."""
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed, and it computes the reference")

    def compute(code, packages=(), **frames):
        folder = tmp_path_factory.mktemp("reference")
        lines = [f"if (!require({package})) quit(status = {NO_PACKAGE})" for package in ("jsonlite", *packages)]
        for name, frame in frames.items():
            frame.to_csv(folder / f"{name}.csv", index=False)
            lines.append(f'{name} <- read.csv("{name}.csv")')
        lines.append(f'write_json({{{code}}}, "value.json", digits = NA)')
        (folder / "run.R").write_text("\n".join(lines))
        run = subprocess.run(["Rscript", "run.R"], cwd=folder, capture_output=True, text=True, check=False)
        if run.returncode == NO_PACKAGE:
            pytest.skip(f"one of these R packages is not installed: {', '.join(['jsonlite', *packages])}")
        assert run.returncode == 0, run.stderr
        return json.loads((folder / "value.json").read_text())

    return compute


@pytest.fixture(scope="session")
def formats():
    folder = ROOT.parent / "shared" / "formats"
    if not folder.is_dir():
        pytest.skip("the public example files are not in ../shared")
    return folder


@pytest.fixture(scope="session")
def r_package():
    return ROOT / "r_wrapper"
