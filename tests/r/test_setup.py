"""What holds, and what is said, when R or rpy2 is missing."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys

import pytest

import bcpbio as bcp
from bcpbio.r._server import PROTOCOL

CONVERT = "import bcpbio as bcp; bcp.r.from_phyloseq(None)"


def last_line_of(code, **variables):
    environment = os.environ | variables
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=False)
    return (run.stderr if run.returncode else run.stdout).splitlines()[-1]


def test_importing_needs_no_rpy2_and_converting_asks_for_it():
    message = last_line_of(f"import sys; sys.modules['rpy2'] = None; import bcpbio.r._server; {CONVERT}")
    assert message.startswith("ImportError: Working with R objects needs rpy2")


@pytest.mark.skipif(importlib.util.find_spec("rpy2") is None, reason="rpy2 is not installed")
def test_a_missing_r_and_one_that_rpy2_cannot_load_get_their_remedies(tmp_path):
    variables = {"R_HOME": str(tmp_path), "RPY2_CFFI_MODE": "ABI", "LD_LIBRARY_PATH": ""}
    assert "R was not found in R_HOME" in last_line_of(CONVERT, **variables)
    (tmp_path / "bin").mkdir()
    assert "must match the version of R" in last_line_of(CONVERT, **variables)


def test_the_r_package_is_of_this_release(r_package):
    assert re.findall(r"^Version: (.*)", (r_package / "DESCRIPTION").read_text(), re.MULTILINE) == [bcp.__version__]
    assert f'protocol <- "{PROTOCOL}"' in (r_package / "R" / "engine.R").read_text()


@pytest.mark.parametrize("first", ["pass", "import rpy2.robjects"])
def test_workers_start_with_the_users_library_path_whoever_started_r(r, first):
    code = f"""
import contextlib, multiprocessing, os, bcpbio as bcp
os.environ["LD_LIBRARY_PATH"] = "/added:/given"
{first}
with contextlib.suppress(bcp.InputError):
    bcp.r.from_phyloseq(None)
with multiprocessing.get_context("spawn").Pool(1) as pool:
    print(pool.apply_async(os.getenv, ["LD_LIBRARY_PATH"]).get(60))
"""
    assert last_line_of(code, LD_LIBRARY_PATH="/given") == "/added:/given"


def test_a_wheel_carries_the_r_code_that_the_bridge_runs(r, r_package, tmp_path):
    builder = pytest.importorskip("hatchling.builders.wheel").WheelBuilder(str(r_package.parent))
    [wheel] = builder.build(directory=str(tmp_path), versions=["standard"])
    shutil.unpack_archive(wheel, tmp_path / "installed", "zip")
    code = f"""
import sys; sys.path.insert(0, {str(tmp_path / "installed")!r})
import bcpbio as bcp
assert bcp.__file__.startswith(sys.path[0])
print(bcp.r.from_summarized_experiment(bcp.r.to_summarized_experiment(bcp.simulate(n_samples=30, n_features=12))).shape)
"""
    assert last_line_of(code) == "(30, 12)"


def test_no_source_is_a_symbolic_link_which_a_clone_on_windows_would_lose(r_package):
    sources = [*r_package.rglob("*"), *(r_package.parent / "bcpbio").rglob("*")]
    assert sources and not [path for path in sources if path.is_symlink()]
