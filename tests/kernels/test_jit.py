import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bcpbio._kernels import compilers, jit

# The callees are first compiled as kernels of their own, so that there are several copies of them to confuse.
SCRIPT = """
import gc, sys, numpy as np
from bcpbio._kernels import totals, vectors
rows = np.random.default_rng(0).normal(size=(30, 1003))
if sys.argv[1] == "others first":
    vectors.dot(rows[0], rows[1]), totals.orthonormalize(rows.copy(), 0.0)
totals.orthonormalize_bases(rows)
assert gc.isenabled()
print(rows.tobytes().hex())
"""


def test_code_gives_the_same_bits_whether_just_compiled_or_cached(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", SCRIPT, order], env=environment, capture_output=True, check=True)
        for order in ("others first", "alone")
    )
    assert b"compiling" in first.stderr and b"compiling" not in second.stderr
    assert first.stdout == second.stdout


def test_a_change_to_a_callee_in_another_file_is_noticed(tmp_path):
    package = Path(__file__).parents[2] / "bcpbio"
    shutil.copytree(package, tmp_path / "bcpbio", ignore=shutil.ignore_patterns("__pycache__", "r"))
    script = "import numpy; from bcpbio._kernels.random import next_uniform; print(next_uniform(numpy.zeros(2, int)))"

    def drawn():
        return float(subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).stdout)

    before, callee = drawn(), tmp_path / "bcpbio" / "_kernels" / "random.py"
    callee.write_text(callee.read_text().replace("2.0**-53", "2.0**-54"))
    assert drawn() == before / 2


# Kernels with a callee that has a loop, and one that has none.
CHECKED = """
import numpy as np
from bcpbio._kernels import ahead, random, totals
with ahead.compiling_ahead(False):
    rows = np.random.default_rng(0).normal(size=(3, 50))
    totals.orthonormalize(rows, 0.0)
    assert np.allclose(rows @ rows.T, np.eye(3)) and 0 < random.next_uniform(np.zeros(2, int)) < 1
"""

# Numba itself has its names by then, as it would under their new spelling.
LOADED = "import numba, sys; numba.njit(lambda: 0)(); from numba.core import codegen, compiler, event\n"
LOSSES = {
    "class": "del codegen.JITCodeLibrary",
    "events": "del numba.core.event; sys.modules['numba.core.event'] = None",
    "event's data": "event.Event.data = None",
    "attribute": """
class Renamed(codegen.JITCodeLibrary):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        del self._final_module
codegen.JITCodeLibrary = Renamed""",
    "option": "del numba.core.cpu._options_mixin.no_cfunc_wrapper",
    "arguments": "compiler.Compiler = type('Compiler', (), {'__init__': lambda self, state: None})",
}


def run(script, cache, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), **variables}
    return subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("lost", LOSSES)
def test_kernels_do_without_numbas_private_names(tmp_path, lost):
    done = run(LOADED + LOSSES[lost] + CHECKED, tmp_path)
    assert done.returncode == 0, done.stderr


def test_our_own_compilers_work_with_this_numba():
    assert jit._settings().entry["pipeline_class"] is compilers.EntryCompiler


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_full_disk_under_the_cache_is_only_mentioned(tmp_path):
    done = run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))" + CHECKED, tmp_path)
    assert (done.returncode, done.stderr.count("NUMBA_CACHE_DIR")) == (0, 1), done.stderr


def test_a_cache_that_cannot_be_read_is_only_mentioned(tmp_path):
    assert "NUMBA_CACHE_DIR" not in run(CHECKED, tmp_path).stderr
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:50])
    done = run(CHECKED, tmp_path)
    assert (done.returncode, done.stderr.count("NUMBA_CACHE_DIR")) == (0, 1), done.stderr


def test_an_analysis_without_the_compiler_is_refused(tmp_path):
    script = "import bcpbio as bcp; bcp.select(bcp.simulate('cohort', n_samples=50, n_features=20), 'severity')"
    last = run(script, tmp_path, NUMBA_DISABLE_JIT="1").stderr.splitlines()[-1]
    assert last.startswith("bcpbio.InputError: NUMBA_DISABLE_JIT is set")
