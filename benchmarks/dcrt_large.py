"""Time the screened dCRT with all partners on a simulated 1000 x 1000 table of the paper's Dirichlet design.

Usage: python benchmarks/dcrt_large.py        (prints a Markdown table)
"""

import argparse
import resource
import sys
import time

import bcpbio as bcp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=1000, help="samples, and features")
    parser.add_argument("--n-jobs", type=int, default=2)
    parser.add_argument("--n-resamples", type=int, help="by default, as many as the correction needs")
    parser.add_argument("--s-bar", type=int, help="by default, the number of partners")
    parser.add_argument("--seed", type=int, default=0, help="of the simulated table")
    arguments = parser.parse_args()

    test = bcp.DCRT(bcp.models.Dirichlet(2), n_resamples=arguments.n_resamples)
    bcp.select(bcp.simulate("dirichlet", n_features=10), "y", test=test)  # loads the compiled code
    data = bcp.simulate("dirichlet", n_samples=arguments.size, n_features=arguments.size, seed=arguments.seed)
    start, start_cpu = time.perf_counter(), time.process_time()
    result = bcp.select(data, "y", test=test, partners="all", s_bar=arguments.s_bar, n_jobs=arguments.n_jobs)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - start_cpu

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    found = int(data.var.loc[result.selected, "important"].sum())
    cells = {
        "Table": f"{data.n_obs:,} x {data.n_vars:,}",
        "Threads": arguments.n_jobs,
        "Redraws": f"{result.settings['n_resamples']:,}",
        "Pairs not screened": f"{(~result.pairs['screened']).sum():,} of {len(result.pairs):,}",
        "Seconds": f"{seconds:.0f}",
        "CPU seconds": f"{cpu_seconds:.0f}",
        "Peak GB": f"{peak / 1e9:.2f}",
        "Important found": f"{found} of {data.var['important'].sum()}",
        "False": len(result.selected) - found,
    }
    for row in (cells, ["---"] * len(cells), cells.values()):
        print(f"| {' | '.join(map(str, row))} |")


if __name__ == "__main__":
    main()
