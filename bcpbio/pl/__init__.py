"""Plots. Each draws on `ax`, or on a new figure, and returns the Axes.

Every figure fits a journal's column: call `ax.figure.set_figwidth(3.5)`. Give your own figures `layout="constrained"`,
since names and legends lie outside the Axes.

Long names are broken or shortened, and are never read as mathematics. For names in a script that the default font
lacks, set matplotlib's `font.family`.
"""

from bcpbio.pl._data import feature, sensitivity
from bcpbio.pl._results import calibration, evidence, links, pairs, selected, signals, studies

__all__ = ["calibration", "evidence", "feature", "links", "pairs", "selected", "sensitivity", "signals", "studies"]
