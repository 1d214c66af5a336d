"""A Result or Calibration as the parts of an R list, and back."""

import json
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, listing
from bcpbio._results.calibration import Calibration
from bcpbio._results.charts.calibration import CALIBRATION_CHARTS
from bcpbio._results.charts.charts import Chart
from bcpbio._results.charts.evidence import evidence_chart
from bcpbio._results.charts.findings import selected_chart, signals_chart
from bcpbio._results.charts.pairs import pairs_chart, strongest_first
from bcpbio._results.charts.studies import studies_chart
from bcpbio._results.records.storage import from_plain, to_plain
from bcpbio._results.records.tables import frame_from_plain
from bcpbio._results.result import Result
from bcpbio._results.words.summary import summarize
from bcpbio.r._server.dialect import in_r
from bcpbio.r._wire.tables import pack_value, unpack_frame
from bcpbio.r._wire.vectors import Node, unpack_text

_CLASSES: dict[str, Any] = {"result": Result, "calibration": Calibration}
_WITH_MEMBERS = ("groups", "signals", "findings")  # their lists of members travel as one vector, in this order


def pack_record(record: Result | Calibration) -> Node | None:
    """The outline is the record's saved form without its rows. It keeps what R's types blur, for the way back."""
    record = replace(record, notes=list(map(in_r, record.notes)))
    parts = {field.name: getattr(record, field.name) for field in fields(record) if not field.name.startswith("_")}
    empty = {name: part.iloc[:0] for name, part in parts.items() if isinstance(part, pd.DataFrame)}
    reply: dict[str, Any]
    if isinstance(record, Result):
        findings = record.findings.astype({"signal": "Int64"})
        parts["findings"] = findings.assign(signal=findings["signal"] + 1).set_axis(findings.index + 1)
        lists = [members for name in _WITH_MEMBERS for members in parts[name]["members"]]
        reply = {"kind": "result", "members": [name for members in lists for name in members]}
        parts = {"table": record.table, "selected": record.selected, **parts}
        parts["table"], parts["signals"] = _renumbered(record, by=1)
        parts["table"] = parts["table"].astype({"signal": "Int64"})
        parts |= {name: parts[name].drop(columns="members") for name in _WITH_MEMBERS}
        full = summarize(record, full=True)
    else:
        reply, full = {"kind": "calibration"}, "\n".join([f"{record}\n", *record.notes]).rstrip()
    reply["charts"] = charts_of(record)
    outline = json.dumps(to_plain(replace(record, **empty)), default=np.generic.item)
    return pack_value({**reply, "parts": parts, "text": {"brief": repr(record), "full": full}, "outline": outline})


def unpack_record(node: Node) -> Result | Calibration:
    [outline] = unpack_text(node["outline"])
    saved = json.loads(outline)
    record = from_plain(_CLASSES[node["class"]], saved)
    frames = {name: unpack_frame(frame) for name, frame in node["frames"].items() if name in saved}
    names = iter(unpack_text(node["members"]))
    for frame in (frames[name] for name in _WITH_MEMBERS if "size" in frames.get(name, ())):
        frame["members"] = pd.Series([[next(names) for _ in range(size)] for size in frame["size"]], dtype=object)
    for name, empty in list(vars(record).items()):
        if isinstance(empty, pd.DataFrame) and name in saved:  # an older object lacks the newer tables and columns
            setattr(record, name, _filled(frame_from_plain(saved[name]), frames.get(name, pd.DataFrame()), name))
    record = replace(record)
    if isinstance(record, Result):
        record.table, record.signals = _renumbered(record, by=-1)
    return record


def _renumbered(result: Result, by: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A signal's number is its row, and R counts rows from 1."""
    table = result.table.assign(signal=result.table["signal"] + by)
    return table, result.signals.set_axis(result.signals.index + by)


def _filled(empty: pd.DataFrame, frame: pd.DataFrame, name: str) -> pd.DataFrame:
    index = empty.index.name
    if lacking := [column for column in ([index] if index else []) + list(empty) if column not in frame]:
        raise InputError(f"The object's {name} has lost the columns {listing(lacking)}. Use it as it was returned.")
    return (frame.set_index(index) if index else frame.reset_index(drop=True))[empty.columns].astype(empty.dtypes)


def plain_chart(chart: Chart) -> dict[str, Any]:
    return {"form": type(chart).__name__, **{name: part for name, part in vars(chart).items() if part is not None}}


def charts_of(record: Result | Calibration) -> dict[str, Any]:
    """Every chart of a record, with all its rows. They go with it, so that R can plot it without Python."""
    charts: dict[str, Chart]
    if isinstance(record, Calibration):
        charts = {kind: make(record) for kind, make in CALIBRATION_CHARTS.items()}
    else:
        charts = {
            "selected": selected_chart(record),
            "signals": signals_chart(record),
            "evidence": evidence_chart(record),
            "pairs": pairs_chart(record, strongest_first(record)),
            "studies": studies_chart(record),
        }
    return {name: plain_chart(chart) for name, chart in charts.items()}
