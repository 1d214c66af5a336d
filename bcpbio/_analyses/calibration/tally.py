"""Replicates to rates, with Monte Carlo standard errors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bcpbio._analyses.calibration.shapes import Additive
from bcpbio._common.conventions import Floats
from bcpbio._execution import Arrays
from bcpbio._results.records import contents as record

# For each scenario and rate, one row a replicate. The signals' rates have only the first few replicates, or none.
Scores = Mapping[Additive, Arrays]

_ABUNDANCES = ("low", "middle", "high")
_QQ_POINTS = 400  # at most; enough for a smooth plot


def _rate(hits: Floats, trials: Floats | None = None) -> tuple[float, float]:
    """The ratio r = sum(hits) / sum(trials), and its standard error sqrt(R) sd(hits - r trials) / sum(trials).

    That is the delta method, with the R replicates as the independent units.
    """
    trials = np.ones(len(hits)) if trials is None else trials
    if not trials.sum():
        return np.nan, np.nan
    rate = hits.sum() / trials.sum()
    return float(rate), float((hits - rate * trials).std(ddof=1) * np.sqrt(len(hits)) / trials.sum())


def _error_rates(scores: Arrays) -> list[float]:
    return [figure for name in record.ERROR_RATES for figure in _rate(scores.get(name, np.empty(0)))]


def _powers(scores: Arrays, counted: np.ndarray) -> list[float]:
    """Among the planted features that `counted` flags, which is replicates by planted features."""
    found = [scores.get(name, counted[:0]) for name in record.POWERS]
    sums = [((hits & counted[: len(hits)]).sum(axis=1), counted[: len(hits)].sum(axis=1)) for hits in found]
    return [figure for hits, trials in sums for figure in _rate(hits, trials)]


def error_table(runs: Scores) -> pd.DataFrame:
    rows = [[shape.effect_size, *_error_rates(scores)] for shape, scores in runs.items()]
    return pd.DataFrame(rows, columns=["effect_size", *record.with_errors(*record.ERROR_RATES)])


def power_table(runs: Scores, abundance: Floats) -> pd.DataFrame:
    """The share of planted features that were found: of all, and by thirds of the tested features' mean abundance."""
    thirds = np.argsort(np.argsort(abundance, kind="stable")) * 3 // len(abundance)
    rows = []
    for shape, scores in runs.items():
        third = thirds[scores["planted"]]
        classes = {"all": third >= 0, **{name: third == k for k, name in enumerate(_ABUNDANCES)}}
        if shape.effect_size:
            rows += [[shape.effect_size, name, int(its.sum()), *_powers(scores, its)] for name, its in classes.items()]
    columns = ["effect_size", "abundance", "planted", *record.with_errors(*record.POWERS)]
    return pd.DataFrame(rows, columns=columns).astype({"abundance": object})


def curved_table(runs: Scores) -> pd.DataFrame:
    return record.curved_table(
        [
            [
                *(shape.name, shape.effect_size, shape.count, len(scores["planted"])),
                *_error_rates(scores),
                *_powers(scores, scores["planted"] >= 0),
            ]
            for shape, scores in runs.items()
        ]
    )


def qq_table(pvalues: Floats) -> pd.DataFrame:
    """The k-th smallest of N null p-values against k / (N + 1), with k thinned evenly on the log scale."""
    ordered = np.sort(pvalues, axis=None)
    ranks = np.unique(np.geomspace(1, len(ordered), _QQ_POINTS).round().astype(int))
    return pd.DataFrame({"expected": ranks / (len(ordered) + 1), "observed": ordered[ranks - 1]})
