"""Whether findings hold up: in a study that was left out, beside an artefact, and when the outcome moves the taxa."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from anndata import AnnData
from common import print_table
from scipy import stats

import bcpbio as bcp
from validation.outcomes import NONE, Planted, Setting, guild, logs
from validation.planted import score
from validation.scenarios import Row
from validation.scoring import Job, Sets, passing
from validation.tables import Cohort, shares

_SMALLEST_LEFT_OUT = 40
_SIGNIFICANT = stats.norm.isf(0.05)


def pooled(cohorts: Sequence[Cohort]) -> list[Cohort]:
    return [cohort for cohort in cohorts if "study" in cohort.data.obs and cohort.data.obs["study"].nunique() >= 3]


def left_out_table(job: Job) -> None:
    found = pd.DataFrame([row for cohort in pooled(job.cohorts) if cohort.outcome for row in _in_each_study(cohort)])

    def line(label: str, z: pd.Series) -> list[str]:
        return [label, str(len(z)), *(f"{(z > bar).mean():.2f}" if len(z) else "" for bar in (0, _SIGNIFICANT))]

    lines = []
    if len(found):
        lines = [line(f"{name}, replicated", own.z[own.replicated]) for name, own in found.groupby("cohort")]
        kinds = {"replicated": found.replicated, "not replicated": ~found.replicated, "together": found.index >= 0}
        lines += [line(f"**All, {kind}**", found.z[rows]) for kind, rows in kinds.items()]
    print_table(["In the study left out", "Signals", "Same way", "Significant"], lines)


def _in_each_study(cohort: Cohort) -> Iterator[dict[str, object]]:
    """Spearman's z of each signal's lead in the unseen study, in the reported direction. An absent lead counts as 0."""
    for study, size in cohort.data.obs["study"].value_counts(sort=False).items():
        if size < _SMALLEST_LEFT_OUT:
            continue
        unseen = (cohort.data.obs["study"] == study).to_numpy()
        result = bcp.select(cohort.data[~unseen].copy(), cohort.outcome, study="study", n_jobs=1)
        outcome = cohort.data.obs[cohort.outcome][unseen]
        if result.settings["outcome_type"] == "binary":
            outcome = outcome.astype(str).str.removesuffix(".0") != result.settings["baseline"]
        for signal in result.signals.itertuples():
            lead = shares(cohort.data)[unseen, cohort.data.var_names.get_loc(signal.members[0])]
            correlation = stats.spearmanr(lead, outcome).statistic if np.ptp(lead) else 0
            z = np.sign(signal.effect) * correlation * np.sqrt(size - 1)
            yield {"cohort": cohort.name, "replicated": bool(signal.replicated), "z": z}


def contaminated(s: Setting, count: int) -> Planted:
    """Four rare taxa are added to most cases of the largest study, as a kit that was used for them alone would."""
    study = s.data.obs["study"].to_numpy()
    seen = pd.DataFrame(s.shares > 0).groupby(study).mean().median().to_numpy()
    causes = s.pick(count, np.flatnonzero(seen >= 0.3)) if count else NONE
    outcome = s.cases(1.2 * s.score(s.logs[:, causes]) if count else np.zeros(len(study)), 0.5)
    batch = np.flatnonzero((outcome == "case") & (study == pd.Series(study).mode()[0]))
    added = s.rng.choice(np.setdiff1d(np.flatnonzero(s.shares.mean(axis=0) < 0.005), causes), 4, replace=False)
    amounts = s.rng.exponential(0.002, (len(batch), 4)) * (s.rng.random((len(batch), 4)) < 0.7)
    s.data.X[np.ix_(batch, added)] += amounts * s.data.X[batch].sum(axis=1, keepdims=True)
    return Planted(outcome, causes, options={"study": "study"})


def multiplied(s: Setting, among: int | None) -> Planted:
    """The outcome comes first, and makes five taxa four times as abundant. The samples' totals stay as they were."""
    pool = s.common[np.argsort(-s.shares[:, s.common].mean(axis=0))][:among]
    outcome, changed, totals = (
        s.cases(np.zeros(s.data.n_obs), 0.5),
        s.pick(5, pool),
        s.data.X.sum(axis=1, keepdims=True),
    )
    s.data.X[np.ix_(outcome == "case", changed)] *= 4
    s.data.X *= totals / s.data.X.sum(axis=1, keepdims=True)
    return Planted(outcome, changed)


ARTEFACTS = [
    Row("Contaminants in one study, and 4 causes", partial(contaminated, count=4), pooled, None),
    Row("Contaminants in one study, and no cause", partial(contaminated, count=0), pooled, None),
]
AGREEMENT = [
    Row("Logs of 5 taxa", logs, pooled, None),
    Row("The same, explaining a twelfth", partial(logs, explained=1 / 12), pooled, None),
    Row("10 of 20 co-occurring taxa", guild, pooled, None),
    Row("The same, in 200 samples", guild, pooled, 200),
]
MOVED = [
    Row("The outcome multiplies 5 common taxa", partial(multiplied, among=None)),
    Row("The outcome multiplies 5 of the 15 most abundant", partial(multiplied, among=15)),
]


def checks_tables(job: Job) -> None:
    def find(data: AnnData, options: dict[str, object], check: str, column: str) -> dict[str, Sets]:
        result = bcp.select(data, "y", n_jobs=1, **options)
        return {"All signals": list(result.signals["members"]), column: passing(result, check)}

    for rows, check, column in ((ARTEFACTS, "replicated", "Replicated"), (MOVED, "on_its_own", "On their own")):
        score(job, rows, partial(find, check=check, column=column), ["All signals", column])


def agreement_table(job: Job) -> None:
    """What the signals' prior for pooled studies gains and costs."""
    ways = {"Study as a covariate": {"covariates": ["study"]}, "With `study`": {"study": "study"}}

    def find(data: AnnData, _: dict[str, object]) -> dict[str, Sets]:
        results = {name: bcp.select(data, "y", feature_groups=None, n_jobs=1, **way) for name, way in ways.items()}
        return {name: list(result.signals["members"]) for name, result in results.items()}

    score(job, AGREEMENT, find, list(ways))
