"""The share of this machine's matrix-multiply rate that the score test's main loop reaches, on one core.

Only the ridge products count as work. The time is that of the whole loop, with all else that it does.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
from common import median_seconds, print_table, two_cores_and_one
from scale import simulated
from threadpoolctl import threadpool_limits

import bcpbio as bcp
from bcpbio._bcp.score import procedure as engine
from bcpbio._bcp.score.ridge import Ridge

SIZES = [(500, 500), (500, 5000), (5000, 500), (2000, 2000)]


def peak_rate(precision: type, size: int = 2000) -> float:
    matrix, other = np.random.default_rng(0).normal(size=(2, size, size)).astype(precision)
    with threadpool_limits(1):
        return 2 * size**3 / median_seconds(lambda: matrix @ other, 5)


def machine_speed_up(size: int = 1000, products: int = 20) -> float:
    """What two threads gain on independent matrix products: the most that any code can expect here."""
    matrix, other = np.random.default_rng(0).normal(size=(2, size, size))

    def multiply(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: (matrix @ other).sum(), range(products)))

    with threadpool_limits(1):
        two, one = two_cores_and_one(multiply, 7)
    return one / two


def row(samples: int, features: int) -> list[str]:
    operations, seconds, precisions = [], [], set()
    residuals, run_batch = Ridge.residuals, engine.run_batch

    def counted(ridge: Ridge, rows: np.ndarray, level: int, explicit: bool = False, out: object = None) -> np.ndarray:
        precisions.add(ridge.precision)
        operations.append(2 * rows.size * (samples if explicit else 2 * len(ridge.directions)))
        return residuals(ridge, rows, level, explicit, out)

    def timed(*arguments: object) -> object:
        start = time.perf_counter()
        arrays = run_batch(*arguments)
        seconds.append(time.perf_counter() - start)
        return arrays

    table, outcome = simulated(samples, features, 0)
    with mock.patch.object(Ridge, "residuals", counted), mock.patch.object(engine, "run_batch", timed):
        whole = median_seconds(lambda: bcp.select(table, outcome, signals=False, n_jobs=1), 1)
    rate, peak = sum(operations) / sum(seconds), peak_rate(precisions.pop())
    return [f"{samples:,} x {features:,}", f"{sum(seconds) / whole:.0%}", f"{rate / 1e9:.1f}", f"{rate / peak:.0%}"]


if __name__ == "__main__":
    bcp.select(*simulated(50, 25, 0))
    header = ["Samples x features", "Loop's share of the run", "GFLOP/s", "Share of the machine's rate"]
    print_table(header, (row(*size) for size in SIZES))
    print(f"Independent matrix products run {machine_speed_up():.2f} times as fast on two threads.")
