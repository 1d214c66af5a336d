"""Results as pages. Nothing here loads pyplot, so no backend is chosen for the user."""

from pathlib import Path

from bcpbio._results.records import CalibrationRecord
from bcpbio._results.report.page import notebook_html, write_report

__all__ = ["notebook_html", "write_calibration_figure", "write_report"]


def write_calibration_figure(calibration: CalibrationRecord, path: Path) -> None:
    """Write the verdict, the error rate, the power and the QQ plot as one image."""
    from bcpbio._results.report.figures import calibration_figure

    calibration_figure(calibration, path)
