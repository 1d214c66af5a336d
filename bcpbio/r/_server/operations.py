"""What the R package can ask for. Each operation takes the packed arguments of an R function."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

import bcpbio
from bcpbio._common.conventions import RANKS
from bcpbio._common.errors import InputError
from bcpbio._results.charts.links import links_chart
from bcpbio._results.records.folder import kind_in
from bcpbio.r._server.arguments import Arguments, as_keywords
from bcpbio.r._server.many import pack_results, select_many
from bcpbio.r._server.records import pack_record, plain_chart
from bcpbio.r._server.studies import study_keywords
from bcpbio.r._server.views import feature_points, result_by_row, sensitivity_runs
from bcpbio.r._wire.exports import pack_experiment
from bcpbio.r._wire.tables import numbered, pack_frame, pack_list, pack_matrix, pack_value
from bcpbio.r._wire.vectors import Node


def _select_from_pvalues(arguments: Arguments) -> Node | None:
    keywords = as_keywords(arguments)
    if isinstance(matrix := keywords["P"], pd.DataFrame) and isinstance(matrix.columns, pd.RangeIndex):
        square = matrix.shape[0] == matrix.shape[1]
        keywords["P"] = matrix.set_axis(numbered(matrix.index if square else matrix.columns), axis=1)
    return pack_record(bcpbio.select_from_pvalues(**keywords))


def _simulate(arguments: Arguments) -> Node:
    data = bcpbio.simulate(**as_keywords(arguments))
    data.var = data.var.astype({rank: object for rank in RANKS if rank in data.var})  # R's tools expect text
    matrices = {name: pack_matrix(matrix, data.var_names, data.var_names) for name, matrix in data.varp.items()}
    return pack_experiment(data, {"simulated": pack_value(data.uns["simulated"]), **matrices})


def _metabolome(arguments: Arguments) -> Node:
    genera, metabolites = bcpbio.datasets.metabolome()
    return pack_list({"genera": pack_experiment(genera), "metabolites": pack_frame(metabolites)})


def _save(arguments: Arguments) -> None:
    keywords = as_keywords(arguments)
    record = keywords["x"]
    own, other = ("plot", "report") if isinstance(record, bcpbio.Calibration) else ("report", "plot")
    if keywords[other]:
        raise InputError(
            f"A {type(record).__name__.lower().removesuffix('s')} has no {other} to save. Use {own} = TRUE instead."
        )
    record.save(_path(keywords, "folder"), **{own: keywords[own]})


def _load(arguments: Arguments) -> Node | None:
    folder = _path(as_keywords(arguments), "folder")
    record = bcpbio.Calibration.load(folder) if kind_in(folder) == "calibration" else bcpbio.load(folder)
    return pack_results(record) if isinstance(record, bcpbio.Results) else pack_record(record)


def _outcome(arguments: Arguments) -> Node | None:
    keywords = as_keywords(arguments)
    return pack_record(keywords["x"][keywords["name"]])


def _links(arguments: Arguments) -> Node | None:
    return pack_value(plain_chart(links_chart(**as_keywords(arguments))))


def _report(arguments: Arguments) -> Node | None:
    keywords = as_keywords(arguments)
    return pack_value(str(keywords["result"].report(_path(keywords, "path"))))


def _path(keywords: dict[str, object], name: str) -> Path:
    if not isinstance(path := keywords[name], str) or not path:
        raise InputError(f"{name} is {path!r}. Give one path, as text.")
    return Path(path)


OPERATIONS: dict[str, Callable[[Arguments], Node | None]] = {
    "add": result_by_row,
    "calibrate": lambda arguments: pack_record(bcpbio.calibrate(**study_keywords(arguments))),
    "crc": lambda arguments: pack_experiment(bcpbio.datasets.crc()),
    "describe": lambda arguments: pack_value(repr(as_keywords(arguments)["value"])),
    "feature": feature_points,
    "links": _links,
    "load": _load,
    "merge": lambda arguments: pack_experiment(bcpbio.merge(**as_keywords(arguments))),
    "metabolome": _metabolome,
    "outcome": _outcome,
    "read": lambda arguments: pack_experiment(bcpbio.read(**as_keywords(arguments))),
    "renew": lambda arguments: pack_record(as_keywords(arguments)["x"]),
    "report": _report,
    "save": _save,
    "select": lambda arguments: pack_record(bcpbio.select(**study_keywords(arguments))),
    "select_from_pvalues": _select_from_pvalues,
    "select_levels": lambda arguments: pack_record(bcpbio.select_levels(**study_keywords(arguments, of_samples=True))),
    "select_many": lambda arguments: pack_results(select_many(study_keywords(arguments))),
    "sensitivity": sensitivity_runs,
    "simulate": _simulate,
}
