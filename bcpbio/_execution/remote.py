"""Batches on a user's executor, with the large shared input sent to each worker once."""

import pickle
import tempfile
import threading
import uuid
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from bcpbio._common.errors import InputError
from bcpbio._execution.threads import single_threaded_blas

Finished = Generator[tuple[int, Any], None, None]

POLL_SECONDS = 0.1  # waiting in slices lets Ctrl-C through on every platform, and from R
_RESENDS = 3
_KEPT_ON_WORKER = 2
_held: dict[str, Any] = {}
_held_lock = threading.Lock()


def check_executor(executor: Any) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, not {type(executor).__name__}. "
            "For a Dask cluster or address, pass distributed.Client(cluster)."
        )


def run_remotely(executor: Any, function: Callable[..., Any], shared: Any, tasks: Mapping[int, Any]) -> Finished:
    """Yield (number, result) for each task as it finishes."""
    if hasattr(executor, "scatter"):
        return _on_dask(executor, {}, function, shared, tasks)
    if hasattr(getattr(executor, "_client", None), "scatter"):  # from Client.get_executor, with no public way back
        return _on_dask(executor._client, executor._kwargs, function, shared, tasks)
    if isinstance(executor, ThreadPoolExecutor):
        return as_finished({executor.submit(function, shared, task): number for number, task in tasks.items()})
    return _on_processes(executor, function, shared, tasks)


def as_finished(futures: dict[Future[Any], int]) -> Finished:
    """The caller may add to `futures` on the way. What is left when it stops is cancelled."""
    # Not concurrent.futures.wait, which Ctrl-C can interrupt while it holds every future's lock.
    done: SimpleQueue[Future[Any]] = SimpleQueue()
    watched: set[Future[Any]] = set()
    try:
        while futures:
            if len(watched) < len(futures):
                for future in [future for future in futures if future not in watched]:
                    future.add_done_callback(done.put)
                    watched.add(future)
            try:
                future = done.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            watched.remove(future)
            yield futures.pop(future), future.result()
    finally:
        for future in futures:
            future.cancel()


def _call(function: Callable[..., Any], shared: Any, task: Any) -> Any:
    with single_threaded_blas():
        return function(shared, task)


def _call_with_held(function: Callable[..., Any], path: str, task: Any, payload: bytes | None) -> Any:
    """On a worker. Returns None to ask for the payload if it neither holds the input nor can see its file."""
    with _held_lock:
        if path not in _held:
            if payload is None and not Path(path).exists():
                return None
            while len(_held) >= _KEPT_ON_WORKER:
                del _held[next(iter(_held))]
            _held[path] = pickle.loads(payload or Path(path).read_bytes())
        shared = _held[path]
    return _call(function, shared, task)


def _on_processes(executor: Executor, function: Callable[..., Any], shared: Any, tasks: Mapping[int, Any]) -> Finished:
    with tempfile.TemporaryDirectory(prefix="bcpbio-") as folder:
        path = Path(folder) / uuid.uuid4().hex
        try:
            with path.open("wb") as file:
                pickle.dump(shared, file, pickle.HIGHEST_PROTOCOL)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"The analysis cannot be sent to other processes ({error}). Define your own test or model at the "
                "top level of a module, or leave executor out."
            ) from None

        def submit(number: int, payload: bytes | None) -> Future[Any]:
            return executor.submit(_call_with_held, function, str(path), tasks[number], payload)

        # The first batch goes alone, to find out whether the workers share this machine's files.
        first, *waiting = tasks
        futures = {submit(first, None): first}
        window = len(tasks)
        for number, result in as_finished(futures):
            if result is None:
                futures[submit(number, path.read_bytes())] = number
                window = 1 if window == len(tasks) else window
                continue
            yield number, result
            # If they do not, a slowly widening window keeps few batches in flight while workers still lack it.
            window = min(len(tasks), window + 1)
            while waiting and len(futures) < window:
                following = waiting.pop(0)
                futures[submit(following, None)] = following


class _Parcel:
    """Hides the input's lists and dataclasses from Dask, which would take them apart."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _call_with_parcel(function: Callable[..., Any], shared: _Parcel, task: _Parcel) -> Any:
    return _call(function, shared.content, task.content)


def _worker_address() -> str:
    import distributed

    return str(distributed.get_worker().address)


def _on_dask(
    client: Any, options: Mapping[str, Any], function: Callable[..., Any], shared: Any, tasks: Mapping[int, Any]
) -> Finished:
    """`options` are those of `Client.submit`, such as the workers that may be used."""
    import distributed

    submit = partial(client.submit, **{**options, "pure": False})
    remaining = dict(tasks)
    for resends_left in range(_RESENDS, -1, -1):
        # Scattering needs a worker, and an adaptive cluster starts one only for a task. These tasks also find out
        # which workers the options allow, and their results keep the last of them from being retired meanwhile.
        held = [submit(_worker_address) for _ in range(max(1, len(client.nthreads())) if options else 1)]
        futures: dict[Any, int] = {}
        try:
            allowed = sorted(set(client.gather(held)))
            parcel = client.scatter(_Parcel(shared), workers=allowed if options else None, broadcast=True, hash=False)
            held.append(parcel)
            for number, task in remaining.items():
                futures[submit(_call_with_parcel, function, parcel, _Parcel(task))] = number
            for future in distributed.as_completed(list(futures), loop=client.loop):
                result = future.result()
                number = futures.pop(future)
                del remaining[number]
                yield number, result
            return
        except distributed.CancelledError:  # every worker that held the input has died
            if not resends_left:
                raise
        finally:
            client.cancel([*futures, *held])
