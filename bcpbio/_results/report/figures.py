"""Charts as files: a report's plots, and the figure of a calibration."""

import io
import multiprocessing.pool
import pickle
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from bcpbio._results.charts.calibration import CALIBRATION_CHARTS
from bcpbio._results.charts.charts import Chart, Message
from bcpbio._results.drawing import draw
from bcpbio._results.drawing.style import PLAIN, without_pyplot
from bcpbio._results.records import CalibrationRecord

_DPI = 200
_MOST_SECONDS = 60  # a pool would wait for ever for a worker that was killed


@contextmanager
def _standard_look() -> Iterator[None]:
    """The same figure whatever the user's style, which is back in place afterwards."""
    defaults: Any = {
        key: value for key, value in matplotlib.rcParamsDefault.items() if key not in ("backend", "interactive")
    }
    # Text stays text: it can be edited, and the browser finds fonts for any script.
    with (
        matplotlib.rc_context(defaults | {"svg.fonttype": "none", "svg.hashsalt": "bcpbio"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def as_svg(chart: Chart, most: int | None) -> bytes:
    drawing = io.BytesIO()
    with _standard_look(), without_pyplot():
        figure: Any = draw(chart, most=most).figure
        figure.set_dpi(_DPI)
        # Not savefig, which draws everything twice.
        FigureCanvasSVG(figure).print_svg(drawing, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return drawing.getvalue()


def calibration_figure(calibration: CalibrationRecord, path: Path) -> None:
    with _standard_look():
        figure = Figure(figsize=(10.5, 4.2), layout="constrained")
        for ax, kind in zip(figure.subplots(1, 3), ("error", "power", "qq"), strict=True):
            draw(CALIBRATION_CHARTS[kind](calibration), ax)
        figure.suptitle(textwrap.fill(calibration.verdict, 125), fontsize=10, **PLAIN)
        figure.savefig(path, dpi=_DPI)


def serve() -> None:
    """As the second process of `helper.drawing_ahead`. The first one waits meanwhile, so this one takes its core."""
    as_svg(Message("Loads the fonts."), None)
    jobs = pickle.load(sys.stdin.buffer)
    if sys.platform == "linux":  # elsewhere a fork is unsafe, and a fresh process too slow
        with multiprocessing.get_context("fork").Pool(2) as pool:
            pickle.dump(pool.starmap_async(as_svg, jobs, chunksize=1).get(_MOST_SECONDS), sys.stdout.buffer)
    else:
        pickle.dump([as_svg(*job) for job in jobs], sys.stdout.buffer)
    sys.stdout.flush()
