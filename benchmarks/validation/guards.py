"""The selected features with each guard of the score test switched off in turn. It reaches into private modules."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
from anndata import AnnData
from common import print_table

from bcpbio._analyses.decisions import decide
from bcpbio._analyses.options import Options, Rules
from bcpbio._analyses.steps import TableFit, prepare_for
from bcpbio._bcp.score import ScoreTest, batch, fits, procedure, second_look
from bcpbio._data.outcomes import Continuous
from bcpbio._data.study import Question
from bcpbio._execution import Runner
from bcpbio._kernels import score
from validation import real, scenarios
from validation.outcomes import Setting
from validation.scoring import ALPHA, Job, Sets, credit, false_share


def _without_output(output: int) -> object:
    original = batch.pair_pvalues

    def pair_pvalues(statistics: np.ndarray, *others: np.ndarray) -> np.ndarray:
        statistics[..., output] = 0
        return original(statistics, *others)

    return patch.object(batch, "pair_pvalues", pair_pvalues)


SWITCHES = {
    "Nothing": nullcontext(),
    "The saddlepoint tail": _without_output(score.TAIL),
    "The robust variance": _without_output(score.ROBUST),
    "The clustered variance": _without_output(score.CLUSTERED),
    "The outcome's curved terms": patch.object(fits, "_MOST_CURVES", 0),
    "The second look": patch.object(procedure, "rechecked", lambda *_: None),
    "Its allowance alone": patch.object(second_look, "_INFLATION", 0),
    "Normal scores": patch.object(Continuous, "normalized", lambda _: None),
}


def _analyses(data: AnnData, outcome: str, options: dict) -> Iterator[tuple[str, Sets, dict[str, float]]]:
    """For each switch, the selected features and all p-values. The work on the table is done once."""
    rules = Rules(None, "simes", "bh", ALPHA, weighted=True)
    asked = Options(Question(outcome, **options), rules, Runner(inline=True), ScoreTest())
    table = TableFit(prepare_for(data, asked), asked)
    for name, switch in SWITCHES.items():
        with switch:
            [values] = table.pair_values([table.fit(table.study.outcome, 0)], asked.runner)
        decisions, features = decide(table.plan, values), np.array(table.plan.names)
        yield name, features[decisions.selected, None].tolist(), dict(zip(features, decisions.pvalues, strict=True))


def guards_table(job: Job) -> None:
    errors, credits = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for row in (row for row in scenarios.PLANTED + scenarios.HARD if job.wants(row.name)):
        for setting in row.settings(job.cohorts, job.reps, job.seed):
            planted, data = row.plant(setting), setting.data
            data.obs = data.obs.assign(y=planted.outcome, **planted.metadata)
            causes = set(data.var_names[planted.causes])
            for name, sets, _ in _analyses(data, "y", planted.options):
                errors[name][row.name].append(false_share(sets, causes))
                credits[name].append(credit(sets, causes))
    found, decoys = defaultdict(int), defaultdict(list)
    for cohort in real.with_outcomes(job):
        for name, sets, _ in _analyses(cohort.data, cohort.outcome, cohort.options):
            found[name] += len(sets)
        for rng in real.generators(job, cohort):
            data = real.with_decoys(Setting(cohort, cohort.data, rng))
            for name, _, pvalues in _analyses(data, cohort.outcome, cohort.options):
                decoys[name] += [value <= 0.05 for key, value in pvalues.items() if key not in cohort.data.var_names]

    def line(name: str) -> list[str]:
        worst, rate = max(((row, np.mean(own)) for row, own in errors[name].items()), key=lambda pair: pair[1])
        figures = f"{np.nanmean(credits[name]):.2f}", str(found[name]), f"{np.mean(decoys[name] or [np.nan]):.3f}"
        return [name, *figures, f"{rate:.2f}", worst]

    header = ["Switched off", "Mean credit", "Real features", "Decoys with p ≤ 0.05", "Highest FDR", "On the row"]
    print_table(header, map(line, SWITCHES))
