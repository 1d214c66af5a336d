"""One way to run batches, whoever computes them."""

import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from bcpbio._execution.checkpoint import Checkpoint
from bcpbio._execution.helpers import helpers_worth_starting, shared_out
from bcpbio._execution.remote import Finished, as_finished, check_executor, run_remotely
from bcpbio._execution.threads import limit_this_thread, single_threaded_blas, thread_count

Arrays = dict[str, np.ndarray]
Shared = TypeVar("Shared")
Task = TypeVar("Task")
Value = TypeVar("Value")

_QUIET_SECONDS = 2.0


class _Abandoned(threading.local):
    """Tells a worker thread that nobody waits for its batch any more."""

    flag: threading.Event | None = None


_abandoned = _Abandoned()


def _start_worker(abandoned: threading.Event) -> None:
    _abandoned.flag = abandoned
    limit_this_thread()


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())


@dataclass
class Runner:
    """Batches must not depend on the runner's settings, nor their results on the order in which they run."""

    n_jobs: int | None = 1
    executor: Any = None
    progress: bool | None = False
    checkpoint: Checkpoint | None = None
    inline: bool = False  # for work inside a batch, which already has its thread
    brief: bool = False  # no compiled call takes long, so work for one thread needs no thread of its own
    in_python: bool = False  # the batches of `map` are mostly small calls, which only processes can share out

    def __post_init__(self) -> None:
        self.threads = thread_count(self.n_jobs)
        check_executor(self.executor)
        self._meanwhile: list[Future[Any]] = []

    def map(
        self, function: Callable[[Shared, Task], Arrays], shared: Shared, tasks: Sequence[Task], label: str
    ) -> list[Arrays]:
        """`function(shared, task)` for each task, in order, with executor, checkpoint and progress bar.

        `function` must be importable and `shared` picklable. `label` names the bar and the checkpoint's
        files, so it must be unique within a run.
        """
        stem = label.replace(" ", "-")
        saved = [self.checkpoint.get(f"{stem}-{k}") if self.checkpoint else None for k in range(len(tasks))]
        results = {number: arrays for number, arrays in enumerate(saved) if arrays is not None}
        pending = {number: task for number, task in enumerate(tasks) if number not in results}
        if pending:
            if self.executor is None:
                finished = self._on_this_machine(function, shared, pending)
            else:
                finished = run_remotely(self.executor, function, shared, pending)
            with single_threaded_blas(), closing(finished), self._bar(label, len(tasks), len(results)) as advance:
                for number, arrays in finished:
                    results[number] = arrays
                    if self.checkpoint:
                        self.checkpoint.put(f"{stem}-{number}", arrays)
                    advance()
        return [results[number] for number in range(len(tasks))]

    def each(self, function: Callable[[Task], Value], tasks: Sequence[Task]) -> list[Value]:
        """`function(task)` for each task, in order, on this machine's threads."""
        with single_threaded_blas(), closing(self._on_threads(function, dict(enumerate(tasks)))) as finished:
            results = dict(finished)
        return [results[number] for number in range(len(tasks))]

    def interruptibly(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """One long call, made on another thread: Ctrl-C cannot enter a kernel or LAPACK, but it can stop the wait."""
        return self.each(lambda given: function(*given), [arguments])[0]

    def meanwhile(self, function: Callable[..., Value], *arguments: Any) -> Callable[[], Value]:
        """Start a call on one of the threads, if there are several. Call the result, once, to wait for its value."""
        if self.threads == 1 or self.inline or self.brief:
            held = [arguments]  # so that they are freed once used
            return lambda: self.interruptibly(function, *held.pop())
        pool = ThreadPoolExecutor(1, "bcpbio", limit_this_thread)
        self._meanwhile.append(future := pool.submit(function, *arguments))
        future.add_done_callback(self._meanwhile.remove)
        pool.shutdown(wait=False)
        waiting = {future: 0}
        return lambda: dict(as_finished(waiting))[0]

    def _on_this_machine(self, function: Callable[[Any, Any], Any], shared: Any, tasks: dict[int, Any]) -> Finished:
        if self.in_python and (helpers := helpers_worth_starting(self.threads, len(tasks))):
            with shared_out(function, shared, helpers) as call:
                yield from self._on_threads(call, tasks)
        else:
            yield from self._on_threads(partial(function, shared), tasks)

    def _on_threads(self, function: Callable[[Any], Any], tasks: dict[int, Any]) -> Finished:
        threads = max(1, self.threads - len(self._meanwhile))
        if self.inline or (self.brief and min(threads, len(tasks)) == 1):
            for number, task in tasks.items():
                if _abandoned.flag is not None and _abandoned.flag.is_set():
                    raise CancelledError
                yield number, function(task)
            return
        # Even one worker gets its own thread: Ctrl-C cannot enter a kernel, but it can stop the wait for one.
        flag = threading.Event()
        pool = ThreadPoolExecutor(threads, "bcpbio", _start_worker, (flag,))
        try:
            yield from as_finished({pool.submit(function, task): number for number, task in tasks.items()})
        except BaseException:
            flag.set()
            pool.shutdown(wait=False, cancel_futures=True)
            raise
        pool.shutdown()

    @contextmanager
    def _bar(self, label: str, total: int, done: int) -> Iterator[Callable[[], None]]:
        """Unless asked for, the bar appears only once the run has proved long."""
        wanted = _someone_is_watching() if self.progress is None else self.progress
        show_at = time.monotonic() + (0 if self.progress else _QUIET_SECONDS)
        bar: Any = None

        def advance() -> None:
            nonlocal bar, done
            done += 1
            if bar is not None:
                bar.update()
            elif wanted and time.monotonic() >= show_at:
                from tqdm.auto import tqdm

                bar = tqdm(total=total, initial=done, desc=label, unit="batch", leave=bool(self.progress))

        try:
            yield advance
        finally:
            if bar is not None:
                bar.close()


def generator(seed: int, purpose: str, *positions: int) -> np.random.Generator:
    """Independent of `default_rng(seed)` too, with which the user may have simulated the very data."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), *positions)))
