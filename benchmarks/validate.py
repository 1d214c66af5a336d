"""Error rate, yield and coverage of the default analysis, as Markdown tables for docs/validation.md.

planted    Outcomes with known causes, and with none
hard       Outcomes that are curved, skewed, separable or clustered
partners   Partners as needed beside fixed numbers of them, also where the partners themselves matter
weights    With and without the weights, where they are likeliest to mislead
guards     What each guard of the score test costs and buys, by switching it off
many       The links over many outcomes
real       Each cohort's own outcome
controls   Real outcomes, shuffled and with decoy taxa
left_out   Cohorts that pool studies: do the signals of the others show in each study?
agreement  The signals' prior for pooled studies, beside a plain covariate
checks     The two checks on findings, beside an artefact and where the outcome moves the taxa
intervals  Coverage of the 95% intervals
rivals     Marginal tests and the lasso, on some of the planted rows; this needs scikit-bio

It exits with 1 if a rate misses its target by more than two Monte Carlo standard errors.
"""

import argparse
import sys
import warnings
from contextlib import nullcontext
from pathlib import Path

from threadpoolctl import threadpool_limits
from validation import guards, intervals, many, planted, real, rivals, scenarios, studies, susie, tables
from validation.scoring import Job

PARTS = {
    "planted": lambda job: planted.lists_table(job, scenarios.PLANTED),
    "hard": lambda job: planted.lists_table(job, scenarios.HARD),
    "partners": lambda job: planted.settings_table(
        job,
        scenarios.PARTNERS,
        {"Default": {}, "`s_bar=3`": {"s_bar": 3}} | {f"`partners={n}`": {"partners": n} for n in (5, 10)},
    ),
    "weights": lambda job: planted.settings_table(
        job, scenarios.WEIGHTS, {"Default": {}, "`weighted=False`": {"weighted": False}}
    ),
    "guards": guards.guards_table,
    "many": many.links_table,
    "real": real.findings_table,
    "controls": real.controls_table,
    "left_out": studies.left_out_table,
    "agreement": studies.agreement_table,
    "checks": studies.checks_tables,
    "intervals": intervals.coverage_table,
    "rivals": rivals.rivals_table,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--cohorts", type=Path, action="append", help="a folder of cohorts; by default, simulated ones")
    parser.add_argument(
        "--outcomes", default="", help="columns to try in turn, for cohorts that no index.tsv describes"
    )
    parser.add_argument("--tables", default="", help="use only the cohorts whose name contains this")
    parser.add_argument("--only", default="", help="run only the rows whose name contains this")
    parser.add_argument("--reps", type=int, default=20, help="for each row; each real outcome gets a tenth as many")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--susie", action="store_true", help="add a column for susieR, which needs R")
    arguments = parser.parse_args()
    cohorts = (
        tables.in_folders(arguments.cohorts, arguments.outcomes.split(",")) if arguments.cohorts else tables.simulated()
    )
    if not (cohorts := [cohort for cohort in cohorts if arguments.tables in cohort.name]):
        parser.error("There is no such cohort. docs/cohorts.md describes a folder of them.")
    warnings.simplefilter("ignore")
    with threadpool_limits(1), susie.started() if arguments.susie else nullcontext() as peer:
        job = Job(cohorts, arguments.reps, arguments.seed, arguments.only, peer)
        source = f"{len(cohorts)} {'cohorts' if arguments.cohorts else 'simulated tables'}"
        print(f"{source}; {job.reps} replicates; seed {job.seed}{f'; susieR {peer.version}' if peer else ''}\n")
        for part in arguments.parts:
            print(f"## {part}\n")
            PARTS[part](job)
    print(f"Missed: {'; '.join(job.missed)}." if job.missed else "No rate missed its target.")
    return int(bool(job.missed))


if __name__ == "__main__":
    sys.exit(main())
