"""The overall test, how well the table predicts, and the signals."""

from bcpbio._signals.background import with_squared_covariates, without_serial_correlation
from bcpbio._signals.checks import Checks
from bcpbio._signals.overall import OverallTest
from bcpbio._signals.prediction import Predictor, prediction_memory
from bcpbio._signals.search import Signals, find_signals

__all__ = [
    "Checks",
    "OverallTest",
    "Predictor",
    "Signals",
    "find_signals",
    "prediction_memory",
    "with_squared_covariates",
    "without_serial_correlation",
]
