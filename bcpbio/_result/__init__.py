"""The result of an analysis: its tables, its summary, and how it is stored."""

from bcpbio._result.folder import check_destination, write_folder
from bcpbio._result.result import Result, load

__all__ = ["Result", "check_destination", "load", "write_folder"]
