"""The overall test, how well the table predicts, and the signals."""

from bcpbio._signals.checks import Checks
from bcpbio._signals.overall import OverallTest
from bcpbio._signals.prediction import Predictor, prediction_memory
from bcpbio._signals.search import Signals, find_signals
from bcpbio._signals.serial import without_serial_correlation

__all__ = [
    "Checks",
    "OverallTest",
    "Predictor",
    "Signals",
    "find_signals",
    "prediction_memory",
    "without_serial_correlation",
]
