"""Error rate and power on the user's own table."""

from bcpbio._analyses.calibration.experiment import calibrate

__all__ = ["calibrate"]
