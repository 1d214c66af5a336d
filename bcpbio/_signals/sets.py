"""From the sampler's draws to small, disjoint sets of features."""

import numpy as np

from bcpbio._common.conventions import Floats, Integers

MOST_MEMBERS = 10  # a larger set tells a reader too little
_LEAST_CORRELATION = 0.3  # of a member with the lead, as for a cluster's branches: a set is one finding, not several
_LEAST_LEAD = 0.15  # a probability. A set around a less likely lead would need nearly all of its ten members
_FEATURE_RANGE, _SET_RANGE = 0.5, 0.2  # by how much two chains' probabilities may differ: well beyond sampling error


def covered(included: np.ndarray, members: Integers) -> float:
    """The share of draws in which some member is included."""
    return float(included[:, members].any(axis=1).mean())


def disputed(included: np.ndarray, sets: list[Integers], leeway: float = 1) -> Integers:
    """The features, and the leads of sets, on whose probability the chains disagree. `included` is by chain."""
    doubted = np.ptp(included.sum(axis=1, dtype=np.int32), axis=0) / included.shape[1] > leeway * _FEATURE_RANGE
    for members in sets:
        doubted[members[0]] |= np.ptp([covered(chain, members) for chain in included]) > leeway * _SET_RANGE
    return np.flatnonzero(doubted)


def smallest_sets(included: np.ndarray, correlations: Floats, eligible: np.ndarray, level: float) -> list[Integers]:
    """From the likeliest feature down, add correlated stand-ins until some member is included in `level` of the draws.

    `included` is draws by features. Each set lists its likeliest member first.
    """
    chances, free, sets = included.mean(axis=0), eligible.copy(), []
    by_feature = np.ascontiguousarray(included.T)
    for lead in np.argsort(-chances, kind="stable")[: (chances >= _LEAST_LEAD).sum()]:
        if not free[lead]:
            continue
        near = np.flatnonzero(free & (np.abs(correlations[lead]) > _LEAST_CORRELATION))
        members, missed = [lead], by_feature[near][:, ~by_feature[lead]]  # the draws that no member covers yet
        while missed.shape[1] > (1 - level) * len(included) and len(members) < MOST_MEMBERS and missed.any():
            best = np.count_nonzero(missed, axis=1).argmax()
            members.append(near[best])
            missed = missed.compress(~missed[best], axis=1)
        if missed.shape[1] <= (1 - level) * len(included):
            free[members] = False
            sets.append(np.array(members)[np.argsort(-chances[members], kind="stable")])
    return sets
