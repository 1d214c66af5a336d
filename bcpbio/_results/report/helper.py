"""A command's second process for a report's plots. It loads matplotlib while the first one loads and runs the rest."""

import pickle
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from bcpbio._common.process import start_python

Job = tuple[Any, int | None]  # a chart, and the most rows to draw

_helper: ContextVar["subprocess.Popen[bytes] | None"] = ContextVar("helper", default=None)


@contextmanager
def drawing_ahead(wanted: bool) -> Iterator[None]:
    """The process serves one report."""
    process = start_python(f"{__package__}.figures", pipes=True) if wanted else None
    token = _helper.set(process)
    try:
        yield
    finally:
        _helper.reset(token)
        if process is not None:
            with suppress(OSError), process:
                process.kill()


def as_svgs(jobs: list[Job]) -> Callable[[], list[bytes]]:
    """Call the result to get them. Whatever the helper fails to draw is drawn here."""
    process: Any = _helper.get()
    _helper.set(None)
    if process is not None:
        with suppress(OSError), process.stdin:
            pickle.dump(jobs, process.stdin)

    def wait() -> list[bytes]:
        if process is not None:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return list(pickle.load(process.stdout))
        return _draw(jobs)

    return wait


def _draw(jobs: list[Job]) -> list[bytes]:
    from bcpbio._results.report.figures import as_svg

    return [as_svg(*job) for job in jobs]
