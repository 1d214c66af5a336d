import subprocess
import sys

import numpy as np
import pytest
from numba import njit

import bcpbio as bcp
from bcpbio._kernels import ahead


def signatures(kernel):
    [dispatcher] = [cell.cell_contents for cell in kernel.__closure__]
    return dispatcher.signatures


def test_what_is_compiled_ahead_is_what_every_outcome_needs(small):
    ahead.serve()
    for outcome in ("diagnosis", "severity", np.resize(list("abc"), 200)):
        bcp.select(small, outcome)
    bcp.select(small, "age", event=small.obs["diagnosis"] == "case")
    assert [len(signatures(each)) for each in (ahead.run_chain, ahead.shrink_repeatedly, ahead.resampled_tail)] == [
        1,
        1,
        1,
    ]


@pytest.mark.parametrize(("wanted", "compiles", "expected"), [(True, 2, [0]), (True, 0, []), (False, 1, [])])
def test_one_helper_starts_only_if_something_is_compiled(monkeypatch, wanted, compiles, expected):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **named: started.append(popen(*a, **named)) or started[-1])
    with ahead.compiling_ahead(wanted) as wait:
        for _ in range(compiles):
            njit(lambda: 0)()
        wait()
    assert [process.returncode for process in started] == expected


def test_a_missing_interpreter_is_no_error(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    with ahead.compiling_ahead(True) as wait:
        assert njit(lambda: 1)() == 1
        wait()
