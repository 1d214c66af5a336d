"""The checks that `read` ends with, and those that need the outcome, for a table about to be analysed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._data.audit.copies import codings, copies, odd_ones_out
from bcpbio._data.audit.excerpt import Excerpt, excerpt_of
from bcpbio._data.audit.stacks import find_fold
from bcpbio._data.audit.sums import warn_of_sums
from bcpbio._data.audit.transforms import check_not_transformed
from bcpbio._data.study.source import Source
from bcpbio._data.vocabulary.headers import names_sample_data


def audited(source: Source, variables: list[pd.Series], layer: str | None, compositional: bool, notes: Notes) -> Source:
    """The table without metadata or stacked ranks among its features. `variables` are those adjusted for."""
    excerpt = excerpt_of(source.values)
    if dropped := _metadata_features(source, excerpt, variables, compositional, notes):
        keep = np.delete(np.arange(len(source.var)), dropped)
        source = replace(source, values=source.values[:, keep], var=source.var.iloc[keep])
        excerpt = excerpt_of(source.values)
    if not compositional:
        return source
    check_not_transformed(excerpt, layer, notes)
    if source.var.index.is_unique and (fold := find_fold(source.values, source.var, notes)):
        source = replace(source, values=fold.apply(source.values), var=fold.var)
        excerpt = excerpt_of(source.values)
    warn_of_sums(excerpt, source.var.index, notes)
    notes[:] = dict.fromkeys(notes)  # `read` may have said the same
    return source


class OutcomeAudit:
    """Refuses an outcome that is also a column of the table, as that was given."""

    def __init__(self, source: Source) -> None:
        self.values, self.names, self.excerpt = source.values, source.var.index, excerpt_of(source.values)

    def check(self, outcome: pd.Series) -> None:
        name = str(outcome.name)
        found = list(copies(self.values, self.excerpt, self.names, [outcome]))
        for feature in found or codings(self.values, self.excerpt, pd.factorize(outcome)[0]):
            alias = "" if self.names[feature] == name else f" ('{self.names[feature]}')"
            raise InputError(
                f"The outcome '{name}' is also a column of the table{alias}, where it counts as a feature. "
                "Drop it from the table."
            )


def _metadata_features(
    source: Source, excerpt: Excerpt, variables: list[pd.Series], compositional: bool, notes: Notes
) -> list[int]:
    """Users also copy a taxon to the metadata, so a feature is dropped only if it cannot be one."""
    names = source.var.index
    columns = [*variables, *(column for _, column in source.obs.items() if column.dtype.kind in "biuf")]
    found = copies(source.values, excerpt, names, columns)
    if 2 * len(found) > len(names):  # the metadata repeats the table
        return []
    dropped = odd_ones_out(source.var, list(found)) if compositional else []
    for feature, name in found.items():
        alias = "" if names[feature] == name else f" ('{names[feature]}')"
        remedy = "where it counts as a feature. Drop it from the table unless it is one."
        remedy = "and was left out of its features." if feature in dropped else remedy
        notes.warn(f"'{name}' is also a column of the table{alias}, {remedy}")
    if compositional and (
        named := [name for at, name in enumerate(names) if at not in found and names_sample_data(name)]
    ):
        notes.warn(f"The features {listing(named)} are named as metadata is. Drop them unless they are abundances.")
    return dropped
