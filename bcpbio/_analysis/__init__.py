"""The analysis from end to end: study, plan, pair p-values, decisions, result."""

from bcpbio._analysis.from_pvalues import select_from_pvalues
from bcpbio._analysis.selection import select

__all__ = ["select", "select_from_pvalues"]
