"""The Result class."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bcpbio._result.folder import EXACT, read_saved, write_folder
from bcpbio._result.summary import summarize
from bcpbio._result.tables import (
    frame_from_plain,
    frame_to_plain,
    require_known_version,
    write_exact,
    write_tsv,
)

FORMAT_VERSION = 1
_FRAMES = {"table": "results.tsv", "groups": "groups.tsv", "pairs": "pairs.tsv", "marginal": "marginal.tsv"}


@dataclass(eq=False, repr=False)
class Result:
    """What `select` found. Print it for a summary.

    Attributes
    ----------
    table
        One row a feature, indexed by its name.

        - ``pvalue``: the BCP p-value, unadjusted. NaN if the feature was not tested.
        - ``qvalue``: adjusted by the chosen correction.
        - ``selected``: whether ``qvalue`` is at most alpha.
        - ``effect``: descriptive. The adjusted change in the outcome (its units, or probability) per doubling of
          the feature's proportion. With several classes there is one ``effect_<level>`` a class, and ``effect`` is
          the largest in size.
        - ``prevalence``, ``mean_abundance``: the share of samples that have the feature, and its mean proportion.
        - ``status``: tested, sparse, absent, constant, remainder or not_requested.
        - The taxonomy, one column a rank.
    groups
        One row a tested unit, single features included: ``members``, ``size``, ``pvalue``, ``selected``, ``effect``.
        The selected units are the finest significant ones. That list has its own error rate.
    pairs
        One row a pair: ``feature`` (a name in `groups`), ``partner``, ``pvalue``, and ``screened`` if a shortcut
        set the p-value to 1.
    marginal
        For comparison only: ``pvalue`` and BH ``qvalue`` of a rank test of each tested feature on its own.
    settings
        What was run.
    notes
        What was inferred, dropped or assumed.
    """

    __module__ = "bcpbio"

    table: pd.DataFrame
    groups: pd.DataFrame
    pairs: pd.DataFrame
    marginal: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]

    @property
    def selected(self) -> list[str]:
        """The names of the selected features, most significant first."""
        chosen = self.table[self.table["selected"]].sort_index()
        return list(chosen.sort_values(["qvalue", "pvalue"], kind="stable").index)

    def __repr__(self) -> str:
        return summarize(self)

    def _repr_html_(self) -> str:
        from bcpbio._report import notebook_html

        return notebook_html(self)

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Write a page with the findings, plots and tables. It is one file, and needs no network."""
        from bcpbio._report import write_report

        return write_report(self, Path(path))

    def save(self, folder: str | os.PathLike[str], *, report: bool = False) -> None:
        """Write `results.tsv` and the other tables to a new folder, or over an earlier result. `load` reads it back."""
        with write_folder(folder, "result", FORMAT_VERSION) as staging:
            write_exact(to_plain(self), staging / EXACT)
            for name, file in _FRAMES.items():
                write_tsv(getattr(self, name), staging / file)
            (staging / "summary.txt").write_text(summarize(self, full=True) + "\n", encoding="utf-8")
            if report:
                self.report(staging / "report.html")


def to_plain(result: Result) -> dict[str, Any]:
    """The whole result as strict JSON values."""
    frames = {name: frame_to_plain(getattr(result, name)) for name in _FRAMES}
    return {"format_version": FORMAT_VERSION, **frames, "settings": result.settings, "notes": list(result.notes)}


def from_plain(plain: dict[str, Any]) -> Result:
    require_known_version(plain.get("format_version"), FORMAT_VERSION, "This result")
    frames = {name: frame_from_plain(plain[name]) for name in _FRAMES}
    return Result(**frames, settings=plain["settings"], notes=list(plain["notes"]))


def load(folder: str | os.PathLike[str]) -> Result:
    """Read a folder written by `Result.save` or `bcpbio select`, exactly as it was saved."""
    return from_plain(read_saved(folder, "result", FORMAT_VERSION))
