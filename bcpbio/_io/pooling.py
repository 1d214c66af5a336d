"""Whole studies as one AnnData."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from bcpbio._common.conventions import READ_NOTES_KEY
from bcpbio._common.errors import WARNING_PREFIX, InputError, Notes, counted, listing
from bcpbio._data.audit.pooled import warn_of_codings, warn_of_identical
from bcpbio._data.vocabulary.cells import as_text
from bcpbio._io.finishing import finish, prepare_features
from bcpbio._io.joining.merging import join_tables
from bcpbio._io.loading import read_table
from bcpbio._io.parsed import Context

STUDY_COLUMN = "study"


def pool(studies: Mapping[str, AnnData], rank: str | None) -> AnnData:
    """The steps of `merge`."""
    notes = Notes()
    tables = {name: _own_copy(name, study, notes) for name, study in studies.items()}
    _set_aside_study_columns(tables, notes)
    _keep_ids_apart(tables, notes)
    data = join_tables(tables, notes, rank=rank)
    labels = np.repeat(list(tables), [table.n_obs for table in tables.values()])
    rows = {f"'{name}'": np.flatnonzero(labels == name) for name in tables}
    for _, column in data.obs.items():
        warn_of_codings(column, rows, notes)
    data.obs.insert(0, STUDY_COLUMN, pd.Categorical(labels, list(tables)))
    if data.X is not None:
        warn_of_identical(sparse.csr_array(data.X), data.obs_names, notes)
        if not any(sparse.issparse(table.X) for table in tables.values()):
            data.X = data.X.toarray()
            data.layers.update({name: layer.toarray() for name, layer in data.layers.items() if sparse.issparse(layer)})
    sizes = ", ".join(f"{table.n_obs:,} from '{name}'" for name, table in tables.items())
    notes.insert(0, f"Pooled {counted(data.n_obs, 'sample')} and {counted(data.n_vars, 'feature')}: {sizes}.")
    return finish(data, notes)


def _own_copy(name: str, study: AnnData, notes: Notes) -> AnnData:
    """With its ranks in `var` and each read counted once. Its notes say which study they are about."""
    context = Context()
    try:
        table = prepare_features(read_table(study, name, context).data, context.notes)
    except InputError as error:
        raise InputError(f"In '{name}': {error}") from None
    if table.obs.columns.has_duplicates:
        repeated = listing(table.obs.columns[table.obs.columns.duplicated()])
        raise InputError(f"The metadata of '{name}' has several columns named {repeated}. Give each its own name.")
    for note in (*map(str, table.uns.get(READ_NOTES_KEY, ())), *context.notes):
        text = note.removeprefix(WARNING_PREFIX)
        notes.append(f"{note.removesuffix(text)}In '{name}': {text}")
    if "log1p" in table.uns:
        notes.warn(f"uns['log1p'] says that X of '{name}' was log-transformed. Name the counts with layer=.")
    if lost := [*table.obsm, *table.varm, *table.obsp, *table.varp]:
        notes.append(f"Left out {listing(lost)} of '{name}', which hold only within that study.")
    return table


def _set_aside_study_columns(tables: dict[str, AnnData], notes: Notes) -> None:
    """A column that has the name of the new one is kept under another, unless it says the same."""
    having = {name: table.obs[STUDY_COLUMN] for name, table in tables.items() if STUDY_COLUMN in table.obs}
    taken, spare = {column for table in tables.values() for column in table.obs}, f"{STUDY_COLUMN}_as_given"
    while spare in taken:
        spare += "_"
    is_same = all(set(map(as_text, column.unique())) == {name} for name, column in having.items())
    for name, table in tables.items():
        renamed = table.obs.rename(columns={STUDY_COLUMN: spare})
        table.obs = renamed.drop(columns=spare) if is_same and name in having else renamed
    if several := [name for name, column in having.items() if column.nunique() > 1]:
        notes.warn(
            f"The column '{STUDY_COLUMN}' of {listing(several)} names several studies, which now count as one. It was "
            f"kept as '{spare}'. To keep them apart, give each to merge() under its own name."
        )
    elif not is_same:
        notes.append(f"The column '{STUDY_COLUMN}' that came with {listing(having)} was kept as '{spare}'.")


def _keep_ids_apart(tables: dict[str, AnnData], notes: Notes) -> None:
    ids = pd.Index(np.concatenate([table.obs_names for table in tables.values()]))
    if len(shared := ids[ids.duplicated()].unique()):
        for name, table in tables.items():
            table.obs_names = [f"{name}:{sample}" for sample in table.obs_names]
        notes.append(
            f"Several studies use the sample IDs {listing(shared, 3)}. They were taken as different samples, and every "
            f"ID now starts with its study, as in '{table.obs_names[0]}'."
        )
