"""Plots. Each draws on `ax`, or on a new figure, and returns the Axes."""

from bcpbio.pl._calibration import calibration
from bcpbio.pl._evidence import evidence
from bcpbio.pl._feature import feature
from bcpbio.pl._pairs import pairs
from bcpbio.pl._selected import selected
from bcpbio.pl._sensitivity import sensitivity

__all__ = ["calibration", "evidence", "feature", "pairs", "selected", "sensitivity"]
