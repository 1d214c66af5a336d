"""What the analysis of many outcomes holds, and its folder. `bcpbio.Results` describes it."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from bcpbio._common.errors import InputError
from bcpbio._results.records.columns import CHECKS, Rows, typed_table
from bcpbio._results.records.contents import ResultRecord
from bcpbio._results.records.folder import EXACT, PathLike, read_saved, write_folder
from bcpbio._results.records.settings import Settings
from bcpbio._results.records.storage import Plain, from_plain
from bcpbio._results.records.tables import (
    frame_from_plain,
    frame_to_plain,
    require_known_version,
    unpacked,
    write_exact,
    write_tsv,
)

KIND, VERSION = "results", 1
ANALYSED, SIGNAL, BCP = "analysed", "signal", "bcp"
OVERALL = {
    "outcome": object,
    "n_samples": int,
    "pvalue": float,
    "qvalue": float,
    "metric": object,
    "without_table": float,
    "with_table": float,
    "status": object,
    "outcome_type": object,
    "baseline": object,
}
LEFT_OUT = dict.fromkeys(("left_out_without_table", "left_out_with_table"), float)
ESTIMATES = ("effect", "std_error", "ci_low", "ci_high", "ratio", "ratio_low", "ratio_high")
LINKS = {
    "outcome": object,
    "list": object,
    "feature": object,
    "members": object,
    "size": int,
    "probability": float,
    "confirmed": "boolean",
    "pvalue": float,
    "qvalue": float,
    **dict.fromkeys(CHECKS, "boolean"),
    "direction": object,
    **dict.fromkeys(ESTIMATES, float),
}
_TABLES = ("overall", "links")
_EACH = "outcomes.zip"


@dataclass(eq=False, repr=False)
class ResultsRecord:
    overall: pd.DataFrame
    links: pd.DataFrame
    settings: Settings
    notes: list[str]
    # Each analysed outcome's result, `packed`. It carries its own format version, and is opened when asked for.
    _packed: dict[str, Any] = field(default_factory=dict, kw_only=True)


Record = TypeVar("Record", bound=ResultsRecord)


def overall_table(rows: Rows, with_studies: bool) -> pd.DataFrame:
    table = typed_table(rows, OVERALL | (LEFT_OUT if with_studies else {}))
    return table.set_axis(pd.Index(table.pop("outcome"), dtype=object))


def link_table(rows: Rows) -> pd.DataFrame:
    return typed_table(rows, LINKS)


def any_result(record: ResultsRecord, outcome: str | None = None) -> ResultRecord:
    """One outcome's result, by default the first, for what all of them share, such as the features' taxonomy."""
    return from_plain(ResultRecord, unpacked(record._packed[outcome or next(iter(record._packed))]))


def results_to_plain(record: ResultsRecord) -> Plain:
    """All but the outcomes' own results."""
    tables = {name: frame_to_plain(getattr(record, name)) for name in _TABLES}
    return {"format_version": VERSION, **tables, "settings": record.settings, "notes": record.notes}


def results_from_plain(kind: type[Record], plain: Plain) -> Record:
    require_known_version(plain.get("format_version"), VERSION, "These results")
    return kind(frame_from_plain(plain["overall"]), frame_from_plain(plain["links"]), plain["settings"], plain["notes"])


@contextmanager
def writing_results(record: ResultsRecord, folder: PathLike, summary: str) -> Iterator[Path]:
    """As `writing` does for one result. The archive's members are numbered, since a name may not suit a file."""
    with write_folder(folder, KIND, VERSION) as staging:
        write_exact(results_to_plain(record) | {"outcomes": list(record._packed)}, staging / EXACT)
        for name in _TABLES:
            write_tsv(getattr(record, name), staging / f"{name}.tsv")
        with zipfile.ZipFile(staging / _EACH, "w") as archive:
            for number, content in enumerate(record._packed.values()):
                archive.writestr(zipfile.ZipInfo(f"{number}.json.gz"), bytes(content))
        (staging / "summary.txt").write_text(summary + "\n", encoding="utf-8")
        yield staging


def read_results(kind: type[Record], folder: PathLike) -> Record:
    plain, path = read_saved(folder, KIND, VERSION), Path(folder).expanduser() / _EACH
    record = results_from_plain(kind, plain)
    try:
        with zipfile.ZipFile(path) as archive:
            record._packed = {name: archive.read(f"{number}.json.gz") for number, name in enumerate(plain["outcomes"])}
    except (OSError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"'{path}' is missing or damaged. Restore the folder, or run the analysis again.") from None
    return record
