"""Further processes on this machine, for batches that spend their time in Python, where threads take turns.

They only save time. This process works while they start, and takes over whatever one of them fails to do.
"""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from typing import Any

from bcpbio._common.process import start_python
from bcpbio._execution.memory import available_memory
from bcpbio._execution.threads import single_threaded_blas

_BATCHES_A_HELPER = 4  # starting one takes about two seconds
_BYTES_A_HELPER = 1e9  # about twice what one needs

Helper = subprocess.Popen[bytes]


def helpers_worth_starting(threads: int, batches: int) -> int:
    wanted = min(threads, batches // _BATCHES_A_HELPER) - 1
    return min(wanted, int(available_memory() // _BYTES_A_HELPER)) if wanted > 0 else 0


@contextmanager
def shared_out(function: Callable[[Any, Any], Any], shared: Any, count: int) -> Iterator[Callable[[Any], Any]]:
    """Gives `function(shared, task)` as a function of the task, for threads to call.

    Each call waits for whichever is free first: one of `count` helpers, or this process.
    """
    free: SimpleQueue[Helper | None] = SimpleQueue()  # None stands for this process
    free.put(None)
    work = None
    with suppress(pickle.PicklingError, AttributeError, TypeError):
        work = pickle.dumps((function, shared), pickle.HIGHEST_PROTOCOL)  # now, since a batch may fill its caches

    def prepare(helper: Helper | None) -> None:
        free.put(helper if _answer(helper, work) else None)

    def call(task: Any) -> Any:
        helper = free.get()
        try:
            if answer := _answer(helper, task):
                return answer[0]
            helper = None
            return function(shared, task)
        finally:
            free.put(helper)

    with ExitStack() as stack:
        for _ in range(count):
            started = start_python(__name__, pipes=True) if work else None
            if started is not None:
                stack.callback(_stop, started)
            threading.Thread(target=prepare, args=(started,), daemon=True).start()
        yield call


def _answer(helper: Any, message: Any) -> list[Any]:
    """The helper's answer as a list of one; or an empty list, whatever went wrong."""
    with suppress(Exception):
        pickle.dump(message, helper.stdin, pickle.HIGHEST_PROTOCOL)
        helper.stdin.flush()
        return [pickle.load(helper.stdout)]
    return []


def _stop(helper: Helper) -> None:
    with suppress(OSError), helper:
        helper.kill()


def serve() -> None:
    """A helper's life: until its input ends, as it does when the first process is killed."""
    given, out = sys.stdin.buffer, sys.stdout.buffer
    (function, shared), answer = pickle.loads(pickle.load(given)), None
    with single_threaded_blas():
        while True:
            pickle.dump(answer, out, pickle.HIGHEST_PROTOCOL)
            out.flush()
            answer = function(shared, pickle.load(given))
