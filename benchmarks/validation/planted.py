"""Error rate and credit of each list, on simulated outcomes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from anndata import AnnData
from common import print_table

import bcpbio as bcp
from validation.scenarios import Row
from validation.scoring import Job, Sets, cell, credit, false_share, passing, reported

OURS = ["Features", "With groups", "Signals", "On their own"]
_JUDGED = (*OURS, "Replicated", "Default", "With `study`")
Finder = Callable[[AnnData, dict[str, object]], dict[str, Sets]]  # of the outcome "y", given the options of `select`


def lists_table(job: Job, rows: Sequence[Row]) -> None:
    def find(data: AnnData, options: dict[str, object]) -> dict[str, Sets]:
        result = bcp.select(data, "y", n_jobs=1, **options)
        found = reported(result) | {"On their own": passing(result, "on_its_own")}
        return found | ({"susieR": job.susie.sets(data, "y", **options)} if job.susie else {})

    score(job, rows, find, OURS + ["susieR"] * bool(job.susie))


def score(job: Job, rows: Sequence[Row], find: Finder, columns: list[str]) -> None:
    def lines() -> Iterator[list[str]]:
        credits = []
        for row in (row for row in rows if job.wants(row.name)):
            if scores := _replicates(job, row, find):
                credits.append([scores[column][:, 1].mean() for column in columns])
                yield [row.name, *(cell(job, f"{row.name}, {name}", scores[name], name in _JUDGED) for name in columns)]
        if planted := [means for means in credits if not np.isnan(means[0])]:
            yield ["**Mean credit**", *(f"{mean:.2f}" for mean in np.mean(planted, axis=0))]

    print_table(["FDR / credit", *columns], lines())


def _replicates(job: Job, row: Row, find: Finder) -> dict[str, np.ndarray]:
    scores = defaultdict(list)
    for setting in row.settings(job.cohorts, job.reps, job.seed):
        planted, data = row.plant(setting), setting.data
        data.obs, causes = data.obs.assign(y=planted.outcome, **planted.metadata), set(data.var_names[planted.causes])
        for column, sets in find(data, planted.options).items():
            scores[column].append((false_share(sets, causes), credit(sets, causes)))
    return {column: np.array(pairs) for column, pairs in scores.items()}


def settings_table(job: Job, rows: Sequence[Row], settings: dict[str, dict[str, object]]) -> None:
    """The selected features, with a column for each of these settings."""

    def find(data: AnnData, options: dict[str, object]) -> dict[str, Sets]:
        options |= {"feature_groups": None, "signals": False, "n_jobs": 1}
        return {name: reported(bcp.select(data, "y", **own, **options))["Features"] for name, own in settings.items()}

    score(job, rows, find, list(settings))
