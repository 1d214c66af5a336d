"""One lineage for each taxon, where tables come from databases that name or place its ancestors differently."""

import re
from collections import defaultdict
from functools import lru_cache

import pandas as pd

from bcpbio._common.conventions import RANKS
from bcpbio._common.errors import Notes, counted
from bcpbio._data.vocabulary.cells import spelling_key

Lineage = tuple[str | None, ...]  # from the kingdom down, with None for a rank that has no name
Taxon = tuple[int, str]  # a rank's position, and the key of a name

_PROKARYOTES = ("bacteria", "archaea")
_SEPARATOR = re.compile(r"(?<=\w)[./-](?=\w)|_")
# Names that mean something only below their parent: a species' epithet, "Incertae Sedis", "Family XI", "UCG-001".
_DEPENDENT = re.compile(r"[a-z]|(?i:incertae|unknown|uncultured|(family|clade|subgroup|group|ucg)(?![a-z]))")
_EXAMPLES = 3


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    """What "Escherichia-Shigella" and "escherichia_shigella" share. Greengenes' brackets mark another taxon."""
    return spelling_key(_SEPARATOR.sub(" ", name))


def taxon_at(lineage: Lineage) -> Taxon | None:
    """The taxon that a lineage ends in, whatever its ancestors are called."""
    if (name := lineage[-1]) is None:
        return None
    key, parents = name_key(name), [name_key(parent) for parent in lineage[:-1] if parent]
    if _DEPENDENT.match(name) and parents and not key.startswith(parents[-1]):
        key = f"{parents[-1]} {key}"
    return len(lineage) - 1, key


def aligned(taxonomies: list[pd.DataFrame], notes: Notes) -> list[pd.DataFrame]:
    """Each taxonomy, with one column for each of RANKS, in the words of the earliest that has the same taxon.

    Namesakes within one table are different taxa, so such a name is matched only through its ancestors.
    """
    known: dict[Taxon, set[Lineage]] = defaultdict(set)
    results, changes = [], set()
    for taxonomy in taxonomies:
        rows = [tuple(name if isinstance(name, str) else None for name in row) for row in taxonomy.to_numpy()]
        moved = _moved(set(rows), known)
        for taxon, lineages in _taxa(set(moved.values())).items():
            known[taxon] |= lineages
        changes |= {(at, *pair) for old, new in moved.items() for at, pair in enumerate(zip(old, new, strict=True))}
        results.append(pd.DataFrame([moved[row] for row in rows], taxonomy.index, RANKS, dtype=object))
    if renamed := sorted((at, old, new) for at, old, new in changes if old and new and old != new):
        examples = "; ".join(f"the {RANKS[at]} '{old}' as '{new}'" for at, old, new in renamed[:_EXAMPLES])
        notes.append(
            f"The tables give some taxa different lineages. So that each has one, {counted(len(renamed), 'name')} "
            f"in them {'was' if len(renamed) == 1 else 'were'} read as in another table, such as {examples}."
        )
    return results


def _taxa(lineages: set[Lineage]) -> dict[Taxon, set[Lineage]]:
    """Every named taxon, with the lineages that lead to it."""
    taxa = defaultdict(set)
    for path in {lineage[: depth + 1] for lineage in lineages for depth in range(len(RANKS))}:
        if taxon := taxon_at(path):
            taxa[taxon].add(path)
    return taxa


def _moved(lineages: set[Lineage], known: dict[Taxon, set[Lineage]]) -> dict[Lineage, Lineage]:
    own = _taxa(lineages)
    targets: dict[Lineage, Lineage] = {}
    for taxon, paths in own.items():
        if len(paths) == 1 and len(theirs := known.get(taxon, ())) == 1 and _may_be_one(*paths, *theirs):
            targets[next(iter(paths))] = next(iter(theirs))
    # A name that only this table has, all of whose shared members the others put under a name that only they have,
    # is a synonym. Its other members follow.
    homes = defaultdict(set)
    for path, target in targets.items():
        for depth in range(1, len(path)):
            homes[path[:depth]].add(target[:depth])
    for path, (home, *others) in homes.items():
        ours, other = taxon_at(path), taxon_at(home)
        if ours and other and not others and ours not in known and other not in own:
            targets[path] = home

    def move(lineage: Lineage) -> Lineage:
        depth = next((depth for depth in range(len(RANKS), 0, -1) if lineage[:depth] in targets), 0)
        return targets.get(lineage[:depth], ()) + lineage[depth:]

    return {lineage: move(lineage) for lineage in lineages}


def _may_be_one(first: Lineage, second: Lineage) -> bool:
    """A bacterium and a fungus may share a name, as Morganella does."""
    return len({kingdom.casefold() in _PROKARYOTES for kingdom in (first[0], second[0]) if kingdom}) < 2
