"""Whether the error rates held, and a sentence or two that say so and what could be found."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bcpbio._analyses.calibration.replicates import TAIL

_GOOD_POWER = 0.8  # the conventional target
_ENOUGH_REPLICATES = 20  # with fewer, the margin at alpha = 0.1 is about twice alpha itself, or more
_FALSE_ALARM = 0.01  # the chance that one family of checks blames an analysis that runs exactly at its level
_LISTS = ["error_rate", "group_error_rate"]
_OUTCOMES_THAT = {"product": "depend on the product of two abundant features", "forest": "imitate yours with curves"}


def judge(
    error: pd.DataFrame, power: pd.DataFrame, curved: pd.DataFrame, settings: Mapping[str, Any]
) -> tuple[bool, str]:
    """Whether no error rate exceeds its target by more than chance allows, and the sentence that says so.

    There are three families of checks. Each divides `_FALSE_ALARM` among its own, by Bonferroni's rule.

    Additive outcomes have three checks for each effect size, with R replicates and the normal quantile z. The features'
    and the groups' error rates must be at most alpha + z sqrt(alpha (1 - alpha) / R), since that root bounds the
    standard error of a rate between 0 and 1. The share of null p-values up to `TAIL` must be at most TAIL + z s, where
    s is its standard error, and at least sqrt(TAIL / (R M)) for M tested features.

    Each curved outcome has its two error rates judged by `_beyond_chance`. So are the signals, but averaged over the
    additive and over the curved outcomes, since they have too few replicates for one scenario at a time.
    """
    alpha, count = settings["alpha"], settings["n_replicates"]
    rate = "family-wise error rate" if settings["correction"] == "holm" else "false discovery rate"
    target = f"against a target of {100 * alpha:g}%"
    margin = -special.ndtri(_FALSE_ALARM / (3 * len(error)))

    worst = error[_LISTS].to_numpy().max()
    if worst > alpha + margin * np.sqrt(alpha * (1 - alpha) / count):
        return False, f"Do not trust this analysis: on simulated outcomes its {rate} reached {worst:.0%}, {target}."
    noise = np.maximum(error["small_pvalues_se"], np.sqrt(TAIL / (count * settings["n_tested"])))
    if (error["small_pvalues"] > TAIL + margin * noise).any():
        return False, (
            f"Do not trust this analysis: on simulated outcomes, up to {error['small_pvalues'].max():.1%} of the "
            f"features with no effect had p <= {TAIL}."
        )
    for _, row in curved.iterrows():
        if _beyond_chance(row[_LISTS].max(), row["n_replicates"], alpha, 2 * len(curved)):
            return False, (
                f"Do not trust this analysis if the effects may be curved or interact: on simulated outcomes that "
                f"{_OUTCOMES_THAT[row['shape']]}, its {rate} reached {row[_LISTS].max():.0%}, {target}."
            )
    for rows, kind in ((error, "simulated outcomes"), (curved, "curved simulated outcomes")):
        mean = rows["signal_error_rate"].mean()
        if not np.isnan(mean) and _beyond_chance(mean, len(rows) * settings["n_signal_replicates"], alpha, 2):
            return False, (
                f"Do not trust the signals: on {kind}, {mean:.0%} of them were false, {target}. The selected "
                "features and groups showed no fault."
            )
    if count < _ENOUGH_REPLICATES:
        return True, f"{count} replicates are too few to judge the {rate}, though they showed no fault."
    worst = curved[_LISTS].to_numpy().max(initial=worst)
    held = "held" if worst <= alpha else "was within simulation error of its target"
    return (
        True,
        f"On simulated outcomes the {rate} {held} (the highest measured was {worst:.0%}, {target}){_reach(power)}.",
    )


def _beyond_chance(rate: float, replicates: int, alpha: float, checks: int) -> bool:
    """Whether P(Binomial(R, alpha) >= rate R) < `_FALSE_ALARM` / checks, for R replicates, which are few.

    The incomplete beta function extends that tail to fractions. Shares between 0 and 1 vary less than counts do.
    """
    errors = rate * replicates
    return bool(rate > alpha and special.betainc(errors, replicates - errors + 1, alpha) < _FALSE_ALARM / checks)


def _reach(power: pd.DataFrame) -> str:
    overall = power[power["abundance"] == "all"]
    if overall.empty:
        return ""
    enough = overall[overall["power"] >= _GOOD_POWER]
    row = overall.iloc[-1] if enough.empty else enough.iloc[0]
    return (
        f", {'but' if enough.empty else 'and'} a feature that explains {100 * row['effect_size']:g}% of the "
        f"outcome's variance was found {'only ' if enough.empty else ''}{row['power']:.0%} of the time"
    )
