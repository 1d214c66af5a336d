"""Repeat the paper's experiments on simulated data, draw docs/figures/paper_*.png and print the means as Markdown.

Usage: python benchmarks/paper/run.py        (one core; finished experiments are kept in --out and not run again)
"""

import argparse
import sys
import time
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from experiments import EXPERIMENTS
from figures import draw_all
from scipy.stats import spearmanr
from threadpoolctl import threadpool_limits

import bcpbio as bcp

ROOT = Path(__file__).resolve().parents[2]


def run_experiment(name: str, scale: float) -> pd.DataFrame:
    experiment, start, rows = EXPERIMENTS[name], time.process_time(), []
    for step, strength in enumerate(experiment.strengths):
        for replicate in range(max(2, round(scale * experiment.n_replicates))):
            seed = zlib.crc32(f"{name} {step} {replicate}".encode())
            labels = {"experiment": name, "strength": strength, "replicate": replicate}
            rows += [{**labels, **record} for record in experiment.replicate(strength, seed)]
    print(f"{name}: {time.process_time() - start:.0f} CPU seconds", file=sys.stderr)
    return pd.DataFrame(rows)


def print_means(records: pd.DataFrame) -> None:
    """A table for each experiment: the mean and two standard errors, pooled over the signal's strengths."""
    for name, own in records.groupby("experiment", sort=False):
        rows = (own["method"] + " " + own["combine"] + " " + own["variant"]).str.split().str.join(" ")
        columns = own["control"] + " " + own["measure"]
        if name.startswith("single"):
            columns = "coefficient " + own["strength"].astype(str)
        elif name == "sparse_columns":
            rows += ", conditioned on " + own["conditioned"].astype(int).astype(str)
        cells = own.groupby([rows, columns], sort=False)["value"].agg(lambda v: f"{v.mean():.3f} ± {2 * v.sem():.3f}")
        table = cells.unstack(fill_value="")
        print(f"\n{name}, {own['replicate'].nunique()} replicates at each of {sorted(set(own['strength']))}\n")
        for line in (["Method", *table.columns], ["---"] * (table.shape[1] + 1), *table.reset_index().to_numpy()):
            print("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |")


def compare_with_authors(folder: Path) -> None:
    x, y, theirs = (np.loadtxt(folder / f"{name}.tsv") for name in ("x", "y", "pvalues"))
    pairs = bcp.select(x, y, test=bcp.DCRT(bcp.models.Dirichlet(2), screen=False), n_jobs=1).pairs
    partners, features = pairs["partner"].astype(int), pairs["feature"].astype(int)
    ours = np.ones_like(theirs)
    ours[partners, features] = pairs["pvalue"]
    upper = np.triu_indices(len(ours), 1)
    print(f"\nSpearman correlation with the authors' p-values: {spearmanr(ours[upper], theirs[upper]).statistic:.4f}\n")
    print("| `s_bar` | From the authors' p-values | From ours |\n|---|---|---|")
    for s_bar in (11, 50, 99):
        lists = [sorted(map(int, bcp.select_from_pvalues(matrix, s_bar=s_bar).selected)) for matrix in (theirs, ours)]
        print(f"| {s_bar} | {' | '.join(', '.join(map(str, names)) for names in lists)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of replicates")
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "paper", help="folder for the records")
    parser.add_argument("--figures", type=Path, default=ROOT / "docs" / "figures")
    parser.add_argument("--authors", type=Path, help="a folder with the authors' x.tsv, y.tsv and pvalues.tsv")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bcp.BCPWarning)  # the paper's 1,500 redraws are too few for some corrections

    arguments.out.mkdir(parents=True, exist_ok=True)
    files = {name: arguments.out / f"{name}-{arguments.scale:g}.tsv" for name in EXPERIMENTS}
    with threadpool_limits(1):
        for name, file in files.items():
            if not file.exists():
                run_experiment(name, arguments.scale).to_csv(file, sep="\t", index=False)
    records = pd.concat([pd.read_csv(file, sep="\t") for file in files.values()], ignore_index=True)
    records = records.fillna({"combine": "", "variant": ""})
    draw_all(records, arguments.figures)
    print_means(records)
    if arguments.authors:
        compare_with_authors(arguments.authors)


if __name__ == "__main__":
    main()
