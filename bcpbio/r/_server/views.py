"""The numbers that the R package cannot take from a result: for its plots, and for `rowData`."""

import pandas as pd

import bcpbio
from bcpbio._analyses.pictures import feature_view
from bcpbio._analyses.selection import select_over_grid
from bcpbio._data.study import Question
from bcpbio._data.study.taxonomy import names_at_rank
from bcpbio._results.charts.sensitivity import sensitivity_chart
from bcpbio.r._server.arguments import Arguments
from bcpbio.r._server.records import pack_record, plain_chart
from bcpbio.r._server.studies import study_keywords
from bcpbio.r._wire.tables import numbered, pack_list, pack_value, unpack_labels
from bcpbio.r._wire.vectors import Node, pack_text, unpack_numbers


def result_by_row(arguments: Arguments) -> Node:
    """A result, and for each row of the experiment the feature that stands for it there, or NA if none does."""
    keywords = study_keywords(arguments)
    result, var, rank = bcpbio.select(**keywords), keywords["data"].var, keywords.get("rank")
    names = pd.Series(var.index if rank is None else names_at_rank(var, rank), index=var.index)
    [assay] = (arguments["data"] or {})["assays"]
    rows = numbered(unpack_labels(assay["rows"], unpack_numbers(assay["shape"])[0]))
    return pack_list({"result": pack_record(result), "features": pack_text(names.reindex(rows))})


def feature_points(arguments: Arguments) -> Node | None:
    keywords = study_keywords(arguments)
    data, name = keywords.pop("data"), keywords.pop("name")
    return pack_value(plain_chart(feature_view(data, Question(**keywords, min_prevalence=0.0), name)))


def sensitivity_runs(arguments: Arguments) -> Node | None:
    options = study_keywords(arguments)
    data, outcome, shares, partners = (options.pop(name) for name in ("data", "outcome", "min_prevalence", "partners"))
    max_rows = int(options.pop("max_rows"))
    if isinstance(partners, list):  # c(3, "all") turns the numbers into text
        partners = [int(value) if isinstance(value, str) and value.isdecimal() else value for value in partners]
    results = select_over_grid(data, outcome, shares, partners, options)
    return pack_value(plain_chart(sensitivity_chart(results, max_rows)))
