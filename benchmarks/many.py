"""Time `select_many` beside a loop over an earlier release's `select`, and a whole command beside that release's.

    git worktree add ../released 467a434
    python benchmarks/many.py --released ../released --metabolome FOLDER --cohorts FOLDER

The metabolome's folder is a cohort's, with a `metabolites.tsv.gz` of samples by metabolites. Each timing is a process
of its own, and the two sides take turns, so that a drift in the machine's speed hits both.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import median_seconds, parser, print_table

import bcpbio as bcp

HERE = Path(__file__).resolve()
PARTS = ("loop", "cores", "scale", "command")


def measure(folder: str, how: str, simulated: int, options: dict[str, object]) -> tuple[float, float]:
    """Seconds, once the kernels are loaded, and the process's peak memory in GB."""
    data = bcp.read(Path(folder) / "abundance.tsv.gz")
    outcomes = pd.read_csv(Path(folder) / "metabolites.tsv.gz", sep="\t", index_col=0, dtype={"sample": str})
    if simulated:
        outcomes = simulated_outcomes(data.to_df(), simulated)

    def analyse(table: pd.DataFrame) -> object:
        if how == "loop":
            return [bcp.select(data, column, **options) for _, column in table.items()]
        return bcp.select_many(data, table, **options)

    analyse(outcomes.iloc[:, :3])
    return median_seconds(partial(analyse, outcomes), 1), resource.getrusage(
        resource.RUSAGE_SELF
    ).ru_maxrss * 1024 / 1e9


def simulated_outcomes(counts: pd.DataFrame, count: int) -> pd.DataFrame:
    """Log-normal. One in ten follows the log of a taxon."""
    rng, logs = np.random.default_rng(0), np.log(counts.div(counts.sum(axis=1), axis=0).to_numpy(float) + 1e-4)
    causes = ((logs - logs.mean(axis=0)) / logs.std(axis=0))[:, rng.integers(logs.shape[1], size=count)]
    values = rng.normal(size=causes.shape) + 0.4 * causes * (np.arange(count) % 10 == 0)
    return pd.DataFrame(np.exp(values), counts.index).add_prefix("m")


def under(code: Path, *command: object) -> str:
    # An installed package has its bytecode.
    environment = os.environ | {"PYTHONPATH": str(code.resolve()), "PYTHONDONTWRITEBYTECODE": ""}
    arguments = [sys.executable, *map(str, command)]
    return subprocess.run(arguments, env=environment, cwd=code, check=True, capture_output=True, text=True).stdout


def in_turns(first: Callable[[], float], second: Callable[[], float], repeats: int) -> tuple[float, float]:
    turns = [(first(), second()) for _ in range(repeats)]
    return statistics.median(turn[0] for turn in turns), statistics.median(turn[1] for turn in turns)


def rows(asked: argparse.Namespace) -> Iterator[list[str]]:
    ours, theirs = HERE.parents[1], asked.released

    def run(code: Path, how: str, simulated: int = 0, **options: object) -> list[float]:
        return json.loads(under(code, HERE, json.dumps([str(asked.metabolome.resolve()), how, simulated, options])))

    def row(label: str, first: Callable[[], float], second: Callable[[], float], repeats: int) -> list[str]:
        one, other = in_turns(first, second, repeats)
        return [label, f"{one:.2f} s", f"{other:.2f} s", f"{other / one:.2f}"]

    for signals in (True, False) if "loop" in asked.parts else ():
        yield row(
            f"One core, {'with' if signals else 'without'} signals, beside the loop",
            lambda signals=signals: run(ours, "many", n_jobs=1, signals=signals)[0],
            lambda signals=signals: run(theirs, "loop", n_jobs=1, signals=signals)[0],
            asked.repeats,
        )
    for signals in (True, False) if "cores" in asked.parts else ():
        two, one = (lambda n=n, signals=signals: run(ours, "many", n_jobs=n, signals=signals)[0] for n in (2, 1))
        yield row(f"Two cores, {'with' if signals else 'without'} signals, beside one", two, one, asked.repeats)
    if "scale" in asked.parts:
        (few, _), (many, memory) = (run(ours, "many", count, signals=False) for count in (1000, 10_000))
        label = f"1,000 simulated outcomes without signals, beside 10,000 (peak {memory:.2f} GB)"
        yield [label, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.2f}"]
    if "command" in asked.parts:
        commands = [
            partial(command_seconds, code, asked.cohorts.resolve() / "crc_wirbel2019") for code in (ours, theirs)
        ]
        in_turns(*commands, 1)  # compiles
        yield row("A whole `select` command with its report, beside the release's", *commands, 3 * asked.repeats)


def command_seconds(code: Path, folder: Path) -> float:
    files = [folder / "abundance.tsv.gz", "--metadata", folder / "metadata.tsv", "--taxonomy", folder / "taxonomy.tsv"]
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        under(
            code,
            "-m",
            "bcpbio",
            "select",
            *files,
            "--outcome",
            "group",
            "--covariates",
            "age,sex,bmi,study",
            "--out",
            out,
        )
        return time.perf_counter() - start


if __name__ == "__main__" and sys.argv[1:] and sys.argv[1].startswith("["):
    print(json.dumps(measure(*json.loads(sys.argv[1]))))
elif __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--released", type=Path, required=True, help="a checkout of the earlier release")
    arguments.add_argument("--metabolome", type=Path, required=True)
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments.add_argument("--repeats", type=int, default=3)
    print_table(["Work", "Time", "The other's", "Ratio"], rows(arguments.parse_args()))
