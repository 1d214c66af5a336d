"""Which rank each level of a lineage is, if it has no prefixes: by the endings of names first, then by position."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

from bcpbio._common.conventions import RANKS

Levels = list[str | None]
Places = dict[int, int]  # from a position in RANKS to one in a lineage

_PROKARYOTES = ("Bacteria", "Archaea")
KINGDOMS = (*_PROKARYOTES, "Eukaryota", "Fungi", "Viruses")
_KINGDOM, _PHYLUM, _CLASS, _ORDER, _FAMILY, _GENUS, _SPECIES = range(len(RANKS))
# The endings that the codes of nomenclature reserve for a rank.
_ENDINGS = {
    _PHYLUM: re.compile(r"(?<!kary)(?<!bi)ota$"),
    _CLASS: re.compile(r"(?:viricetes|phyceae|opsida)$"),
    _ORDER: re.compile(r"ales$"),
    _FAMILY: re.compile(r"(?:aceae|viridae)$"),
}
_ONE_NAME = re.compile(r"(?:Candidatus[ _])?[A-Z][a-z]+")
# Ranks between the standard ones, and NCBI's groups.
_BETWEEN = re.compile(
    r"[A-Z][a-z]+(?:ati|viria|virae|mycotina|ineae|oideae|virinae|(?<!vir)idae|(?<!ac)(?<!phyc)eae)|Dikarya"
    r"|.*[ _](?:group|clade|cluster|complex|subdivisions?)"
)
_AGREEMENT = 0.9


def place_ranks(
    lineages: Mapping[str, Levels], known: Mapping[str, str | None]
) -> tuple[dict[str, dict[str, str | None]], list[str]]:
    """Each lineage's names by rank, and the lineages in which a rank could not be placed."""
    anchors = {lineage: _anchors(levels, known) for lineage, levels in lineages.items()}
    layout, is_fixed = _layout(list(anchors.values()))
    # Databases give eukaryotes extra levels, in no fixed number.
    is_deep = any(len(levels) > len(RANKS) and levels[0] not in _PROKARYOTES for levels in lineages.values())
    placed, unplaced = {}, []
    for lineage, levels in lineages.items():
        own = anchors[lineage]
        fits = all(layout.get(rank, at) == at for rank, at in own.items())
        if any(name in known for name in levels):
            places, is_whole = _between(own, [None if name in known else name for name in levels], False)[0], True
        elif (
            _is_standard(layout)
            and _is_standard(own)
            and (levels[0] in _PROKARYOTES or not is_deep)
            and not _has_groups(levels, is_fixed)
        ):
            places, is_whole = {at: at for at in range(min(len(levels), len(RANKS)))}, True
        elif is_fixed and fits and not _is_standard(layout):
            places, is_whole = _between(layout | own, levels, True)
        else:
            places, is_whole = _between(own, levels, False)
        placed[lineage] = {RANKS[rank]: levels[at] for rank, at in places.items() if at < len(levels)}
        if not is_whole:
            unplaced.append(lineage)
    return placed, unplaced


def without_second_kingdom(lineages: dict[str, list[str]]) -> dict[str, list[str]]:
    """NCBI has a kingdom below the domain. EPI2ME's workflows give every lineage one, as 'Bacteria_none' if need be."""
    in_all = any(levels[1].endswith("_none") for levels in lineages.values() if len(levels) > 1)
    return {
        lineage: [levels[0], *levels[2:]]
        if in_all or (levels[0] in _PROKARYOTES and "".join(levels[1:2]).endswith("ati"))
        else levels
        for lineage, levels in lineages.items()
    }


def _is_standard(places: Places) -> bool:
    return all(rank == at for rank, at in places.items())


def _has_groups(levels: Levels, is_fixed: bool) -> bool:
    """Whether groups such as NCBI's stand above a genus or, where lineages differ in their levels, above the order."""
    if (
        len(levels) > _SPECIES
        and _ONE_NAME.fullmatch(levels[_SPECIES] or "")
        and _BETWEEN.fullmatch(levels[_GENUS] or "")
    ):
        return levels[_GENUS] != levels[_SPECIES]
    return not is_fixed and any(_BETWEEN.fullmatch(name or "") for name in levels[:_ORDER])


def disagrees_with_position(lineages: list[Levels]) -> bool:
    """Whether the endings of names show that the levels are not kingdom, phylum, class and so on."""
    layout, is_fixed = _layout([_anchors(levels, {}) for levels in lineages])
    return not (is_fixed and _is_standard(layout))


@lru_cache(maxsize=1 << 16)
def _rank_by_ending(name: str) -> int | None:
    if _ONE_NAME.fullmatch(name) is None:
        return None
    return next((rank for rank, ending in _ENDINGS.items() if ending.search(name)), None)


def _anchors(levels: Levels, known: Mapping[str, str | None]) -> Places:
    """The levels whose rank is certain. A database may repeat a name downwards, so its first place counts."""
    found = {_KINGDOM: 0} if levels[0] in KINGDOMS else {}
    for at, name in enumerate(levels):
        if name is None or (at == 0 and found):
            continue
        rank = (RANKS.index(stated) if (stated := known[name]) else None) if name in known else _rank_by_ending(name)
        if rank is not None and rank > max(found, default=-1):
            found[rank] = at
    return found


def _layout(anchors: list[Places]) -> tuple[Places, bool]:
    """The commonest place of each rank, and whether nearly all lineages agree on those."""
    seen = Counter(place for found in anchors for place in found.items())
    layout = dict(sorted(seen, key=seen.__getitem__))
    telling = [found for found in anchors if found.keys() - {_KINGDOM}]
    agreeing = sum(all(layout[rank] == at for rank, at in found.items()) for found in telling)
    in_order = all(first < second for first, second in pairwise(at for _, at in sorted(layout.items())))
    return layout, in_order and agreeing >= _AGREEMENT * len(telling)


def _between(anchors: Places, levels: Levels, is_fixed: bool) -> tuple[Places, bool]:
    """Fill in the ranks around the anchors where the levels are as many; and whether that left none in doubt.

    With `is_fixed`, all lineages have the same levels, so that one without a name still takes a place.
    """
    places, is_whole = dict(anchors), True
    for at, (genus, species) in enumerate(pairwise(levels)):
        is_binomial = (
            genus and species and re.match(rf"{re.escape(genus)}[ _][a-z]+\b(?![ _](?:group|complex|clade))", species)
        )
        if (
            is_binomial
            and _rank_by_ending(genus or "") is None
            and at > max(places.values(), default=-1)
            and max(places, default=0) < _GENUS
        ):
            places |= {_GENUS: at, _SPECIES: at + 1}
    bounds = [(-1, -1), *sorted(places.items()), (len(RANKS), len(levels))]
    for (upper, start), (lower, end) in pairwise(bounds):
        ranks, free = range(upper + 1, lower), list(range(start + 1, end))
        is_tail = lower == len(RANKS)
        if len(free) != len(ranks) or is_tail:
            # Below a family, a last name such as 'Lachnospiraceae NK4A136 group' is SILVA's genus.
            last = start + 1 if is_tail and upper == _FAMILY and len(free) == 1 else -1
            free = [
                at
                for at in free
                if at >= len(levels) or at == last or (is_fixed and is_tail) or not _BETWEEN.fullmatch(levels[at] or "")
            ]
        named = [at for at in free if at < len(levels) and levels[at]]
        if not ranks or not named:
            continue
        if is_tail:
            is_sure = is_fixed or upper >= _FAMILY or (upper >= _PHYLUM and named == free[:1])
            is_sure &= is_fixed or levels[0] in _PROKARYOTES or len(free) <= len(ranks)
        elif upper < 0:  # a lineage may start below the kingdom
            is_sure, ranks = len(free) <= len(ranks), ranks[len(ranks) - len(free) :]
        else:
            is_sure = len(free) == len(ranks)
            if len(free) == len(ranks) + 1 and upper == _KINGDOM and levels[free[0]] is None:
                is_sure, free = True, free[1:]
        if is_sure:
            places |= dict(zip(ranks, free, strict=False))
        is_whole &= is_sure
    return places, is_whole
