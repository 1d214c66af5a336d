"""Charts drawn with matplotlib. What they show is decided in `charts`; r_wrapper/R/plot-draw.R draws the same ones."""

from bcpbio._results.drawing.forms import draw

__all__ = ["draw"]
