import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import bcpbio as bcp
from bcpbio._execution import Checkpoint, Runner

SCRIPT = """
import sys, bcpbio as bcp
data = bcp.simulate("cohort", n_samples=150, n_features=100)
bcp.calibrate(data, "severity", n_replicates=80, checkpoint=sys.argv[1], n_jobs=1)
"""


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_to_the_same_result(tmp_path, stop):
    with subprocess.Popen([sys.executable, "-c", SCRIPT, tmp_path], stderr=subprocess.PIPE, text=True) as process:
        while not list(tmp_path.glob("*.npz")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(stop)
        errors = process.communicate()[1]
    assert stop == signal.SIGKILL or "KeyboardInterrupt" in errors
    saved = {file: file.stat().st_mtime_ns for file in tmp_path.glob("*.npz")}
    data = bcp.simulate("cohort", n_samples=150, n_features=100)
    resumed = bcp.calibrate(data, "severity", n_replicates=80, checkpoint=tmp_path)
    assert 0 < len(saved) < len(list(tmp_path.glob("*.npz")))
    assert all(file.stat().st_mtime_ns == written for file, written in saved.items())
    pd.testing.assert_frame_equal(resumed.qq, bcp.calibrate(data, "severity", n_replicates=80).qq, check_exact=True)


def test_a_checkpoint_of_another_run_or_a_foreign_folder_is_refused(small, tmp_path):
    first = bcp.select(small, "severity", checkpoint=tmp_path / "run")
    next((tmp_path / "run").glob("*.npz")).write_bytes(b"PK damaged")
    assert bcp.select(small, "severity", checkpoint=tmp_path / "run", n_jobs=1).pairs.equals(first.pairs)
    changed = small.copy()
    changed.X[0, 0] += 1
    for data, options in [(changed, {}), (small, {"covariates": "age"}), (small, {"partners": 4})]:
        with pytest.raises(bcp.InputError, match="other data or settings"):
            bcp.select(data, "severity", checkpoint=tmp_path / "run", **options)
    with pytest.raises(bcp.InputError, match="not a checkpoint"):
        bcp.select(small, "severity", checkpoint=tmp_path)


def test_a_failing_batch_stops_the_rest(tmp_path):
    started = []

    def work(_, task):
        started.append(task)
        time.sleep(0.01)
        return {"value": 1 / (task - 3)}

    with pytest.raises(ZeroDivisionError):
        Runner(checkpoint=Checkpoint(tmp_path, "run")).map(work, None, range(1000), "dividing")
    assert len(started) < 1000


def test_progress_is_silent_in_a_pipe_unless_asked_for(small, capsys, monkeypatch):
    monkeypatch.setattr("bcpbio._execution.runner._QUIET_SECONDS", 0)
    bcp.select(small, "severity")
    assert "testing pairs" not in capsys.readouterr().err
    bcp.select(small, "severity", progress=True)
    assert "testing pairs" in capsys.readouterr().err


def test_a_checkpoint_that_cannot_be_written_does_not_stop_the_run(tmp_path, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    runner = Runner(checkpoint=Checkpoint(tmp_path, "run"))
    monkeypatch.setattr("numpy.savez", full_disk)
    with pytest.warns(bcp.BCPWarning, match="No space") as said:
        assert runner.map(lambda _, task: {"value": task}, None, range(3), "counting")[2] == {"value": 2}
    assert len(said) == 1 and [file.name for file in tmp_path.iterdir()] == ["checkpoint.json"]
