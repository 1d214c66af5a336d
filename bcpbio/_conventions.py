"""Where an AnnData carries what the readers found out."""

from numpy import float64, int64
from numpy.typing import NDArray

Floats = NDArray[float64]
Integers = NDArray[int64]

# Taxonomy columns of `var`, coarsest first.
RANKS = ("kingdom", "phylum", "class", "order", "family", "genus", "species")

# A boolean column of `var`: reads that were not assigned. They count in the totals and are never tested.
REMAINDER_COLUMN = "remainder"

# A list of sentences in `uns`: what was inferred or dropped on reading. Results repeat them.
READ_NOTES_KEY = "bcpbio_notes"

# A key of `uns` in a call from R, where a factor's first level is the baseline even if the levels are only sorted.
FACTORS_KEY = "bcpbio_factors"
