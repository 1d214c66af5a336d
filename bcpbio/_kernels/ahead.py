"""On first use, a second process compiles the signals' kernels into the cache while this one compiles the others.

Threads cannot share that work, since numba compiles under one lock.
"""

import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from bcpbio._common.process import start_python
from bcpbio._kernels.jit import ON_COMPILING
from bcpbio._kernels.saddlepoint import resampled_tail
from bcpbio._kernels.sampler import Chain, Prior, Regression, run_chain
from bcpbio._kernels.shrinkage import shrink_repeatedly
from bcpbio._kernels.subsets import empty_subset


class _Helper:
    """Starts at the first compilation, which shows that the cache is empty."""

    def __init__(self, wanted: bool) -> None:
        self.wanted = wanted
        self.process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        if self.wanted:
            self.wanted, self.process = False, start_python(__name__)  # what it fails to compile is compiled here

    def wait(self) -> None:
        self.wanted = False
        if self.process is not None:
            self.process.wait()


@contextmanager
def compiling_ahead(wanted: bool) -> Iterator[Callable[[], None]]:
    """Gives a function to call before those kernels are needed."""
    helper = _Helper(wanted)
    ON_COMPILING.append(helper.start)
    try:
        yield helper.wait
    finally:
        ON_COMPILING.remove(helper.start)
        if helper.process is not None:
            helper.process.kill()
            helper.process.wait()


def serve() -> None:
    """Call each of those kernels, with arguments of the usual types, and no work to do."""
    row, rows, numbers = np.ones(2), np.ones((2, 2)), np.zeros(2, int)
    single = rows.astype(np.float32)
    model = Regression(single, rows, row, row, numbers, rows, 1.0, 1.0)
    prior = Prior(numbers, numbers, row, row, row, row, 1.0, 1.0, 1.0, 1.0)
    chain = Chain(empty_subset(single, numbers, 2, 2), rows, rows, row, row, row, numbers)
    run_chain(model, prior, chain, np.zeros((0, 2), bool))
    shrink_repeatedly(single[:0], single[0], row, row, rows, row, 0)
    resampled_tail(np.array([-1.0, 1]), np.array([-1.0, 1]), 0.5)
