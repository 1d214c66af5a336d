"""Lineages, and summing features to a rank."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.conventions import REMAINDER_COLUMN
from bcpbio._common.errors import InputError, Notes, SilentNotes, counted, suggestion
from bcpbio._data.study.source import Source
from bcpbio._data.vocabulary import taxa
from bcpbio._data.vocabulary.cells import as_text, spelling_key
from bcpbio._data.vocabulary.headers import rank_named
from bcpbio._data.vocabulary.lineage import UNPLACED, taxon_name
from bcpbio._data.vocabulary.taxa import remainder_flags

Lineage = tuple[str | None, ...]


def _group_name(cell: object) -> str | None:
    """In a column that is not a rank, such as guilds, 'other' and 'none' are groups."""
    text = as_text(cell)
    return text if text.casefold() in ("other", "none") else taxon_name(text)


def taxonomy_of(var: pd.DataFrame) -> pd.DataFrame:
    """What there is to note about it was noted when the table came in."""
    return taxa.taxonomy_of(var, SilentNotes())


def lineages_to(var: pd.DataFrame, rank: str) -> pd.DataFrame:
    """The columns that identify a taxon at `rank`: its ancestors and itself, or any other single column."""
    taxonomy = taxonomy_of(var)
    folded = str(rank).strip().casefold()
    if (standard := rank_named(folded)) in taxonomy:
        return taxonomy.loc[:, :standard]
    matches = [rank] if rank in var else [name for name in var.columns if str(name).casefold() == folded]
    if len(matches) != 1:
        choices = [name for name in var.columns if name != REMAINDER_COLUMN]
        advice = suggestion(rank, choices) if choices else "The table came without a taxonomy: supply one."
        raise InputError(f"There is no rank {rank!r} to sum features to. {advice}")
    return pd.DataFrame({matches[0]: list(map(_group_name, var[matches[0]]))}, index=var.index, dtype=object)


def lineage_key(lineage: Sequence[str | None]) -> Lineage:
    return tuple(None if name is None else spelling_key(name) for name in lineage)


def _short_name(lineage: Lineage) -> str:
    if lineage[-1] is not None:
        return lineage[-1]
    return " ".join(["unclassified", *[name for name in lineage if name is not None][-1:]])


def distinct_names(lineages: Sequence[Lineage]) -> list[str]:
    """A name for each of these different lineages. Namesakes get the nearest ancestors that tell them apart."""
    names = [_short_name(lineage) for lineage in lineages]
    namesakes = defaultdict(list)
    for position, name in enumerate(names):
        namesakes[name.casefold()].append(position)
    for positions in (positions for positions in namesakes.values() if len(positions) > 1):
        paths = [[name or "unassigned" for name in lineages[position]] for position in positions]
        differing = [depth for depth in range(len(paths[0])) if len({path[depth].casefold() for path in paths}) > 1]
        for count in range(1, len(differing) + 1):
            tags = ["; ".join(path[depth] for depth in differing[-count:]) for path in paths]
            if len(set(tags)) == len(tags):
                break
        for position, tag in zip(positions, tags, strict=True):
            names[position] += f" ({tag})"
    return names


def names_at_rank(var: pd.DataFrame, rank: str) -> np.ndarray:
    """For each feature, the name of the sum that it goes into. A remainder stays on its own."""
    lineages = list(lineages_to(var, rank).itertuples(index=False, name=None))
    remainder = remainder_flags(var)
    spelled: dict[Lineage, Lineage] = {}
    for lineage in sorted({lineage for lineage, flag in zip(lineages, remainder, strict=True) if not flag}, key=str):
        spelled.setdefault(lineage_key(lineage), lineage)
    name_of = dict(zip(spelled, distinct_names(list(spelled.values())), strict=True))
    taken = set(name_of.values())
    return np.array(
        [
            name_of[lineage_key(lineage)] if not flag else f"{own} (remainder)" if own in taken else str(own)
            for lineage, flag, own in zip(lineages, remainder, var.index, strict=True)
        ],
        object,
    )


def sum_to_rank(source: Source, rank: str, notes: Notes) -> Source:
    # The taxonomy's own warning may have been given long before, when it was read.
    if rank_named(rank) not in (None, "kingdom") and any(UNPLACED in note for note in notes):
        remedy = "Give a taxonomy with one column for each rank."
        if rank_named(rank) not in taxonomy_of(source.var).dropna(axis=1, how="all"):
            raise InputError(f"The rank {rank!r} could not be placed: the lineages {UNPLACED}. {remedy}")
        notes.warn(f"Features in whose lineages the rank {rank!r} could not be placed count as unclassified. {remedy}")
    lineages, remainder = lineages_to(source.var, rank), remainder_flags(source.var)
    unassigned = lineages.iloc[:, -1].isna().to_numpy() & ~remainder
    if (unassigned | remainder).all():
        raise InputError(f"No feature is assigned at the rank {rank!r}. Choose a coarser rank.")
    codes, names = pd.factorize(names_at_rank(source.var, rank), sort=True)
    first = np.unique(codes, return_index=True)[1]
    var = lineages.iloc[first].set_axis(pd.Index(names, dtype=object)).assign(**{REMAINDER_COLUMN: remainder[first]})
    by_name = source.var.index.argsort()  # so that not even the rounding depends on the order of the columns
    membership = sparse.csc_array((np.ones(len(codes)), (np.arange(len(codes)), codes[by_name])))
    note = f"Summed {counted(len(codes), 'feature')} to {len(names):,} at the rank '{lineages.columns[-1]}'."
    if unassigned.any():
        note += f" The {unassigned.sum():,} not assigned at that rank were kept, under names starting 'unclassified'."
    notes.append(note)
    return replace(source, values=sparse.csc_array(source.values[:, by_name] @ membership), var=var)
