"""The links of `select_many`, over 100 simulated outcomes that are correlated, skewed and partly below a limit."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from common import print_table

import bcpbio as bcp
from validation.outcomes import Setting, logs
from validation.scenarios import Row
from validation.scoring import Job, cell, credit, false_share

OUTCOMES, _FACTORS = 100, 5
_BELOW_LIMIT = 0.2  # of every other outcome's values


def _outcomes(s: Setting, real: int) -> tuple[pd.DataFrame, set[tuple[str, str]]]:
    """Each of the first `real` has two causes, which together explain 15% of it."""
    shared = s.rng.normal(size=(s.data.n_obs, _FACTORS)) @ s.rng.normal(size=(_FACTORS, OUTCOMES)) / np.sqrt(_FACTORS)
    table = pd.DataFrame((shared + s.rng.normal(size=shared.shape)) / np.sqrt(2), s.data.obs_names).add_prefix("m")
    links = set()
    for name in table.columns[:real]:
        causes = s.pick(2)
        table[name] = np.sqrt(0.85) * table[name] + np.sqrt(0.15) * s.score(s.logs[:, causes])
        links |= {(name, cause) for cause in s.data.var_names[causes]}
    return np.exp(table).mask((table < table.quantile(_BELOW_LIMIT)) & (np.arange(OUTCOMES) % 2 == 0), 0), links


def links_table(job: Job) -> None:
    def lines() -> Iterator[list[str]]:
        for real in (0, 10, 50):
            name, scores = f"{real} of {OUTCOMES} outcomes have causes", defaultdict(list)
            for setting in Row(name, logs).settings(job.cohorts, job.reps, job.seed) if job.wants(name) else ():
                table, truth = _outcomes(setting, real)
                links = bcp.select_many(setting.data, table, feature_groups=None, n_jobs=1).links
                for kind in ("bcp", "signal"):
                    own = links[links["list"] == kind].itertuples()
                    sets = [[(link.outcome, member) for member in link.members] for link in own]
                    scores[kind].append((false_share(sets, truth), credit(sets, truth)))
            if scores:
                yield [name, *(cell(job, f"{name}, {kind}", np.array(own)) for kind, own in scores.items())]

    print_table(["FDR / credit", "BCP", "Signals"], lines())
