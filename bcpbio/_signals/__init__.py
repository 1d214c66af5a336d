"""The overall test, how well the table predicts, and the signals."""

from bcpbio._signals.overall import OverallTest
from bcpbio._signals.prediction import cross_validated, prediction_memory
from bcpbio._signals.response import Response, best_response
from bcpbio._signals.search import Signals, find_signals

__all__ = [
    "OverallTest",
    "Response",
    "Signals",
    "best_response",
    "cross_validated",
    "find_signals",
    "prediction_memory",
]
