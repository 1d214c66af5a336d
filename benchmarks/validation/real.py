"""Each cohort's own outcome: what is reported, whether it replicates, and negative controls."""

from collections import defaultdict
from collections.abc import Iterator
from zlib import crc32

import numpy as np
import pandas as pd
from anndata import AnnData
from common import print_table
from scipy.spatial import KDTree

import bcpbio as bcp
from validation.outcomes import Setting
from validation.scoring import ALPHA, Job, Sets, false_share, reported
from validation.tables import Cohort, beyond, log_shares, outcome_columns, shares

_DECOYS_OF_A_KIND = 3
_LEAST_TO_SPLIT = 150


def with_outcomes(job: Job) -> list[Cohort]:
    return [cohort for cohort in job.cohorts if cohort.outcome and job.wants(cohort.name)]


def generators(job: Job, cohort: Cohort) -> list[np.random.Generator]:
    """A tenth of the replicates each, since the rates are pooled over the cohorts."""
    rounds = range(max(1, job.reps // 10))
    return [np.random.default_rng([job.seed, crc32(cohort.name.encode()), number]) for number in rounds]


def _select(cohort: Cohort, data: AnnData) -> bcp.Result:
    return bcp.select(data, cohort.outcome, n_jobs=1, **cohort.options)


def findings_table(job: Job) -> None:
    found: list[dict[str, Sets]] = []
    agreements: list[bool] = []

    def lines() -> Iterator[list[str]]:
        for cohort in with_outcomes(job):
            result = _select(cohort, cohort.data)
            found.append(lists := reported(result))
            if job.susie:
                lists["susieR"] = job.susie.sets(cohort.data, cohort.outcome, **cohort.options)
            if lists["Signals"] and cohort.data.n_obs >= _LEAST_TO_SPLIT and not cohort.subject:
                agreements.extend(same for rng in generators(job, cohort) for same in _replicated(cohort, rng))
            pvalue = f"{result.overall.get('pvalue', np.nan):.1g}"
            yield [
                cohort.name,
                f"{result.settings['n_samples']:,}",
                pvalue,
                *(str(len(sets)) for sets in lists.values()),
            ]
        columns = list(zip(*(lists.values() for lists in found), strict=True))
        yield [f"**Cohorts with any, of {len(found)}**", "", "", *(str(sum(map(bool, column))) for column in columns)]
        worth = [sum(1 / len(members) for sets in column for members in sets) for column in columns]
        yield ["**Sets, each counted as one over its size**", "", "", *(f"{total:.0f}" for total in worth)]

    header = ["Cohort", "Samples", "Overall p", "Features", "With groups", "Signals"]
    print_table(header + ["susieR"] * bool(job.susie), lines())
    if agreements:
        print(
            f"Of {len(agreements)} signals found in half of a cohort, {np.mean(agreements):.0%} point the same way in "
            "the other half.\n"
        )


def _replicated(cohort: Cohort, rng: np.random.Generator) -> list[bool]:
    """For each signal in one half: whether its lead has the reported sign in a linear model of the other half."""
    first, second = (cohort.data[rows].copy() for rows in np.array_split(rng.permutation(cohort.data.n_obs), 2))
    result = _select(cohort, first)
    if result.signals.empty or result.settings["outcome_type"] == "classes":
        return []
    outcome = second.obs[cohort.outcome]
    if result.settings["outcome_type"] == "binary":
        outcome = outcome.astype(str).str.removesuffix(".0") != result.settings["baseline"]
    leads = second.var_names.get_indexer([members[0] for members in result.signals["members"]])
    terms = beyond(log_shares(shares(second)[:, leads[leads >= 0]]), second.obs, cohort.covariates)
    slopes = np.linalg.lstsq(terms, outcome_columns(outcome)[:, 0], rcond=1e-10)[0]
    return list(slopes * result.signals["effect"].to_numpy()[leads >= 0] > 0)


def controls_table(job: Job) -> None:
    rates: dict[tuple[str, float], list[float]] = defaultdict(list)
    for cohort in with_outcomes(job):
        for rng in generators(job, cohort):
            for name, sets in reported(_select(cohort, _shuffled(cohort, rng))).items():
                rates[f"Shuffled outcome: runs with a finding ({name.lower()})", ALPHA].append(bool(sets))
            result = _select(cohort, with_decoys(Setting(cohort, cohort.data, rng)))
            decoys = result.table["pvalue"].drop(cohort.data.var_names, errors="ignore").dropna()
            rates["Decoys with p ≤ 0.05", 0.05] += [(decoys <= 0.05).mean()] if len(decoys) else []
            for name, sets in reported(result).items():
                share = false_share(sets, set(cohort.data.var_names))
                rates[f"Findings that hold only decoys ({name.lower()})", ALPHA].append(share)
    lines = (
        [label, str(len(values)), f"{np.mean(values):.3f}{job.judged(label, values, target)}", f"{target:.2f}"]
        for (label, target), values in rates.items()
    )
    print_table(["Control", "Runs", "Rate", "Target"], lines)


def _shuffled(cohort: Cohort, rng: np.random.Generator) -> AnnData:
    """Between subjects if the outcome belongs to them, and otherwise within them."""
    data = cohort.data.copy()
    outcome = data.obs[cohort.outcome].to_numpy()
    subjects = pd.factorize(data.obs[cohort.subject])[0] if cohort.subject else np.arange(data.n_obs)
    of_subject = outcome[np.unique(subjects, return_index=True)[1]]
    if (outcome == of_subject[subjects]).all():
        shuffled = rng.permutation(of_subject)[subjects]
    else:
        shuffled = outcome.copy()
        shuffled[np.argsort(subjects, kind="stable")] = outcome[np.lexsort((rng.random(data.n_obs), subjects))]
    data.obs[cohort.outcome] = shuffled
    return data


def with_decoys(s: Setting) -> AnnData:
    """Rare taxa that follow those that go with the outcome. They are made from the table alone, so cannot matter.

    Some are noisy copies. The others take each sample's value from a similar sample, which no regression describes.
    """
    near = s.closest_to(s.real, 20)
    copied, borrowed = (s.rng.choice(near, _DECOYS_OF_A_KIND) for _ in range(2))
    size, points = s.data.n_obs, s.logs[:, s.common]
    similar = KDTree(points).query(points, 11)[1][np.arange(size), s.rng.integers(1, 11, (_DECOYS_OF_A_KIND, size))]
    copies = s.shares[:, copied] * s.rng.lognormal(0, 1.2, (size, _DECOYS_OF_A_KIND))
    decoys = np.hstack([copies * (s.rng.random(copies.shape) > 0.1), s.shares[similar.T, borrowed]])
    decoys *= s.data.X.sum(axis=1, keepdims=True) * 1e-4 / decoys.mean(axis=0).clip(1e-300)
    return AnnData(s.data.to_df().join(pd.DataFrame(decoys, s.data.obs_names).add_prefix("decoy ")), obs=s.data.obs)
