"""How many redraws a pair gets."""

import math

import numpy as np

from bcpbio._errors import Notes
from bcpbio._inference.corrections import harmonic_sum
from bcpbio._pairs.protocol import Request

PAPER_RESAMPLES = 1500


def needed_resamples(request: Request) -> int:
    """Enough that a feature whose pairs all have the least p-value, 1 / (K + 1), is selected even if no other is."""
    tested = len(request.features)
    multiplier = tested * (harmonic_sum(tested) if request.correction == "by" else 1.0)
    if request.combine == "bonferroni":
        multiplier *= np.max([len(partners) for partners in request.partners] - request.s_bar + 1)
    return math.ceil(round(multiplier / request.alpha, 6))


def choose_resamples(given: int | None, request: Request, notes: Notes) -> int:
    needed = needed_resamples(request)
    if given is None:
        if needed > PAPER_RESAMPLES:
            notes.append(f"Each pair got {needed:,} redraws, which this correction needs to select a lone feature.")
        return max(PAPER_RESAMPLES, needed)
    if given < needed:
        notes.warn(
            f"With n_resamples={given}, no pair's p-value can be below 1/{given + 1:,}, which is too large for this "
            f"correction to select a lone feature, however strong. It needs n_resamples={needed} or more."
        )
    return given
