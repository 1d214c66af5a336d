"""From the user's objects to checked arrays."""

from bcpbio._data.study.prepare import Preparation, Prepared, prepare
from bcpbio._data.study.types import Study, Table
from bcpbio._data.study.variables import Question

__all__ = ["Preparation", "Prepared", "Question", "Study", "Table", "prepare"]
