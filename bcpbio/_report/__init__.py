"""Results as pages. Nothing here loads pyplot, so no backend is chosen for the user."""

from pathlib import Path
from typing import TYPE_CHECKING

from bcpbio._report.page import notebook_html, write_report

if TYPE_CHECKING:
    from bcpbio._calibration import Calibration

__all__ = ["notebook_html", "write_calibration_figure", "write_report"]


def write_calibration_figure(calibration: "Calibration", path: Path) -> None:
    """Write the verdict, the error rate, the power and the QQ plot as one image."""
    from bcpbio._report.figures import calibration_figure  # a notebook's display does without matplotlib

    calibration_figure(calibration, path)
