"""Which features of several tables are the same."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from anndata import AnnData

from bcpbio._common.conventions import RANKS, REMAINDER_COLUMN, Integers
from bcpbio._common.errors import InputError, Notes, SilentNotes, counted, listing
from bcpbio._data.study.taxonomy import lineages_to, names_at_rank
from bcpbio._data.vocabulary.lineage import is_lineage, split_lineage, taxon_name
from bcpbio._data.vocabulary.taxa import remainder_flags
from bcpbio._io.joining.lineages import aligned, name_key, taxon_at
from bcpbio._io.parsed import TAXON_ID, distinct_names

_HASH = re.compile(r"[0-9a-f]{32,}")  # of a sequence, and so the same in every study
_RECLASSIFIED = 0.2  # the share of IDs whose taxon a new database may change; beyond it, the numbering differs


def match_features(tables: Mapping[str, AnnData], rank: str | None, notes: Notes) -> tuple[Integers, pd.DataFrame]:
    """For each feature of each table in turn, its position among the joined features; and their `var`."""
    parts = list(tables.values())
    listed = pd.concat([part.var for part in parts])
    owners = np.repeat(list(tables), [part.n_vars for part in parts])
    # The fullest taxonomy has its way, and then the largest table, so that the order of the tables does not matter.
    order = sorted(tables, key=lambda name: (-len(ranks_in(tables[name].var)), -tables[name].n_obs, name))
    by_taxon_id = all(TAXON_ID in part.var and part.var[TAXON_ID].is_unique for part in parts)
    are_profiles, ranks = all(part.n_obs == 1 for part in parts), ranks_in(listed)
    if ranks and not (by_taxon_id and are_profiles):
        found = aligned([tables[name].var.reindex(columns=list(RANKS)) for name in order], notes)
        taxonomies = dict(zip(order, found, strict=True))
        listed[ranks] = np.vstack([taxonomies[name][ranks] for name in tables])
    remainder = _remainders(parts, listed)

    if by_taxon_id:
        positions, var = _by_taxon_id(listed, notes)
    else:
        keys = listed.index.to_numpy() if are_profiles and not ranks else _keys(listed, owners, remainder)
        if ranks:
            is_label = np.array([_is_label(name, row) for name, row in _rows(listed)]) & ~remainder
            # At a rank, a label need not be trusted: each table's own taxonomy says where its reads go.
            apart = is_label if rank else _reused(listed[ranks], keys, is_label, owners, notes)
            keys = np.where(apart, keys + "\0" + owners.astype(object), keys)
            renamed = apart & listed.index.duplicated(keep=False)
            listed.index = listed.index.where(~renamed, listed.index + " (" + owners.astype(object) + ")")
        positions = pd.factorize(keys)[0]
        best = np.lexsort([pd.Index(order).get_indexer(owners), listed[ranks].isna().sum(axis=1), positions])
        var = listed.iloc[best[np.unique(positions[best], return_index=True)[1]]]
        _note_differences(listed, var.iloc[positions], ranks, SilentNotes() if rank else notes)
    flags = np.bincount(positions, remainder) > 0
    if REMAINDER_COLUMN in var or rank is not None:
        var = var.assign(**{REMAINDER_COLUMN: flags})
    return (positions, var) if rank is None else _at_rank(tables, positions, var, rank, notes)


def ranks_in(var: pd.DataFrame) -> list[str]:
    return [rank for rank in RANKS if rank in var and var[rank].notna().any()]


def _rows(listed: pd.DataFrame) -> list[tuple[str, tuple[str | None, ...]]]:
    cells = listed.reindex(columns=list(RANKS)).astype(object)
    return list(zip(listed.index, map(tuple, cells.where(cells.notna(), None).to_numpy()), strict=True))


def _remainders(parts: list[AnnData], listed: pd.DataFrame) -> np.ndarray:
    if REMAINDER_COLUMN in listed:
        return np.concatenate([remainder_flags(part.var) for part in parts])
    distinct = listed[~listed.index.duplicated()]
    return listed.index.isin(distinct.index[remainder_flags(distinct)])


def _keys(listed: pd.DataFrame, owners: np.ndarray, remainder: np.ndarray) -> np.ndarray:
    """For each feature, the loosest reading of its name that confuses no two features of one table."""
    codes, names = pd.factorize(listed.index)
    first = np.unique(codes, return_index=True)[1]
    readings = [_readings(name, lineage) for name, lineage in _rows(listed.iloc[first])]
    own, whole = (np.array(keys, object) for keys in zip(*readings, strict=True))
    own[remainder[first]] = whole[remainder[first]] = "\0remainder"
    written = np.array([is_lineage(name) for name in names])
    lineages_of = pd.Series(whole[written]).groupby(own[written]).nunique()
    keys = np.where(pd.Index(own).isin(lineages_of.index[lineages_of > 1]), whole, own)
    clashing = keys[codes][pd.DataFrame({"key": keys[codes], "table": owners}).duplicated()]
    return np.where(pd.Index(keys).isin(clashing), "\0" + names.to_numpy(object), keys)[codes]


def _readings(name: str, lineage: tuple[str | None, ...]) -> tuple[str, str]:
    """The key of a feature's own taxon, and of its whole name."""
    if not is_lineage(name):
        return (name_key(taxon_name(name) or name),) * 2
    depth = max((at + 1 for at, level in enumerate(lineage) if level), default=0)
    if not depth:  # not yet parsed, or not placed
        return name, name
    last, whole = taxon_name(split_lineage(name)[-1]), ";".join(name_key(level or "") for level in lineage)
    if last is None:
        return whole, whole
    _, taxon = taxon_at(lineage[:depth]) or (0, "")
    # A strain, or a level of no standard rank, is not the taxon above it.
    return (taxon, whole) if taxon.endswith(name_key(last)) else (f"{whole};{name_key(last)}",) * 2


def _is_label(name: str, lineage: tuple[str | None, ...]) -> bool:
    """Whether a name, such as "OTU7", says nothing of what it names, so that two studies may use it for two things."""
    if is_lineage(name) or _HASH.fullmatch(name) or not re.search(r"\d", name):
        return False
    return not any(name_key(level) in name_key(name) for level in lineage[-2:] if level)


def _reused(
    lineages: pd.DataFrame, keys: np.ndarray, is_label: np.ndarray, owners: np.ndarray, notes: Notes
) -> np.ndarray:
    """Flags the labels that must not be matched, since the tables use them for different taxa."""
    by_key = lineages[is_label].groupby(keys[is_label])
    differs, compared = by_key.nunique() > 1, (by_key.count() > 1).any(axis=1)
    if not len(conflicts := differs.index[differs.any(axis=1)]):
        return np.zeros(len(keys), bool)
    is_general = len(conflicts) > _RECLASSIFIED * compared.sum()
    apart = is_label & (is_general | pd.Index(keys).isin(conflicts))
    rank = differs.columns[differs.loc[conflicts[0]]][-1]
    example = lineages[rank].to_frame().assign(table=owners)[keys == conflicts[0]].dropna().drop_duplicates(rank)
    uses = " and ".join(f"'{taxon}' in '{table}'" for taxon, table in example.to_numpy()[:2])
    notes.warn(
        f"The tables use {counted(len(conflicts), 'ID')} for different taxa: '{example.index[0]}' is {uses}. So "
        f"{'no features were matched by such an ID' if is_general else 'those were not matched'}, and each has its "
        "table's name added. To compare the tables, sum them to a rank, as with rank='genus'."
    )
    return apart


def _note_differences(listed: pd.DataFrame, chosen: pd.DataFrame, ranks: list[str], notes: Notes) -> None:
    if len(respelled := np.flatnonzero(listed.index != chosen.index)):
        notes.append(
            f"Matched {counted(listed.index[respelled].nunique(), 'feature')} with another spelling, such as "
            f"'{listed.index[respelled[0]]}' with '{chosen.index[respelled[0]]}'."
        )
    ours = listed[ranks].to_numpy()
    if len(names := listed.index[(pd.notna(ours) & (ours != chosen[ranks].to_numpy())).any(axis=1)].unique()):
        notes.append(f"The tables classify {listing(names, 3)} differently. Each has the fullest of its lineages.")


def _by_taxon_id(listed: pd.DataFrame, notes: Notes) -> tuple[Integers, pd.DataFrame]:
    positions = pd.factorize(listed[TAXON_ID])[0]
    first = np.unique(positions, return_index=True)[1]
    names = pd.Index([name.removesuffix(f" [{taxon}]") for name, taxon in listed[TAXON_ID].items()])
    if len(renamed := np.flatnonzero(names != names[first][positions])):
        notes.warn(
            f"The files give one taxon ID different names, such as '{names[first][positions[renamed[0]]]}' and "
            f"'{names[renamed[0]]}'. They were merged by ID; check that all were made with one database and rank."
        )
    var = listed.iloc[first]
    return positions, var.set_axis(distinct_names(list(names[first]), list(var[TAXON_ID]), notes))


def _at_rank(
    tables: Mapping[str, AnnData], positions: Integers, var: pd.DataFrame, rank: str, notes: Notes
) -> tuple[Integers, pd.DataFrame]:
    for name, table in tables.items():
        try:
            if lineages_to(table.var, rank).iloc[:, -1].isna().all():
                raise InputError(f"No feature is assigned at the rank {rank!r}. Choose a coarser rank.")
        except InputError as error:
            raise InputError(f"In '{name}': {error}") from None
    codes, names = pd.factorize(names_at_rank(var, rank), sort=True)
    first, lineages = np.unique(codes, return_index=True)[1], lineages_to(var, rank)
    note = f"Summed each table to the rank '{lineages.columns[-1]}'."
    if (lineages.iloc[:, -1].isna() & ~var[REMAINDER_COLUMN]).any():
        note += " Features not assigned at that rank were kept, under names starting 'unclassified'."
    notes.append(note)
    summed = lineages.assign(**{REMAINDER_COLUMN: var[REMAINDER_COLUMN]}).iloc[first]
    return codes[positions], summed.set_axis(pd.Index(names, dtype=object))
