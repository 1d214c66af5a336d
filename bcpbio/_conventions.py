"""Where an AnnData carries what the readers found out, and the spellings that every layer must agree on."""

import re

from numpy import float64, int64
from numpy.typing import NDArray

Floats = NDArray[float64]
Integers = NDArray[int64]

# Taxonomy columns of `var`, coarsest first.
RANKS = ("kingdom", "phylum", "class", "order", "family", "genus", "species")

# A boolean column of `var`: reads that were not assigned. They count in the totals and are never tested.
REMAINDER_COLUMN = "remainder"

# Without that column, the features whose whole name matches this.
REMAINDER_NAME = re.compile(
    r"(?i)(?:(?:[kd]__)?(?:unknown|unclassified|unassigned)|(?:reads_)?unmapped|unintegrated|ungrouped|-1|motu\S*unassigned)"
    r"(?:[;|] ?(?:[a-z]?__|other|unknown|unclassified|unassigned|unknown_unclassified))*;?"
)

# Levels such as AA, Aa and aa, in which case matters.
GENOTYPE = re.compile(r"(?i)(([a-z])/?\2)+")

# A list of sentences in `uns`: what was inferred or dropped on reading. Results repeat them.
READ_NOTES_KEY = "bcpbio_notes"

# Metadata cells that mean "no value", after stripping and case folding. "none" and "unknown" can be real levels.
MISSING_TEXT = frozenset(
    {"", "na", "n/a", "nan", "<na>", "#n/a", "null", "not applicable", "not collected", "not provided", "missing"}
)
