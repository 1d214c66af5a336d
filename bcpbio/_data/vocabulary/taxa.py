"""The taxonomy and the remainders that `var` holds, wherever it came from."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from bcpbio._common.conventions import RANKS, REMAINDER_COLUMN
from bcpbio._common.errors import Notes, listing
from bcpbio._data.vocabulary.cells import as_text, merge_spellings
from bcpbio._data.vocabulary.headers import names_lineages, names_rank_labels, names_taxon_ids, rank_named, squeeze
from bcpbio._data.vocabulary.lineage import is_lineage, lineage_ranks, rank_labelled, split_lineage, taxon_name
from bcpbio._data.vocabulary.placing import disagrees_with_position

_NO_TAXON_IDS = ("0", "1")  # NCBI's numbers for unclassified reads and for the root
_NUMBERED_RANK = re.compile(r"(?i)(?:rank|taxonomy|level|ta|v|l)[_ ]?\d")
REMAINDER_NAME = re.compile(
    r"(?i)(?:(?:[kd]__)?(?:unknown|unclassified|unassigned)|(?:reads_)?unmapped|unintegrated|ungrouped|no[ _]?hits?|-1"
    r"|motu\S*unassigned)"
    r"(?:[;|] ?(?:[a-z]?__|other|unknown|unclassified|unassigned|unknown_unclassified))*;?"
)
_BINOMIAL = re.compile(r"[A-Z][a-z]+\]?[_ ](?:[a-z]{2}|SGB)")
_ID = re.compile(r"\d|^[ACGT]+$")


def remainder_flags(var: pd.DataFrame) -> np.ndarray:
    """Which features are unassigned reads: as `var` flags them, or else by their names."""
    if REMAINDER_COLUMN in var and pd.api.types.infer_dtype(var[REMAINDER_COLUMN]) != "string":
        return var[REMAINDER_COLUMN].isin([True]).to_numpy(bool)
    flags = np.array([REMAINDER_NAME.fullmatch(str(name)) is not None for name in var.index], bool)
    for header, column in var.items():
        # NCBI has no taxa 3 to 5, so a column with those only counts the features.
        if names_taxon_ids(str(header)) and {"3", "4", "5"}.isdisjoint(ids := list(map(str, column.tolist()))):
            flags |= [taxon in _NO_TAXON_IDS for taxon in ids]
    return flags


def with_ranks(var: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """`var` with its taxonomy first, in one spelling, in place of the rank columns that it came with."""
    columns = _rank_columns(var, notes)
    if not (found := _ranks(var, columns, notes)):
        return var
    emptied = {cell for rank, column in columns.items() for cell in var[column].to_numpy()[pd.isna(found[rank])]}
    if words := sorted(set(map(as_text, emptied)) - {""}):
        notes.append(f"Read {listing(words)} in the taxonomy as missing.")
    tidied = {}
    for rank, names in found.items():
        spellings = merge_spellings(rank, Counter(filter(None, names)), notes)
        tidied[rank] = [spellings.get(name, np.nan) for name in names]
    return pd.concat([pd.DataFrame(tidied, index=var.index), var.drop(columns=list(columns.values()))], axis=1)


def taxonomy_of(var: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """One column a rank, from `var`'s own rank columns, its lineages or its names. Gaps are None."""
    return pd.DataFrame(_ranks(var, _rank_columns(var, notes), notes), index=var.index, dtype=object)


def own_taxonomy(var: pd.DataFrame) -> pd.DataFrame:
    """The same from its rank columns alone."""
    columns = _rank_columns(var, Notes())
    return pd.DataFrame({rank: _taxon_names(var[columns[rank]]) for rank in RANKS if rank in columns}, dtype=object)


def _ranks(var: pd.DataFrame, columns: dict[str, str], notes: Notes) -> dict[str, np.ndarray]:
    found = {rank: _taxon_names(var[column]) for rank, column in columns.items()}
    if len(columns) < 2:
        origin, lineages = _lineages(var)
        labels = _rank_labels(var)
        if lineages:
            known = _stated_ranks(var, lineages, labels)
            found = {rank: names.to_numpy() for rank, names in lineage_ranks(lineages, notes, known).items()} | found
            notes.append(f"Took the taxonomy from {origin}; levels such as 'g__' or 'unclassified' are missing.")
    return {rank: found[rank] for rank in RANKS if rank in found}


def _rank_labels(var: pd.DataFrame) -> list[str]:
    for header, column in var.items():
        if names_rank_labels(str(header)) and any(map(rank_labelled, labels := list(map(as_text, column)))):
            return labels
    return []


def _stated_ranks(var: pd.DataFrame, lineages: list[str], labels: list[str]) -> dict[str, str | None]:
    """The ranks that a table gives for each row's own taxon, or for every level of its lineage."""
    pairs = [(split_lineage(lineage)[-1], label) for lineage, label in zip(lineages, labels, strict=False)]
    for header, column in var.items():
        if squeeze(str(header)) == "ranklineage":
            for lineage, ranks in zip(lineages, map(as_text, column), strict=True):
                pairs += zip(reversed(split_lineage(lineage)), reversed(ranks.split(";")), strict=False)
    stated = {(name, rank_labelled(label)) for level, label in pairs if label and (name := taxon_name(level))}
    # One name at two ranks, as Actinobacteria was, says nothing.
    uses = Counter(name for name, rank in stated if rank)
    return {name: rank for name, rank in sorted(stated, key=lambda pair: bool(pair[1])) if uses[name] < 2}


def _taxon_names(column: pd.Series) -> np.ndarray:
    codes, cells = pd.factorize(column)
    return np.array([*(taxon_name(as_text(cell)) for cell in cells.tolist()), None], object)[codes]


def _rank_columns(var: pd.DataFrame, notes: Notes) -> dict[str, str]:
    """The column that holds each rank. Given both, "kingdom" wins over "domain", which stays as it is."""
    columns = sorted(
        var.columns.drop_duplicates(keep=False), key=lambda name: (str(name).casefold() in RANKS, name in RANKS)
    )
    ranks = {rank: name for name in columns if (rank := rank_named(str(name))) and not _holds_lineages(var[name], 3)}
    numbered = [name for name in var.columns if _NUMBERED_RANK.fullmatch(str(name))]
    if ranks or not 1 < len(numbered) <= len(RANKS):
        return ranks
    if not any(taxon_name(as_text(cell)) in ("Bacteria", "Archaea", "Fungi") for cell in var[numbered[0]].unique()):
        return ranks
    if _are_shifted(var[numbered]):
        return ranks
    notes.append(f"Took the columns {listing(numbered, None)} as the ranks from kingdom down.")
    return dict(zip(RANKS, numbered, strict=False))


def _are_shifted(columns: pd.DataFrame) -> bool:
    rows = columns.to_numpy()[:: max(1, len(columns) // 100)]
    return disagrees_with_position([[taxon_name(as_text(cell)) for cell in row] for row in rows])


def _holds_lineages(cells: pd.Series | pd.Index, least: int = 1) -> bool:
    sample = [
        cell for cell in np.asarray(cells)[:: max(1, len(cells) // 100)].tolist() if isinstance(cell, str) and cell
    ]
    return sum(map(is_lineage, sample)) >= max(len(sample) / 2, min(least, len(cells)))


def _lineages(var: pd.DataFrame) -> tuple[str, list[str]]:
    for name in sorted(var.columns.drop_duplicates(keep=False), key=lambda name: not names_lineages(str(name))):
        cells = var[name]
        if _holds_lineages(cells) or (names_lineages(str(name)) and cells.astype(str).str.contains(";").any()):
            return f"the lineages in the column '{name}'", [as_text(cell) for cell in cells]
    numbered = [name for name in var.columns if _NUMBERED_RANK.fullmatch(str(name))]
    if len(numbered) > 1:
        joined = pd.Series([";".join(map(as_text, row)) for row in var[numbered].to_numpy()])
        if _holds_lineages(joined):
            return f"the columns {listing(numbered, None)}", list(joined)
    if _holds_lineages(var.index):
        return "the features' names", list(map(str, var.index))
    return "", []


def summed_rank(taxonomy: pd.DataFrame) -> str | None:
    """The rank at which each feature is a taxon of its own, if the finer ranks are there but have been emptied."""
    ranks = [rank for rank in RANKS if rank in taxonomy]
    if not ranks or taxonomy[ranks[-1]].notna().any():
        return None
    filled = [rank for rank in ranks if taxonomy[rank].notna().any()]
    if not filled or taxonomy[filled[-1]].notna().mean() < 0.5:
        return None
    return None if taxonomy[filled].dropna(subset=filled[-1]).duplicated().any() else filled[-1]


def names_a_member(name: str, taxon: str) -> bool:
    """Whether a sum's name is that of some other taxon, and not its own or a mere ID."""
    plain, own = name.replace("_", " ").casefold(), taxon.replace("_", " ").casefold()
    return not plain.rstrip("; ").endswith(own) and (bool(_BINOMIAL.search(name)) or not _ID.search(name))


def summed_label(name: str, taxonomy: pd.DataFrame) -> str | None:
    """The taxon to print in place of a feature's name, if that name would mislead."""
    rank = summed_rank(taxonomy)
    if rank is None or not isinstance(taxon := taxonomy.at[name, rank], str) or not names_a_member(name, taxon):
        return None
    return taxon if taxonomy[rank].eq(taxon).sum() == 1 else f"{taxon} (with {name})"
