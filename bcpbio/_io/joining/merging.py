"""One table from several: the files of many samples, or whole studies."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from bcpbio._common.conventions import RANKS, Floats, Integers, named_layers
from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.audit.pooled import report_transform, sample_units, transform_of
from bcpbio._data.vocabulary.lineage import is_lineage
from bcpbio._data.vocabulary.taxa import remainder_flags
from bcpbio._io.joining.matching import match_features, ranks_in
from bcpbio._io.joining.samples import stack_metadata
from bcpbio._io.parsed import assemble
from bcpbio._io.text.identifiers import without_tool_suffix

_LITTLE_SHARED = 0.5  # of a table's abundance; studies of one habitat share nearly all of it, at the genus
_ALIKE = 0.5  # the rank correlation of mean abundances; two parts of one table are far above it
_NUMBERED = re.compile(r"(?i)(z?otu|asv|esv|sv|denovo|seq|bin|mag|cluster|feature)?[_ .-]?\d{1,6}")
_AT_RANK = "Give each table its taxonomy, and sum them to a rank, as with rank='genus'."


def sample_names(paths: Sequence[Path]) -> list[str]:
    """A name for each file's sample: from the file's name or, if those are all the same, from its folder's."""
    names = [without_tool_suffix(path.name) or path.name for path in paths]
    if len(paths) > 1 and len({path.name for path in paths}) == 1:
        return [path.absolute().parent.name for path in paths]
    return names


def join_tables(
    tables: Mapping[str, AnnData], notes: Notes, *, rank: str | None = None, one_numbering: bool = False
) -> AnnData:
    """All samples and all features, as a sparse matrix. A feature that a table does not list is 0 there.

    With `one_numbering`, the user has said that an ID means the same in every table.
    """
    obs = stack_metadata({name: table.obs for name, table in tables.items()}, notes)
    if obs.index.has_duplicates:
        raise InputError(
            f"Several files give the same sample: {listing(obs.index[obs.index.duplicated()].unique())}. Give one "
            "file for each sample, named after it. Pool studies that use the same IDs with merge()."
        )
    if rank is None:
        _require_one_depth(tables)
    positions, var = match_features(tables, rank, notes)
    places = dict(zip(tables, np.split(positions, np.cumsum([t.n_vars for t in tables.values()])[:-1]), strict=True))
    matrices = [{None: table.X} | named_layers(table) for table in tables.values()]
    names = dict.fromkeys(name for found in matrices for name in found)
    kept = [name for name in names if all(found.get(name) is not None for found in matrices)]
    if not kept:
        raise InputError("The tables have no values in common: neither X nor a layer. Put each one's counts in X.")
    stacked = {name: _stack([found[name] for found in matrices], list(places.values()), len(var)) for name in kept}
    data = assemble(stacked.pop(None, None), obs, var, "The merged table")
    data.layers.update(stacked)
    notes.append(f"Merged {counted(len(tables), 'table')}; a feature that a table does not list is 0 in its samples.")
    if lost := [name for name in names if name is not None and name not in kept]:
        notes.warn(f"Left out the layers {listing(lost)}, which only some of the tables have.")
    if data.X is None or data.n_obs == len(tables):  # single profiles are too small to compare
        return data
    values = {name: sparse.csr_array(table.X, dtype=float) for name, table in tables.items()}
    if all((found.data >= 0).all() for found in values.values()):  # anything else is no composition
        _compare_units(values, notes, is_summed=rank is not None, has_layers=bool(stacked))
        profiles = _profiles(values, places, len(var))
        _report_overlap(profiles, var, notes)
        if rank is None and not one_numbering:
            _doubt_numbers(tables, profiles, var.index, notes)
    return data


def _require_one_depth(tables: Mapping[str, AnnData]) -> None:
    """One table's genera beside another's species would pass for stacked ranks, and be folded away."""
    depths = {
        name: RANKS.index(ranks[-1])
        for name, table in tables.items()
        if table.n_obs > 1
        and (ranks := ranks_in(table.var))
        and 2 * sum(map(is_lineage, table.var_names)) > table.n_vars
    }
    if len(set(depths.values())) > 1:
        coarse, fine = min(depths, key=depths.__getitem__), max(depths, key=depths.__getitem__)
        raise InputError(
            f"The features of '{coarse}' go down to the {RANKS[depths[coarse]]}, and those of '{fine}' to the "
            f"{RANKS[depths[fine]]}. Pool them with merge() and rank='{RANKS[depths[coarse]]}'."
        )


def _stack(matrices: list[Any], places: list[Integers], width: int) -> sparse.csr_matrix:
    blocks = []
    for matrix, columns in zip(matrices, places, strict=True):
        cells = sparse.coo_matrix(matrix, dtype=float)
        blocks.append(sparse.csr_matrix((cells.data, (cells.row, columns[cells.col])), shape=(cells.shape[0], width)))
    return sparse.vstack(blocks, format="csr")


def _compare_units(values: dict[str, sparse.csr_array], notes: Notes, *, is_summed: bool, has_layers: bool) -> None:
    # A transform of them all still shows in the joined table, unless its features are summed.
    transforms = {name: transform_of(found) for name, found in values.items()}
    if is_summed or len(set(transforms.values())) > 1:
        for name in filter(transforms.get, transforms):
            try:
                report_transform(f"'{name}'", values[name], notes)
            except InputError as error:
                if not has_layers:
                    raise
                notes.warn(f"{error} Or choose a layer with layer=.")
    units = pd.Series({name: _commonest(sample_units(found)) for name, found in values.items() if found.nnz})
    if units.nunique() > 1 and units.isin(["proportions", "percentages"]).any():
        uses = "; ".join(f"{unit} in {listing(found.index, 3)}" for unit, found in units.groupby(units))
        notes.warn(
            f"The tables are in different units: {uses}. Their values were kept. select() compares shares of each "
            "sample's total, so it takes them as they are if the study is adjusted for; other tools may not."
        )


def _commonest(units: np.ndarray) -> str:
    names, counts = np.unique(units, return_counts=True)
    return str(names[counts.argmax()])


def _profiles(values: dict[str, sparse.csr_array], places: dict[str, Integers], width: int) -> pd.DataFrame:
    """Each feature's mean share in each table; missing where the table does not list it."""

    def profile(name: str) -> Floats:
        totals = values[name].sum(axis=1)
        shares = np.divide(1 / len(totals), totals, out=np.zeros(len(totals)), where=totals > 0) @ values[name]
        return np.where(np.bincount(places[name], minlength=width), np.bincount(places[name], shares, width), np.nan)

    return pd.DataFrame({name: profile(name) for name in values})


def _report_overlap(profiles: pd.DataFrame, var: pd.DataFrame, notes: Notes) -> None:
    remainder = remainder_flags(var)
    named = profiles[~remainder]
    seen_in = (named > 0).sum(axis=1)
    shared = (named[seen_in > 1].sum() / named.sum().where(named.sum() > 0)).dropna()
    if shared.empty:
        return
    notes.append(
        f"Of {counted(len(named), 'feature')}, {(seen_in == named.shape[1]).sum():,} were seen in every table and "
        f"{(seen_in == 1).sum():,} in only one. The share of a table's abundance in features that another has too: "
        f"{', '.join(f'{share:.0%} in {name!r}' for name, share in shared.items())}."
    )
    if shared.min() < _LITTLE_SHARED:
        lonely = var.index[~remainder][named[shared.idxmin()].where(seen_in == 1, 0).fillna(0).argmax()]
        notes.warn(
            f"As they are named, the tables have few features in common: {1 - shared.min():.0%} of the abundance in "
            f"'{shared.idxmin()}' is in features that no other has, such as '{lonely}'. Unless their habitats differ, "
            "spell the names alike, or compare the tables only at a rank that all have, with rank=."
        )
    unassigned = profiles[remainder].sum()
    if 0 < (unassigned > 0).sum() < len(unassigned):
        notes.append(
            f"Only {listing(unassigned.index[unassigned > 0])} list unassigned reads, which count in their totals."
        )


def _doubt_numbers(tables: Mapping[str, AnnData], profiles: pd.DataFrame, names: pd.Index, notes: Notes) -> None:
    """Each run of a pipeline numbers its features afresh. Without a taxonomy, only a likeness speaks for a match."""
    numbered = profiles[names.str.fullmatch(_NUMBERED)].dropna(axis=1, how="all")
    matched = numbered.notna().sum(axis=1) > 1
    bare = [name for name in numbered if not ranks_in(tables[name].var)]
    if not matched[numbered[bare].notna().any(axis=1)].any():
        return
    message = (
        f"Numbered features such as '{names[matched.idxmax()]}' were matched by name, with no taxonomy in "
        f"{listing(bare, 3)} to confirm it. That is right only if the tables were made in one run."
    )
    if numbered.notna().all(axis=None) and (numbered.corr("spearman") >= _ALIKE).all(axis=None):
        notes.append(message)
    else:
        notes.warn(f"{message} {_AT_RANK}")
