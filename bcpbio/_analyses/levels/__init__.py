"""Which levels of one or more factors matter, with no reference level."""

from bcpbio._analyses.levels.select import select_levels

__all__ = ["select_levels"]
