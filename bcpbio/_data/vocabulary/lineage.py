"""Lineage strings in the styles of Greengenes, SILVA, GTDB, MetaPhlAn, mothur and SINTAX."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import pandas as pd

from bcpbio._common.conventions import RANKS
from bcpbio._common.errors import Notes, counted
from bcpbio._data.vocabulary.cells import is_missing
from bcpbio._data.vocabulary.headers import rank_named
from bcpbio._data.vocabulary.placing import KINGDOMS, place_ranks, without_second_kingdom

_RANK_OF_PREFIX = {"d": "kingdom", "sk": "kingdom"} | {rank[0]: rank for rank in RANKS}
_PREFIX = re.compile(r"(?:D_\d+__|([a-z]{1,2}|[DKPCOFGST]|SK)__|([dkpcofgs]):|__)")
# R turns separators into dots, and some tools join levels with an underscore.
_JOINT = re.compile(r"(?:\.+|[_ ]|, ?)(?=(?i:[dkpcofgst])__|D_\d+__)|,(?=[dkpcofgs]:)")
_CONFIDENCE = re.compile(r"\((?:100|\d{1,2}|[01]\.\d+)\)$")
_PLACEHOLDER = re.compile(
    r"unclassified|unassigned|unknown|unidentified|other|none|no blast hit|ambiguous taxa|.* unclassified|-"
    r"|[a-z]+ none|unclassified .* \([a-z]{1,2}\)"
    r"|uncultured( (bacterium|archaeon|organism|eukaryote|fungus))?|(gut )?metagenome"
)
_ABOVE_KINGDOMS = re.compile(r"(?i)root|cellular[ _]organisms")
UNPLACED = "do not say which ranks they are"


def split_lineage(lineage: str) -> list[str]:
    """A lineage's levels as written."""
    lineage = lineage.strip("\"' ").rstrip("; ")
    levels = re.split(r"[;|]", lineage) if ";" in lineage or "|" in lineage else _JOINT.split(lineage)
    levels = [level.strip("\"' ") for level in levels]
    while len(levels) > 1 and _ABOVE_KINGDOMS.fullmatch(taxon_name(levels[0]) or ""):
        del levels[0]
    return levels


@lru_cache(maxsize=1 << 16)
def is_lineage(text: str) -> bool:
    """Whether a string has several levels of a taxonomy."""
    levels = split_lineage(text)
    if len(levels) < 2:
        return False
    return bool(_PREFIX.match(levels[0])) or taxon_name(levels[0]) in KINGDOMS or _ends_as_ranks_do(levels)


def _ends_as_ranks_do(levels: list[str]) -> bool:
    """For a lineage that starts below the kingdom: an order, and then its family."""
    return any(first.endswith("ales") and second.endswith("aceae") for first, second in pairwise(levels))


@lru_cache(maxsize=1 << 16)
def taxon_name(level: str) -> str | None:
    """One level without its prefix and confidence; None if it only says that the taxon is not known."""
    name = level.replace('"', "").strip("' ")  # mothur quotes a name, and may add to it after the quote
    prefix = _PREFIX.match(name)
    name = _CONFIDENCE.sub("", name[prefix.end() if prefix else 0 :]).strip("\"' ")
    return None if is_missing(name) or _PLACEHOLDER.fullmatch(name.casefold().replace("_", " ")) else name


def rank_of_prefix(level: str) -> str | None:
    """The rank that a prefix such as 'g__' stands for."""
    return _RANK_OF_PREFIX.get(_prefix_letter(level) or "")


def rank_labelled(label: str) -> str | None:
    """The standard rank that a word or a letter stands for, in a column of ranks."""
    return _RANK_OF_PREFIX.get(label.casefold()) or rank_named(label)


def lineage_ranks(lineages: Sequence[str], notes: Notes, known: Mapping[str, str | None] | None = None) -> pd.DataFrame:
    """One row a lineage and one column for each rank that any of them reaches.

    `known` gives the ranks that the file itself states for some names, with None for one that is not standard.
    """
    levels = {lineage: split_lineage(lineage) for lineage in dict.fromkeys(lineages)}
    unprefixed = {lineage: parts for lineage, parts in levels.items() if not any(map(_prefix_letter, parts))}
    bare = {lineage: list(map(taxon_name, parts)) for lineage, parts in without_second_kingdom(unprefixed).items()}
    placed, unplaced = place_ranks(bare, known or {})
    if unplaced:
        example = min(unplaced, key=lambda lineage: (-len(bare[lineage]), lineage))
        fault = "have more than seven levels" if len(bare[example]) > len(RANKS) else "skip or add levels"
        notes.warn(
            f"Lineages such as '{example}' {fault} and {UNPLACED}, so only the levels that their names identify were "
            f"kept, in {counted(len(unplaced), 'lineage')}. Give a taxonomy with one column for each rank."
        )
    ranks = {lineage: placed[lineage] if lineage in bare else _by_prefix(parts) for lineage, parts in levels.items()}
    reached = {rank for found in ranks.values() for rank in found}
    columns = {rank: [ranks[lineage].get(rank) for lineage in lineages] for rank in RANKS if rank in reached}
    return pd.DataFrame(columns, index=range(len(lineages)), dtype=object)


def _prefix_letter(level: str) -> str | None:
    letters = (prefix[1] or prefix[2]) if (prefix := _PREFIX.match(level)) else None
    return letters.lower() if letters else None


def _by_prefix(levels: list[str]) -> dict[str, str | None]:
    ranks: dict[str, str | None] = {}
    for level in levels:
        # The first name stands, so that of "d__Eukaryota|k__Fungi" the domain is kept.
        if (rank := rank_of_prefix(level)) and ranks.get(rank) is None:
            ranks[rank] = taxon_name(level)
    return ranks
