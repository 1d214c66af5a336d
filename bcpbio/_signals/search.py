"""From an outcome to its signals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Runner
from bcpbio._regression.curves import Curves, curves_of
from bcpbio._regression.design import unit_ranks
from bcpbio._regression.forward import Response
from bcpbio._regression.richer import richer_model
from bcpbio._regression.units import UnitBlock
from bcpbio._signals import chains
from bcpbio._signals.problem import Problem, ShortlistTerms
from bcpbio._signals.sets import covered, disputed, smallest_sets

# A signal's squared z statistic in the richer model must exceed the threshold, which is z = 2. That model misses some
# of the curvature too, so the threshold rises by as much again for each standard deviation of curvature beyond those
# that are tolerated. Those two numbers were tuned on curved outcomes.
_THRESHOLD, _TOLERATED, _MOST_RISES = 4.0, 5.0, 6.0
_LEEWAY = 1.5  # it takes more disagreement to warn than to go on
_IF_DROPPED = 0.5  # the most that the probability of a dropped signal's member can be: as likely as not


class Signals(NamedTuple):
    """Features are positions among the regressors."""

    sets: list[Integers]  # the strongest first, and in each the likeliest member first
    probabilities: list[float]
    by_feature: Floats
    dropped: list[Integers]  # sets that failed the second look
    disputed: Integers  # features about which the chains still disagree


def find_signals(
    response: Response, eligible: np.ndarray, agreed: Integers, alpha: float, seed: int, runner: Runner
) -> Signals:
    """Only `eligible` regressors can be members, and the prior favours `agreed` ones. The caller runs the gate."""
    terms = ShortlistTerms(response, agreed)
    problem, curves = _with_curves(terms, seed, runner)
    features, correlations = terms.features, terms.correlations()

    by_length: dict[int, tuple[np.ndarray, list[Integers]]] = {}

    def summary(draws: np.ndarray) -> tuple[np.ndarray, list[Integers]]:
        """Chains by draws by features: whether the feature was included. And the sets."""
        if (length := draws.shape[1]) not in by_length:
            places, present = np.divmod(np.flatnonzero(draws), draws.shape[2])
            own, pooled = present < len(terms.owners), np.zeros((len(draws) * length, len(features)), bool)
            pooled[places[own], terms.owners[present[own]]] = True
            sets = smallest_sets(pooled, correlations, eligible[features], 1 - alpha)
            by_length[length] = pooled.reshape(len(draws), length, -1), sets
        return by_length[length]

    included, sets = summary(chains.sample(problem, seed, lambda draws: not len(disputed(*summary(draws))), runner))
    pooled = included.reshape(-1, len(features))
    margins = _second_look(curves, [features[members] for members in sets])
    probabilities = [covered(pooled, members) for members in sets]
    kept = [k for k in np.lexsort((-margins, -np.array(probabilities))) if margins[k] > 1]
    dropped = [features[members] for members, margin in zip(sets, margins, strict=True) if margin <= 1]
    chances = np.zeros(terms.design.width)
    chances[features] = pooled.mean(axis=0)
    for members in dropped:
        chances[members] = chances[members].clip(0, _IF_DROPPED)
    doubts = features[disputed(included, sets, _LEEWAY)]
    return Signals([features[sets[k]] for k in kept], [probabilities[k] for k in kept], chances, dropped, doubts)


def _with_curves(terms: ShortlistTerms, seed: int, runner: Runner) -> tuple[Problem, list[Curves]]:
    """The regression, with curved terms if a response needs them; and the curves of each working response."""
    models, problem = terms.response.models, None
    curves = [curves_of(model) for model in models]
    if terms.hidden is not None and any(each.needed for each in curves):
        # A probability bends even where the hidden response is straight, so that is the one to judge by.
        residuals = chains.pilot_residuals(problem := terms.problem(), seed, runner)
        residuals = terms.design.adjust(terms.hidden.to_working @ residuals)
        curves = [Curves(*pair) for pair in zip(models, residuals, strict=True)]
    needed = [each for each in curves if each.needed]
    return (terms.problem(needed) if needed or problem is None else problem), curves


def _second_look(curves: Sequence[Curves], sets: Sequence[Integers]) -> Floats:
    """Each set's lead's z² in the richer model without any of its members, as a multiple of the threshold.

    The largest counts, over the working responses and the lead's four shapes: log, presence, plain share and rank.
    """
    if not sets:
        return np.empty(0)
    design, leads = curves[0].design, [members[:1] for members in sets]
    ranks = design.adjust(unit_ranks(design.share_rows(np.concatenate(leads))))
    scores = np.concatenate([UnitBlock(design, leads).all_scores(), ranks[:, None]], axis=1)
    margins = [
        richer_model(each).statistics(sets, scores) ** 2 / (1 + np.clip(each.evidence - _TOLERATED, 0, _MOST_RISES))
        for each in curves
    ]
    return np.max(margins, axis=(0, 2)) / _THRESHOLD
