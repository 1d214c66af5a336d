"""Records as plain values and as folders, in every version that was ever written."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from bcpbio._results.records.columns import by_study_table, signal_table, study_table
from bcpbio._results.records.contents import CalibrationRecord, ResultRecord, curved_table
from bcpbio._results.records.findings import findings_table
from bcpbio._results.records.folder import EXACT, PathLike, read_saved, write_folder
from bcpbio._results.records.tables import (
    frame_from_plain,
    frame_to_plain,
    require_known_version,
    write_exact,
    write_tsv,
)

Plain = dict[str, Any]
Record = TypeVar("Record", bound=ResultRecord | CalibrationRecord)


class Format(NamedTuple):
    kind: str
    files: dict[str, str]  # for each table of the record
    migrations: Sequence[Callable[[Plain], Plain]]  # from version 1 to 2, from 2 to 3, and so on

    @property
    def version(self) -> int:
        return len(self.migrations) + 1


def _add_signals(plain: Plain) -> Plain:
    """Version 2 added the overall test and the signals. The record itself adds the columns that its tables lack."""
    return {**plain, "overall": {}, "signals": frame_to_plain(signal_table()), "_profiles": {}}


def _add_studies(plain: Plain) -> Plain:
    """Version 3 added the studies, and the two checks, which the record itself adds to its tables."""
    return {**plain, "studies": frame_to_plain(study_table()), "by_study": frame_to_plain(by_study_table())}


def _add_curved(plain: Plain) -> Plain:
    """Version 2 added the curved outcomes, and the signals' columns, which the record itself adds."""
    return {**plain, "curved": frame_to_plain(curved_table())}


_FURTHER_TABLES = ("groups", "pairs", "marginal", "signals", "studies", "by_study")
RESULT = Format(
    "result", {"table": "results.tsv"} | {name: f"{name}.tsv" for name in _FURTHER_TABLES}, [_add_signals, _add_studies]
)
CALIBRATION = Format("calibration", {name: f"{name}.tsv" for name in ("error", "power", "qq", "curved")}, [_add_curved])


def _format_of(kind: type) -> Format:
    return RESULT if issubclass(kind, ResultRecord) else CALIBRATION


def to_plain(record: ResultRecord | CalibrationRecord) -> Plain:
    """The whole record as strict JSON values."""
    form = _format_of(type(record))
    parts = {field.name: getattr(record, field.name) for field in fields(record)}
    if "overall" in parts:  # JSON has no NaN
        parts["overall"] = {name: None if pd.isna(value) else value for name, value in parts["overall"].items()}
    return {"format_version": form.version, **parts, **{name: frame_to_plain(parts[name]) for name in form.files}}


def from_plain(kind: type[Record], plain: Plain) -> Record:
    form = _format_of(kind)
    require_known_version(plain.get("format_version"), form.version, f"This {form.kind}")
    for migrate in form.migrations[plain["format_version"] - 1 :]:
        plain = migrate(plain)
    parts: Any = {name: frame_from_plain(part) if name in form.files else part for name, part in plain.items()}
    del parts["format_version"]
    if "n_samples" in parts["settings"]:  # a setting that is empty by default needs no new version
        parts["settings"] = {**parts["settings"], "subset": parts["settings"].get("subset")}
    if "overall" in parts:
        parts["overall"] = {name: float("nan") if value is None else value for name, value in parts["overall"].items()}
    return kind(**parts)  # type: ignore[return-value]


@contextmanager
def writing(record: ResultRecord | CalibrationRecord, folder: PathLike, summary: str) -> Iterator[Path]:
    """Write a record's folder. The block may add files to it before it takes its place."""
    form = _format_of(type(record))
    with write_folder(folder, form.kind, form.version) as staging:
        write_exact(to_plain(record), staging / EXACT)
        for name, file in form.files.items():
            write_tsv(getattr(record, name), staging / file)
        if isinstance(record, ResultRecord):  # derived from the other tables, and so not stored
            write_tsv(findings_table(record), staging / "findings.tsv")
        (staging / "summary.txt").write_text(summary + "\n", encoding="utf-8")
        yield staging


def read_record(kind: type[Record], folder: PathLike) -> Record:
    form = _format_of(kind)
    return from_plain(kind, read_saved(folder, form.kind, form.version))
