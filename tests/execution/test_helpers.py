"""Batches that are shared out to further processes."""

import os
import threading
import time

import psutil
import pytest

from bcpbio._execution import Runner, helpers, runner


def who(shared, task):
    """It is slow at home, so that a helper is sure to get some batches."""
    if os.getpid() == shared["home"]:
        deadline = time.monotonic() + shared["patience"]
        while not shared["flag"].exists() and time.monotonic() < deadline:
            time.sleep(0.02)
    else:
        shared["flag"].touch()
        if shared["dies"]:
            os._exit(1)
    if task == "bad":
        raise ValueError("a bad batch")
    return {"task": task, "process": os.getpid()}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "thread_count", lambda _: 2)
    before = set(psutil.Process().children())

    def run(tasks, dies=False, patience=120, **more):
        shared = {"home": os.getpid(), "flag": tmp_path / "flag", "dies": dies, "patience": patience, **more}
        return Runner(2, in_python=True).map(who, shared, tasks, "batches")

    yield run
    assert set(psutil.Process().children()) <= before


def test_a_helper_takes_some_batches_and_the_order_is_kept(run):
    found = run(range(8))
    assert [each["task"] for each in found] == list(range(8)) and len({each["process"] for each in found}) == 2


def test_the_batch_of_a_helper_that_dies_is_done_here(run, tmp_path):
    assert run(range(8), dies=True) == [{"task": task, "process": os.getpid()} for task in range(8)]
    assert (tmp_path / "flag").exists()


def test_an_error_in_a_helpers_batch_is_raised_here(run):
    with pytest.raises(ValueError, match="a bad batch"):
        run([0, "bad", *range(6)])


def test_work_that_cannot_be_sent_is_done_here(run):
    assert {each["process"] for each in run(range(8), patience=0, lock=threading.Lock())} == {os.getpid()}


@pytest.mark.parametrize(
    ("threads", "batches", "free", "expected"), [(1, 99, 1e11, 0), (8, 7, 1e11, 0), (8, 12, 1e11, 2), (8, 99, 3e9, 3)]
)
def test_helpers_are_limited_by_cores_work_and_memory(monkeypatch, threads, batches, free, expected):
    monkeypatch.setattr(helpers, "available_memory", lambda: free)
    assert helpers.helpers_worth_starting(threads, batches) == expected
