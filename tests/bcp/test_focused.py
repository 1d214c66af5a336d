import numpy as np
import pytest

from bcpbio._bcp.corrections import Nesting, finest_significant

NESTED = [[k] for k in range(6)] + [[0, 1], [0, 1, 2], [3, 4], [0, 1, 2, 3, 4]]
OVERLAPPING = [*NESTED, [2, 3]]


def outermost(units, rejected):
    return {k for k in rejected if not any(set(units[other]) < set(units[k]) for other in rejected)}


def by_definition(pvalues, units, alpha):
    for threshold in sorted(pvalues, reverse=True):
        reported = outermost(units, np.flatnonzero(pvalues <= threshold))
        if len(units) * threshold / len(reported) <= alpha:
            return reported
    return set()


@pytest.mark.parametrize("units", [NESTED, OVERLAPPING])
@pytest.mark.parametrize("correction", ["bh", "by", "holm"])
def test_reported_units_follow_the_definition(units, correction):
    nesting, groups_reported = Nesting([np.array(unit) for unit in units]), 0
    harmonic = sum(1 / k for k in range(1, len(units) + 1))
    for seed in range(100):
        pvalues = (np.random.default_rng(seed).random(len(units)) ** 5).round(3)
        if correction == "holm":
            order = np.argsort(pvalues)
            passing = np.logical_and.accumulate(pvalues[order] <= 0.1001 / np.arange(len(units), 0, -1))
            expected = outermost(units, order[passing])
        else:
            cautious = correction == "by" or units is OVERLAPPING
            expected = by_definition(pvalues, units, 0.1001 / (harmonic if cautious else 1))
        assert set(np.flatnonzero(finest_significant(pvalues, nesting, correction, 0.1001))) == expected
        groups_reported += sum(k >= 6 for k in expected)
    assert groups_reported > 20
