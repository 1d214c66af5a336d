"""The data behind a feature or a finding, for pictures."""

from typing import Any

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.study import Question, Study, Table, prepare
from bcpbio._data.study.features import columns_named
from bcpbio._results.charts.abundance import feature_chart
from bcpbio._results.charts.charts import Scatter
from bcpbio._results.records.contents import profile
from bcpbio._results.records.draft import Draft
from bcpbio._results.records.settings import as_settings
from bcpbio._results.words import wording

_MOST_PICTURES = 60
_MOST_VALUES = 120  # in each band of a picture


def add_profiles(draft: Draft, study: Study) -> None:
    """A picture's worth of each signal's likeliest member and of each finding."""
    table = study.table
    units = {name: [name] for name in (*draft.leads(), *draft.selected())} | draft.reported()
    if not table.compositional or not units:
        return
    bands, columns = study.outcome.bands(), {name: column for column, name in enumerate(table.names)}
    for name, members in list(units.items())[:_MOST_PICTURES]:
        shares = _shares(table, np.array([columns[member] for member in members]))
        # Four digits draw the same picture, and hide the rounding that depends on the order of the columns.
        scales = 10.0 ** (3 - np.floor(np.log10(shares.clip(1e-300))))
        draft.profiles[name] = profile((shares * scales).round() / scales, bands, _MOST_VALUES)


def feature_view(data: Any, question: Question, name: Any) -> Scatter:
    prepared = prepare(data, question)
    table = prepared.study.table
    columns = columns_named(name, "name (a feature, or a list of a group's members)", table)
    titles = [wording.with_taxon(table.names[column], prepared.catalog) for column in columns]
    return feature_chart(_shares(table, columns), prepared.study.outcome, titles, as_settings(prepared.settings))


def _shares(table: Table, columns: Integers) -> Floats:
    values, sums = table.values, np.zeros(len(table.totals))
    for cells in map(slice, values.indptr[columns], values.indptr[columns + 1]):
        sums[values.indices[cells]] += values.data[cells]
    return sums / table.totals
