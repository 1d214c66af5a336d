"""A result in the making. Its tables are plain arrays, since thousands of outcomes cannot each afford data frames."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bcpbio._results.records import columns
from bcpbio._results.records.contents import Band, reported_rows, selected_names
from bcpbio._results.records.settings import Settings
from bcpbio._results.records.storage import RESULT, Plain
from bcpbio._results.records.tables import columns_to_plain, objects

Columns = dict[str, np.ndarray]
Row = dict[str, Any]


@dataclass
class Draft:
    """The parts of `Result`. The first column of `table`, `groups` and `marginal` becomes their index."""

    table: Columns
    groups: Columns
    pairs: Columns
    marginal: Columns
    settings: Settings
    notes: list[str]
    overall: dict[str, Any] = field(default_factory=dict)
    signals: list[Row] = field(default_factory=list)
    studies: list[Row] = field(default_factory=list)
    by_study: list[Row] = field(default_factory=list)
    profiles: dict[str, list[Band]] = field(default_factory=dict)

    def selected(self) -> list[str]:
        return selected_names(self.table["feature"], self.table)

    def reported(self) -> dict[str, list[str]]:
        """The members of each unit on the list with groups, most significant first."""
        rows = reported_rows(self.groups)
        return dict(zip(self.groups["unit"][rows], self.groups["members"][rows], strict=True))

    def leads(self) -> list[str]:
        """Each signal's likeliest member."""
        return [signal["members"][0] for signal in self.signals]

    def plain(self) -> Plain:
        """As `to_plain` gives a record, but with arrays for the columns."""
        checks = dict.fromkeys(columns.CHECKS, "boolean")
        table = {name: self.table[name] for name in columns.column_order(self.table, columns.TABLE)}
        signals = [{"signal": number, **row} for number, row in enumerate(self.signals)]
        return {
            "format_version": RESULT.version,
            "table": columns_to_plain(table, "feature", checks),
            "groups": columns_to_plain(self.groups, "unit", checks),
            "pairs": columns_to_plain(self.pairs, None, {}),
            "marginal": columns_to_plain(self.marginal, "feature", {}),
            "settings": self.settings,
            "notes": list(self.notes),
            "overall": {name: None if value != value else value for name, value in self.overall.items()},
            "signals": _rows_to_plain(signals, "signal", {"signal": int} | columns.SIGNALS),
            "studies": _rows_to_plain(self.studies, "study", columns.STUDIES),
            "by_study": _rows_to_plain(self.by_study, None, columns.BY_STUDY),
            "_profiles": self.profiles,
        }


def _rows_to_plain(rows: list[Row], index: str | None, types: Mapping[str, Any]) -> Plain:
    cells = {name: [row.get(name) for row in rows] for name in types}
    arrays = {
        name: objects(cells[name]) if kind in (object, "boolean") else np.array(cells[name], kind)
        for name, kind in types.items()
    }
    return columns_to_plain(arrays, index, {name: kind for name, kind in types.items() if kind == "boolean"})
