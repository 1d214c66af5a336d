"""What the checks on findings, and the accuracy in each study left out, add to an analysis on one core."""

import statistics
import time
from collections.abc import Callable
from unittest import mock

from common import cohort, parser, print_table

import bcpbio as bcp
from bcpbio._analyses import describe
from bcpbio._analyses.steps import TableFit
from bcpbio._signals import Predictor

JOBS = [
    ("crc_wirbel2019", "group ~ age + study", None),
    ("crc_wirbel2019", "group ~ age", "study"),
    ("soil_centralpark", "pH", None),
]
REPEATS = 5


def added_share(analyse: Callable[[], object]) -> float:
    """Their time over the rest of the same call's, so that a drift in the machine's speed hits both."""
    seconds = []

    def timed(function: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object) -> object:
            start = time.process_time()
            value = function(*arguments)
            seconds.append(time.process_time() - start)
            return value

        return call

    with (
        mock.patch.object(describe, "add_checks", timed(describe.add_checks)),
        mock.patch.object(TableFit, "agreed", timed(TableFit.agreed)),
        mock.patch.object(Predictor, "left_out", timed(Predictor.left_out)),
    ):
        timed(analyse)()
    *parts, whole = seconds
    return sum(parts) / (whole - sum(parts))


def row(data: object, name: str, formula: str, study: str | None) -> list[str]:
    shares = [added_share(lambda: bcp.select(data, formula, study=study, n_jobs=1)) for _ in range(REPEATS)]
    return [f"{name}, `{formula}`" + ", with `study`" * bool(study), f"{statistics.median(shares):.0%}"]


if __name__ == "__main__":
    folder = parser(__doc__).parse_args().cohorts
    print_table(["Analysis", "Time added"], (row(cohort(folder, job[0]), *job) for job in JOBS))
