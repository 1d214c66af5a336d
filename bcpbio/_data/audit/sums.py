"""Features that are sums of other features, found from their values alone."""

import math

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import Notes, listing
from bcpbio._data.audit.excerpt import Excerpt
from bcpbio._data.audit.nested import find_nested

_LARGEST = 16  # sums are among the largest features, if there are any
_MOST_STEPS, _FIRST_LOOK = 60, 12
_ODDS = 10.0  # the log of the odds against a sum by chance
_REMEDY = "Reads then count more than once, which makes the results wrong: keep one rank, or only the tips of the tree."


def warn_of_sums(excerpt: Excerpt, names: pd.Index, notes: Notes) -> None:
    """Warn if a feature is the sum of others or contains them, or if percentages add up to several hundred."""
    values = excerpt.values
    if not values.size or not np.isfinite(totals := values.sum(axis=1)).all() or values.min() < 0:
        return
    if found := _find_sum(values, excerpt.unit):
        whole, parts = found
        notes.warn(f"The feature '{names[whole]}' is the sum of {listing(names[parts], 3)}. {_REMEDY}")
    elif times := _hundreds(values, totals, excerpt.unit):
        notes.warn(f"The values look like percentages, but each sample sums to {100 * times}. {_REMEDY}")
    elif found := find_nested(values):
        whole, parts = found
        notes.warn(
            f"The feature '{names[whole]}' seems to contain {listing(names[parts], 3)}, as a clade does. {_REMEDY}"
        )


def _hundreds(values: Floats, totals: Floats, unit: float) -> int:
    """How many times over percentages add up to 100, if several. Whole numbers may be rarefied counts instead."""
    times = round(totals[0] / 100)
    is_percent = values.max() <= 100.01 and (unit < 1 or (len(values) > 1 and (values == 100).all(axis=0).any()))
    return times if is_percent and 2 <= times <= 9 and np.allclose(totals, 100 * times, rtol=1e-3) else 0


def _find_sum(values: Floats, unit: float) -> tuple[int, Integers] | None:
    sizes = values.sum(axis=0)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    features = values.T[order]
    # A few samples show that most of them have no room for two other features.
    few = features[:, :_FIRST_LOOK]
    room = few[:_LARGEST] + _slack(few[:_LARGEST], _MOST_STEPS, unit)
    for position in np.flatnonzero((few <= room[:, None]).all(axis=2).sum(axis=1) > 2).tolist():
        whole = features[position]
        parts = _parts(whole, features, np.arange(position + 1, len(features)), unit)
        if len(parts) > 1 and _precision(whole, len(parts), unit) > _chance(len(parts), len(features)):
            return int(order[position]), order[parts]
    return None


def _parts(whole: Floats, features: Floats, candidates: Integers, unit: float) -> list[int]:
    """Take the largest feature that fits into what is left of `whole`, until nothing is left; or none if that fails."""
    left, parts = whole, list[int]()
    precision = _precision(whole, 1, unit)
    peak = int(whole.argmax())
    while len(parts) < _MOST_STEPS and precision > _chance(len(parts), len(features)):
        slack = _slack(whole, len(parts) + 1, unit)
        if (left <= slack).all():
            return parts
        # One sample rules out most candidates, at a small part of the cost of all.
        candidates = candidates[features[candidates, peak] <= left[peak] + slack[peak]]
        if features[candidates, peak].sum() < left[peak] - slack[peak] - unit * len(candidates):
            break
        fitting = features[candidates]
        fits = (fitting <= left + slack).all(axis=1)
        if not parts:  # a clade with one child has that child's values
            fits &= (fitting < whole - slack).any(axis=1)
        candidates, spare = candidates[fits], fits @ fitting - left
        slack = _slack(whole, len(parts) + len(candidates), unit)
        if not len(candidates) or (spare < -slack).any():
            break
        if (spare <= slack).all():
            return [*parts, *candidates]
        parts.append(candidates[0])
        left, candidates = left - features[candidates[0]], candidates[1:]
    return []


def _slack(whole: Floats, parts: int, unit: float) -> Floats:
    """Rounding errors mostly cancel. Small counts are taken as exact, since a read or two is all that some hold."""
    rounding = unit * (1 + math.sqrt(parts))
    if unit == 1:
        return np.minimum(rounding, whole / 1000) + 1e-6 * whole
    return rounding + 1e-4 * whole  # shares also carry the rounding of the counts that they came from


def _precision(whole: Floats, parts: int, unit: float) -> float:
    """The log of the odds against one guess matching in every sample. Counts vary by their square root at least."""
    whole = whole[whole > 0]
    return float(np.log1p(whole / np.maximum(_slack(whole, parts, unit), unit)).sum() / 2)


def _chance(parts: int, features: int) -> float:
    """The precision that a sum needs: in few samples, some of many features add up to anything."""
    return _ODDS + math.lgamma(features + 1) - math.lgamma(parts + 1) - math.lgamma(features - parts + 1)
