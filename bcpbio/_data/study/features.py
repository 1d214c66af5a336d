"""Which features can be tested, and which are only conditioned on."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError, Notes, counted, listing, suggestion
from bcpbio._data.study.taxonomy import remainder_flags, taxonomy_of
from bcpbio._data.study.types import Table
from bcpbio._data.vocabulary.taxa import names_a_member, summed_rank

MIN_SEEN = 5
MIN_DENSE = 3
_IDENTICAL_SETS_NAMED = 20


def classify(
    values: sparse.csc_array,
    samples: list[str],
    var: pd.DataFrame,
    min_prevalence: float | None,
    compositional: bool,
    notes: Notes,
) -> tuple[Table, pd.DataFrame]:
    """The table, and each feature's prevalence, mean abundance, status and lineage.

    With `min_prevalence=None`, every feature that varies is dense.
    """
    if var.index.has_duplicates:
        raise InputError(
            f"Duplicate feature names: {listing(var.index[var.index.duplicated()].unique())}. Give each feature its "
            "own name, or sum those that are the same taxon, for example with rank=."
        )
    values.eliminate_zeros()
    values.sort_indices()
    size = len(samples)
    totals = row_totals(values, var.index) if compositional else np.ones(size)
    seen = np.diff(values.indptr)
    mean, constant = _mean_and_constancy(values, totals)
    if compositional and (values.data == 1).all():
        notes.warn(
            "The table holds only 0 and 1, which is not a composition. Give abundances; or, for a designed "
            "experiment, use the dCRT with the model 'permutation'."
        )
    remainder = remainder_flags(var)
    rare = seen < (1 if min_prevalence is None else MIN_SEEN)
    scarce = rare | (seen / size < (min_prevalence or 0))
    status = np.select(
        [seen == 0, remainder, constant, scarce], ["absent", "remainder", "constant", "sparse"], "tested"
    )
    if (dense_count := int((status == "tested").sum())) < MIN_DENSE:
        raise InputError(
            f"Too few dense features: {dense_count} of {len(status):,} vary and are seen in at least "
            f"{min_prevalence or 0:.0%} of the samples (and in {MIN_SEEN} or more), and {MIN_DENSE} are needed. "
            "Lower min_prevalence, or choose a rank that leaves more of them."
        )
    names = list(var.index)
    by_name = np.argsort(np.array(names, object), kind="stable")
    kept, dense, pooled = (
        by_name[mask[by_name]] for mask in (~rare & ~constant, status == "tested", rare & (seen > 0))
    )
    table = Table(values, totals, names, samples, kept, dense, pooled, compositional, np.flatnonzero(remainder))
    if len(pooled):
        notes.append(
            f"Conditioned on the {counted(len(pooled), 'feature')} seen in fewer than {MIN_SEEN} samples as one sum."
        )
    _name_identical(table, notes)
    index = var.index.rename("feature")
    catalog = pd.DataFrame(
        {"prevalence": seen / size, "mean_abundance": mean, "status": pd.Series(status, index, object)}, index=index
    )
    taxonomy = taxonomy_of(var)
    if (rank := summed_rank(taxonomy)) and any(names_a_member(*pair) for pair in taxonomy[rank].dropna().items()):
        notes.append(
            f"Each feature is a whole {rank}, but is named after one of its members. Summaries and plots show the "
            f"{rank}; tables keep the names, unless you pass rank='{rank}'."
        )
    return table, pd.concat([catalog, taxonomy.set_axis(index)], axis=1) if taxonomy.size else catalog


def row_totals(values: sparse.csc_array, names: pd.Index) -> Floats:
    """Summed in the order of the names, so that not even their rounding depends on the order of the columns."""
    return (values if names.is_monotonic_increasing else values[:, names.argsort()]).sum(axis=1)


def _mean_and_constancy(values: sparse.csc_array, totals: Floats) -> tuple[Floats, np.ndarray]:
    shares = values.data / totals[values.indices]
    seen = np.diff(values.indptr)
    mean, constant = np.zeros(len(seen)), np.zeros(len(seen), bool)
    if len(starts := values.indptr[:-1][seen > 0]):
        highest, lowest = np.maximum.reduceat(shares, starts), np.minimum.reduceat(shares, starts)
        mean[seen > 0] = np.add.reduceat(shares, starts) / len(totals)
        constant[seen > 0] = highest - lowest <= 1e-6 * np.abs(highest)
    return mean, constant & (seen == len(totals))


def _name_identical(table: Table, notes: Notes) -> None:
    values, copies = table.values, defaultdict(list)
    for column in table.kept:
        cells = slice(values.indptr[column], values.indptr[column + 1])
        copies[hash((values.indices[cells].tobytes(), values.data[cells].tobytes()))].append(table.names[column])
    if sets := [listing(names, None) for names in copies.values() if len(names) > 1]:
        unnamed = len(sets) - _IDENTICAL_SETS_NAMED
        notes.append(
            "Some features are identical in every sample, so no test can tell them apart: "
            f"{'; '.join(sets[:_IDENTICAL_SETS_NAMED])}{f'; and {unnamed:,} more sets' if unnamed > 0 else ''}."
        )


def names_of(features: Any, argument: str) -> list[str]:
    given = list(features) if np.iterable(features) and not isinstance(features, str) else [features]
    if not given or any(isinstance(name, bool | np.bool_) for name in given):
        raise InputError(f"{argument} must list the names of one or more features.")
    names = list(dict.fromkeys(map(str, given)))
    return sorted(names) if isinstance(features, set | frozenset) else names


def columns_named(features: Any, argument: str, table: Table, index: pd.Index | None = None) -> Integers:
    """`index` holds the table's names, for callers that look up many lists."""
    names = names_of(features, argument)
    columns = (pd.Index(table.names) if index is None else index).get_indexer(names)
    if unknown := [name for name, column in zip(names, columns, strict=True) if column < 0]:
        raise InputError(
            f"{argument} holds {listing(unknown)}, and the table has no such feature. "
            f"{suggestion(unknown[0], table.names)}"
        )
    return columns
