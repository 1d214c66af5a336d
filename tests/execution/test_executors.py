"""Whoever runs the batches, the result is the same to the last bit."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import bcpbio as bcp
from bcpbio._execution import Runner, remote
from bcpbio._execution.threads import thread_count

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")


@pytest.fixture(scope="module")
def data():
    return bcp.simulate("cohort", n_samples=150, n_features=300)


@pytest.fixture(scope="module")
def local(data):
    return bcp.select(data, "severity", n_jobs=1)


def assert_identical(first, second):
    pd.testing.assert_frame_equal(first.pairs, second.pairs, check_exact=True)
    pd.testing.assert_frame_equal(first.table, second.table, check_exact=True)


def test_concurrent_calls_agree_and_restore_the_thread_settings(data, local, monkeypatch):
    monkeypatch.setattr("bcpbio._analyses.steps._BRIEF_CELLS", 0)  # as for a large table, whose steps overlap
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        with ThreadPoolExecutor(3) as callers:
            for result in callers.map(lambda jobs: bcp.select(data, "severity", n_jobs=jobs), [1, 2, -1]):
                assert_identical(result, local)
            assert_identical(bcp.select(data, "severity", executor=callers), local)
        assert threadpool_info() == before


@pytest.mark.parametrize("method", [m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()])
def test_processes_as_executor_and_as_callers(data, local, method):
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert_identical(bcp.select(data, "severity", executor=pool), local)
        assert_identical(pool.submit(bcp.select, data, "severity").result(120), local)


class DistantExecutor(Executor):
    """One worker that shares no files with the caller."""

    def __init__(self):
        self.pool, self.sent = ThreadPoolExecutor(1), []

    def submit(self, function, work, path, task, payload):
        self.sent.append(len(pickle.dumps((work, task, payload))))
        return self.pool.submit(function, work, f"/elsewhere/{Path(path).name}", task, payload)


def test_a_distant_worker_gets_the_table_once(data, local):
    executor = DistantExecutor()
    assert_identical(bcp.select(data, "severity", executor=executor), local)
    assert len(executor.sent) > 4 and sum(size > 100_000 for size in executor.sent) == 1
    remote._held.clear()


def test_dask_survives_a_killed_worker(data, local, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_replicates": 40, "partners": 3}
    expected = bcp.calibrate(data, "severity", **options)
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        assert_identical(bcp.select(data, "severity", executor=client), local)
        victim, finished_at_kill = min(client.run(os.getpid).values()), []

        def kill_mid_run():
            deadline = time.monotonic() + 120
            while not list(tmp_path.glob("*.npz")) and time.monotonic() < deadline:
                time.sleep(0.01)
            os.kill(victim, signal.SIGKILL)
            finished_at_kill.append(len(list(tmp_path.glob("*.npz"))))

        killer = threading.Thread(target=kill_mid_run)
        killer.start()
        found = bcp.calibrate(data, "severity", executor=client, checkpoint=tmp_path, **options)
        killer.join()
    assert 0 < finished_at_kill[0] < len(list(tmp_path.glob("*.npz")))
    for name in ("error", "power", "qq"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name), check_exact=True)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no CPU affinity")
def test_all_cores_means_those_allowed():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert thread_count(-1) == thread_count(8) == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.skipif(thread_count(2) < 2, reason="this needs two cores")
def test_a_call_made_meanwhile_takes_one_of_the_threads():
    runner, release = Runner(n_jobs=2), threading.Event()
    wait = runner.meanwhile(release.wait, 60)
    threads = runner.each(lambda _: time.sleep(0.01) or threading.current_thread(), range(6))
    release.set()
    assert wait() is True and len(set(threads)) == 1
