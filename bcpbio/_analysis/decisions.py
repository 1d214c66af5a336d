"""From pair p-values to the two lists: features, and the finest significant units."""

from dataclasses import dataclass

import numpy as np

from bcpbio._analysis.plan import Plan
from bcpbio._conventions import Floats
from bcpbio._inference import (
    adaptive_holm,
    benjamini_hochberg,
    benjamini_yekutieli,
    finest_significant,
    padded,
    partial_conjunction,
)


@dataclass(frozen=True)
class Decisions:
    pvalues: Floats  # for each unit
    reported: np.ndarray  # for each unit
    qvalues: Floats  # for each single feature
    selected: np.ndarray  # for each single feature


def decide(plan: Plan, pair_pvalues: Floats) -> Decisions:
    """`pair_pvalues` holds the first unit's pairs, then the second's, and so on."""
    rules, singles = plan.rules, len(plan.features)
    matrix = padded(pair_pvalues, plan.partner_counts, np.inf)
    pvalues = partial_conjunction(matrix, plan.s_bar, rules.combine)
    if rules.correction == "holm":
        partners = padded(np.concatenate(plan.partners), plan.partner_counts, -1)[:singles]
        most = rules.s_bar if plan.all_partners else None
        qvalues = adaptive_holm(matrix[:singles], plan.features, partners, plan.s_bar[:singles], rules.combine, most)
    else:
        qvalues = (benjamini_hochberg if rules.correction == "bh" else benjamini_yekutieli)(pvalues[:singles])
    selected = qvalues <= rules.alpha
    if len(plan.units) == singles:
        return Decisions(pvalues, selected, qvalues, selected)
    return Decisions(
        pvalues, finest_significant(pvalues, plan.nesting, rules.correction, rules.alpha), qvalues, selected
    )
