"""One table from the files of many samples."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._io.parsed import TAXON_ID, assemble, distinct_names
from bcpbio._io.text.identifiers import without_tool_suffix


def sample_names(paths: Sequence[Path]) -> list[str]:
    """A name for each file's sample: from the file's name or, if those are all the same, from its folder's."""
    names = [without_tool_suffix(path.name) or path.name for path in paths]
    if len(paths) > 1 and len({path.name for path in paths}) == 1:
        return [path.absolute().parent.name for path in paths]
    return names


def merge(parts: list[AnnData], notes: Notes) -> AnnData:
    """All samples and all features, as a sparse matrix. A feature that a file does not list is 0 there."""
    obs = pd.concat([part.obs for part in parts])
    if obs.index.has_duplicates:
        raise InputError(
            f"Several files give the same sample: {listing(obs.index[obs.index.duplicated()].unique())}. "
            "Give one file for each sample, named after it."
        )
    listed = pd.concat([part.var for part in parts])
    by_taxon = all(TAXON_ID in part.var and part.var[TAXON_ID].is_unique for part in parts)
    positions, _ = pd.factorize(listed[TAXON_ID] if by_taxon else listed.index)
    var = listed.iloc[np.unique(positions, return_index=True)[1]]
    if by_taxon:
        names = pd.Index([name.removesuffix(f" [{taxon}]") for name, taxon in listed[TAXON_ID].items()])
        var = var.set_axis(_taxon_names(names, positions, list(var[TAXON_ID]), notes))
    blocks, start = [], 0
    for part in parts:
        block = sparse.coo_matrix(part.X, dtype=float)
        columns = positions[start : start + part.n_vars][block.col]
        blocks.append(sparse.csr_matrix((block.data, (block.row, columns)), shape=(part.n_obs, len(var))))
        start += part.n_vars
    notes.append(f"Merged {counted(len(parts), 'file')}; a feature that a file does not list is 0 in its samples.")
    return assemble(sparse.vstack(blocks, format="csr"), obs, var, "The merged table")


def _taxon_names(names: pd.Index, positions: np.ndarray, taxon_ids: list[str], notes: Notes) -> list[str]:
    first = names[np.unique(positions, return_index=True)[1]]
    if len(renamed := np.flatnonzero(names != first[positions])):
        notes.warn(
            f"The files give one taxon ID different names, such as '{first[positions[renamed[0]]]}' and "
            f"'{names[renamed[0]]}'. They were merged by ID; check that all were made with one database and rank."
        )
    return distinct_names(list(first), taxon_ids, notes)
