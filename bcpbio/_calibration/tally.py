"""Replicates to rates, with Monte Carlo standard errors, and the verdict."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bcpbio._calibration.replicates import TAIL
from bcpbio._conventions import Floats

_ABUNDANCES = ("low", "middle", "high")
_QQ_POINTS = 400
_GOOD_POWER = 0.8
_ENOUGH_REPLICATES = 20
_FALSE_ALARM = 0.01  # the chance, over all the checks, of blaming an analysis that runs exactly at its level


def _rate(hits: Floats, trials: Floats | None = None) -> tuple[float, float]:
    """Replicates are the independent units, so the error comes from their spread."""
    trials = np.ones(len(hits)) if trials is None else trials
    if not trials.sum():
        return np.nan, np.nan
    rate = hits.sum() / trials.sum()
    return float(rate), float((hits - rate * trials).std(ddof=1) * np.sqrt(len(hits)) / trials.sum())


def error_table(runs: Mapping[str, np.ndarray], effect_sizes: list[float]) -> pd.DataFrame:
    """Each of `runs` is indexed by effect size, then replicate."""
    names = ["error_rate", "group_error_rate", "small_pvalues"]
    rows = [
        [size, *(figure for name in ("error", "group_error", "tail") for figure in _rate(runs[name][level]))]
        for level, size in enumerate(effect_sizes)
    ]
    return pd.DataFrame(rows, columns=["effect_size", *(name + end for name in names for end in ("", "_se"))])


def power_table(runs: Mapping[str, np.ndarray], effect_sizes: list[float], abundance: Floats) -> pd.DataFrame:
    thirds = np.argsort(np.argsort(abundance, kind="stable")) * 3 // len(abundance)
    rows = []
    for level, size in list(enumerate(effect_sizes))[1:]:
        third = thirds[runs["planted"][level]]
        for name, counts in [("all", third >= 0), *((name, third == k) for k, name in enumerate(_ABUNDANCES))]:
            rates = [
                _rate((runs[key][level] & counts).sum(axis=1), counts.sum(axis=1)) for key in ("found", "found_in_unit")
            ]
            rows.append([size, name, int(counts.sum()), *rates[0], *rates[1]])
    columns = ["effect_size", "abundance", "planted", "power", "power_se", "group_power", "group_power_se"]
    return pd.DataFrame(rows, columns=columns).astype({"abundance": object})


def qq_table(pvalues: Floats) -> pd.DataFrame:
    """Null p-values against uniform quantiles, thinned evenly on the log scale."""
    ordered = np.sort(pvalues, axis=None)
    ranks = np.unique(np.geomspace(1, len(ordered), _QQ_POINTS).round().astype(int))
    return pd.DataFrame({"expected": ranks / (len(ordered) + 1), "observed": ordered[ranks - 1]})


def judge(error: pd.DataFrame, power: pd.DataFrame, settings: Mapping[str, Any]) -> tuple[bool, str]:
    """Whether the error rate held, and one sentence that says so and what could be found."""
    alpha, count = settings["alpha"], settings["n_replicates"]
    rate = "family-wise error rate" if settings["correction"] == "holm" else "false discovery rate"
    margin = -special.ndtri(_FALSE_ALARM / (3 * len(error)))
    rates = error[["error_rate", "group_error_rate"]].to_numpy()
    worst = rates.max()
    # Error rates lie between 0 and 1, so this bounds their standard error at the nominal level.
    if worst > alpha + margin * np.sqrt(alpha * (1 - alpha) / count):
        return False, (
            f"Do not trust this analysis: on simulated outcomes its {rate} reached {worst:.0%}, against a target "
            f"of {100 * alpha:g}%."
        )
    noise = np.maximum(error["small_pvalues_se"], np.sqrt(TAIL / (count * settings["n_tested"])))
    if (error["small_pvalues"] > TAIL + margin * noise).any():
        return False, (
            f"Do not trust this analysis: on simulated outcomes, up to {error['small_pvalues'].max():.1%} of the "
            f"features with no effect had p <= {TAIL}."
        )
    verdict = (
        f"On simulated outcomes the {rate} {'held' if worst <= alpha else 'was within simulation error of its target'} "
        f"(the highest measured was {worst:.0%}, against a target of {100 * alpha:g}%)"
    )
    if count < _ENOUGH_REPLICATES:
        return True, f"{count} replicates are too few to judge the {rate}, though they showed no fault."
    overall = power[power["abundance"] == "all"]
    if overall.empty:
        return True, f"{verdict}."
    enough = overall[overall["power"] >= _GOOD_POWER]
    row = overall.iloc[-1] if enough.empty else enough.iloc[0]
    return True, (
        f"{verdict}, {'but' if enough.empty else 'and'} a feature that explains {100 * row['effect_size']:g}% of the "
        f"outcome's variance was found {'only ' if enough.empty else ''}{row['power']:.0%} of the time."
    )
