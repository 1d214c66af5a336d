"""Plain data: the tables and settings of an analysis, and how they are stored."""

from bcpbio._results.records.contents import CalibrationRecord, ResultRecord
from bcpbio._results.records.settings import Settings

__all__ = ["CalibrationRecord", "ResultRecord", "Settings"]
