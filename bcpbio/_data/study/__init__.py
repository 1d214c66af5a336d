"""From the user's objects to checked arrays."""

from bcpbio._data.study.prepare import Prepared, Question, prepare
from bcpbio._data.study.types import Study, Table

__all__ = ["Prepared", "Question", "Study", "Table", "prepare"]
