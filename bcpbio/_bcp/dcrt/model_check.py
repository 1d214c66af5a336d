"""Whether the table looks like the model's redraws of it. The outcome plays no part."""

import numpy as np
from scipy.special import gammaincc

from bcpbio._bcp.dcrt.laws.base import Law
from bcpbio._bcp.dcrt.screening import FeaturePairs
from bcpbio._common.conventions import Floats
from bcpbio._execution import Runner
from bcpbio._execution.runner import generator

_PAIRS = 20  # a choice: few enough to cost little beside the test itself
_COPIES = 199  # so that a pair's p-value is a multiple of 1 / 200
_LEVEL = 5e-4  # for each of the two faults, so that a right model is blamed about once in 1,000 analyses
_FAULTS = ("vary more", "depend more on the other features or the covariates")


def misfits(law: Law, columns: list[FeaturePairs], covariates: Floats, seed: int, runner: Runner) -> list[str]:
    """The ways in which observed pairs differ from their redraws, by Fisher's method over a few disjoint pairs.

    For each fault, -2 sum(log p) over k pairs is referred to chi-squared with 2 k degrees of freedom. That treats the
    pairs as independent, which sharing no feature makes them only roughly.
    """
    pairs = _disjoint_pairs(columns, generator(seed, "checked pairs"))
    pvalues = np.array(runner.each(lambda pair: _compare(law, *pair, covariates, seed), pairs))
    combined = gammaincc(len(pairs), -np.log(pvalues).sum(axis=0))
    return [fault for fault, pvalue in zip(_FAULTS, combined, strict=True) if pvalue < _LEVEL]


def _disjoint_pairs(columns: list[FeaturePairs], rng: np.random.Generator) -> list[tuple[int, int]]:
    ordered = sorted(columns, key=lambda column: column.feature)
    pairs: list[tuple[int, int]] = []
    for place in rng.permutation(len(ordered)):
        feature, used = ordered[place].feature, np.ravel(pairs)
        if feature not in used and len(free := np.setdiff1d(ordered[place].partners, used)):
            partner = int(rng.choice(free))
            pairs.append((min(feature, partner), max(feature, partner)))
        if len(pairs) == _PAIRS:
            break
    return pairs


def _compare(law: Law, i: int, j: int, covariates: Floats, seed: int) -> Floats:
    """For each fault, the share of the copies and the observed pair whose measure is at least the observed one.

    Let d be the first feature less the second, less each sample's mean of that over the copies and the observed pair.
    The measures are sum(d^2), and d's largest absolute correlation with another feature or a covariate.
    """
    rows = law.moving(i, j)
    if len(rows) < 2:
        return np.ones(len(_FAULTS))
    first, second = next(law.draws(i, j, rows, [_COPIES], generator(seed, "check", i, j)))
    contrasts = np.column_stack([law.values[rows, i] - law.values[rows, j], first - second])
    contrasts -= contrasts.mean(axis=1, keepdims=True)  # the observed one is included, to keep them exchangeable
    spread = (contrasts**2).sum(axis=0)
    others = np.column_stack([np.delete(law.values[rows], [i, j], axis=1), covariates[rows]])
    dependence = np.abs(_unit_columns(others).T @ _unit_columns(contrasts)).max(axis=0)
    return np.array([np.mean(measure >= measure[0] * (1 - 1e-9)) for measure in (spread, dependence)])


def _unit_columns(values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return np.divide(centred, lengths, out=np.zeros_like(centred), where=lengths > 1e-9 * np.abs(values).max(axis=0))
