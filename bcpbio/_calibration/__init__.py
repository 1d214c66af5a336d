"""Error rate and power on the user's own table."""

from bcpbio._calibration.experiment import calibrate
from bcpbio._calibration.result import Calibration

__all__ = ["Calibration", "calibrate"]
