"""From pair p-values to decisions."""

from bcpbio._inference.conjunction import padded, partial_conjunction
from bcpbio._inference.corrections import adaptive_holm, benjamini_hochberg, benjamini_yekutieli, holm
from bcpbio._inference.focused import Nesting, finest_significant

__all__ = [
    "Nesting",
    "adaptive_holm",
    "benjamini_hochberg",
    "benjamini_yekutieli",
    "finest_significant",
    "holm",
    "padded",
    "partial_conjunction",
]
