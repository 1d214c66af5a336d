"""Which features lie inside which, and at what rank, going by their names and annotation."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bcpbio._common.conventions import RANKS, Integers
from bcpbio._data.vocabulary.headers import names_lineages, names_rank_labels, rank_named, squeeze
from bcpbio._data.vocabulary.lineage import rank_labelled, rank_of_prefix, taxon_name
from bcpbio._data.vocabulary.taxa import own_taxonomy

SPECIES = RANKS.index("species")
UNLABELLED, OTHER_RANK = -1, len(RANKS)
_JOINT = re.compile(r"[|;]|\.(?=[a-zA-Z]__)")
_LAST_LEVEL = re.compile(rf"(.*)(?:{_JOINT.pattern})(.*)")
_EMPTY_ENDING = re.compile(r"(?:[|;] ?(?:[a-zA-Z]?__)?)+$")
_STRATUM = re.compile(r"(?![a-zA-Z]__)([^|]+)\|(?:[gsGS]__[^|]*|unclassified)")


def strata(names: list[str]) -> np.ndarray:
    """Which features split another by species, as HUMAnN's do."""
    known = set(names)
    return np.array([bool("|" in name and (split := _STRATUM.fullmatch(name)) and split[1] in known) for name in names])


def hierarchies(names: list[str], var: pd.DataFrame) -> Iterator[tuple[list[str], Integers]]:
    """Each reading of the features as paths in which some lie below others, with each one's parent or -1."""
    for paths in _paths(names, var):
        if _are_distinct(paths) and (parents := _parents(paths)) is not None:
            yield paths, parents


def _paths(names: list[str], var: pd.DataFrame) -> Iterator[list[str]]:
    yield names
    for header, column in var.items():
        if names_lineages(str(header)) or squeeze(str(header)) == "idlineage":
            lineages = _texts(column)
            if _are_distinct(lineages):
                yield [_EMPTY_ENDING.sub("", lineage) for lineage in lineages]
    ranks = [_texts(column) for header, column in var.items() if rank_named(str(header))]
    # Most tables end here: their features share lineages, or all reach the same rank.
    if len(ranks) < 2 or not _are_distinct(list(map("".join, zip(*ranks, strict=True)))):
        return
    if not all(taxon_name(cell) for cells in ranks for cell in set(cells)):
        yield ["|".join(filter(None, row)) for row in own_taxonomy(var).to_numpy()]


def _texts(column: pd.Series) -> list[str]:
    return [cell if isinstance(cell, str) else "" for cell in column.tolist()]


def _are_distinct(paths: list[str]) -> bool:
    return len(set(paths) - {""}) == len(paths) - paths.count("")


def _parents(paths: list[str]) -> Integers | None:
    """The nearest ancestor that is listed; None if no path has one."""
    if not are_paths(paths):
        return None
    position = {path: at for at, path in enumerate(paths) if path}
    steps: dict[str, tuple[str, str]] = {}  # a path without its last level, and that level
    for path in paths:
        while path and path not in steps:
            split = _LAST_LEVEL.fullmatch(path)
            steps[path] = (split[1], split[2]) if split else ("", path)
            path = steps[path][0]
    if not any(above in position for above, _ in steps.values()):
        return None
    # MetaPhlAn 4 may spell a clade's ancestors in one way in its own row, and in another in its children's.
    uses = Counter(steps[path][1] for path in position)
    by_last = {last: path for path in position if uses[last := steps[path][1]] == 1 and rank_of_prefix(last)}
    depths = {path: len(_JOINT.findall(path)) for path in position}
    parents = np.full(len(paths), -1)
    for path, at in position.items():
        above = steps[path][0]
        while above and above not in position:
            namesake = by_last.get(steps[above][1])
            above = namesake if namesake and depths[namesake] < depths[path] else steps[above][0]
        parents[at] = position.get(above, -1)
    return parents


def rank_positions(paths: list[str], var: pd.DataFrame) -> Integers:
    """Each feature's place in RANKS: by a column that names it, or else by the prefix of its last level."""
    for header, column in var.items():
        if names_rank_labels(str(header)):
            labels = _texts(column)
            if any(map(rank_labelled, set(labels))):
                return np.array([_position(rank_labelled(label), bool(label)) for label in labels])
    if not any("__" in path for path in paths):
        return np.full(len(paths), UNLABELLED)
    last = [(split[2] if (split := _LAST_LEVEL.fullmatch(path)) else path).strip() for path in paths]
    return np.array([_position(rank_of_prefix(name), name.startswith(("t__", "T__"))) for name in last])


def are_paths(names: list[str]) -> bool:
    """Whether some names have several levels."""
    return _JOINT.search("\n".join(names)) is not None


def _position(rank: str | None, is_labelled: bool) -> int:
    return RANKS.index(rank) if rank else OTHER_RANK if is_labelled else UNLABELLED
