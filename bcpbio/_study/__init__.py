"""From the user's objects to checked arrays."""

from bcpbio._study.prepare import Prepared, Question, prepare
from bcpbio._study.types import Outcome, Study, Table

__all__ = ["Outcome", "Prepared", "Question", "Study", "Table", "prepare"]
