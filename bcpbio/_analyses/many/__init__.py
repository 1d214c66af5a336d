"""Many outcomes on one table, with the error rate kept over all of them together."""

from bcpbio._analyses.many.select import select_many

__all__ = ["select_many"]
