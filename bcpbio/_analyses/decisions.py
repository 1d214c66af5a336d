"""From one outcome's pair p-values to BCP's two lists."""

from dataclasses import dataclass

import numpy as np

from bcpbio._analyses.plan import Plan
from bcpbio._bcp.corrections import (
    CORRECTIONS,
    adaptive_holm,
    finest_significant,
    padded,
    partial_conjunction,
)
from bcpbio._bcp.protocol import PairValues
from bcpbio._bcp.weights import weights
from bcpbio._common.conventions import Floats, Integers


@dataclass(frozen=True)
class Decisions:
    # For each unit, in the list with groups
    pvalues: Floats
    s_bar: Integers
    unit_weights: Floats
    reported: np.ndarray
    # For each single feature, in the list of those alone
    weights: Floats
    qvalues: Floats
    selected: np.ndarray


def decide(plan: Plan, values: PairValues) -> Decisions:
    """A correction runs on each p-value over its weight. No weight lets a p-value above alpha onto a list."""
    rules, alpha, singles, units = plan.rules, plan.rules.alpha, len(plan.features), len(plan.units)
    used = ~np.isnan(values.pvalues)
    counts = np.add.reduceat(used, plan.partner_counts.cumsum() - plan.partner_counts, dtype=int)
    matrix, s_bar = padded(values.pvalues[used], counts, np.inf), counts if plan.quiet_needed else plan.s_bar
    pvalues = partial_conjunction(matrix, s_bar, rules.combine)
    of_features, of_units = (
        weights(values.hints, count) if rules.weighted and values.hints else np.ones(count)
        for count in (singles, units)
    )
    if rules.correction == "holm":
        partners = padded(np.concatenate(plan.partners)[used], counts, -1)[:singles]
        most = rules.s_bar if plan.all_partners else None
        qvalues = adaptive_holm(matrix[:singles], plan.features, partners, s_bar[:singles], rules.combine, most)
    else:
        correct = CORRECTIONS[rules.correction]
        qvalues = np.maximum(pvalues[:singles], correct((pvalues[:singles] / of_features).clip(0, 1)))
    reported = selected = qvalues <= alpha
    if units > singles:
        weighted = np.where(pvalues <= alpha, pvalues / of_units, 1)
        reported = finest_significant(weighted, plan.nesting, rules.correction, alpha)
    return Decisions(pvalues, s_bar, of_units, reported, of_features, qvalues, selected)
