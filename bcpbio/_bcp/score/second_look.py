"""Where the outcome bends or interacts, a small pair p-value must also survive a richer model."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from bcpbio._bcp.score.batch import PRIOR_WEIGHTS
from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Runner
from bcpbio._regression.curves import EVIDENT, curves_of
from bcpbio._regression.forward import OutcomeModel
from bcpbio._regression.richer import richer_model
from bcpbio._regression.tails import simes
from bcpbio._regression.units import UnitBlock, unit_slices

_SMALL = 0.1  # a larger pair p-value is no finding at the usual levels, so it is not worth the time
# The richer model misses some of the curvature too. So its variances grow with the evidence of curvature, by
# an allowance that was tuned on curved outcomes and has no theory behind it.
_INFLATION, _MOST_INFLATION = 0.1, 3.0


def rechecked(
    model: OutcomeModel, units: Sequence[Integers], pair_units: Integers, pvalues: Floats, runner: Runner
) -> Floats | None:
    """Each pair's p-value, or its unit's in the richer model if that is larger; None if there is no need to look.

    That one is Simes' test over the shapes' normal tails of z / sqrt(f), where f = 1 + (evidence - 3) / 10, from 1 to
    3.
    """
    doubted = np.unique(pair_units[pvalues <= _SMALL])
    if not len(doubted) or not (curves := curves_of(model)).needed:
        return None
    richer, chosen = richer_model(curves), [units[unit] for unit in doubted]

    def statistics(part: slice) -> Floats:
        return richer.statistics(chosen[part], UnitBlock(curves.design, chosen[part]).all_scores())

    found = np.vstack(runner.each(statistics, unit_slices(curves.design, chosen)))
    inflation = np.clip(1 + _INFLATION * (curves.evidence - EVIDENT), 1, _MOST_INFLATION)
    second = np.zeros(len(units))
    second[doubted] = simes(2 * special.ndtr(-np.abs(found) / np.sqrt(inflation)), PRIOR_WEIGHTS * (found != 0))
    return np.maximum(pvalues, second[pair_units])
