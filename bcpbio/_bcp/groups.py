"""The groups to test: clusters, clades or the user's own."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bcpbio._bcp.clusters import co_occurring
from bcpbio._common.conventions import RANKS, Integers
from bcpbio._common.errors import InputError, listing
from bcpbio._data.study import Prepared
from bcpbio._data.study.features import columns_named
from bcpbio._data.study.taxonomy import Lineage, distinct_names, lineage_key
from bcpbio._execution import Runner
from bcpbio._regression.design import Design

_MIN_OUTSIDE = 2  # dense features left over as partners
_NAMED_MEMBERS = 2


class Group(NamedTuple):
    name: str
    columns: Integers  # the members that take part in the test
    members: list[str]


def find_groups(
    feature_groups: Any, prepared: Prepared, design: Design, requested: Integers | None, runner: Runner
) -> list[Group]:
    """With `requested` features, clusters and clades count only if all their members are among those."""
    if feature_groups is None:
        return []
    table = prepared.study.table
    own = isinstance(feature_groups, Mapping)
    if own:
        index = pd.Index(table.names)
        found = [
            (str(name), columns_named(members, f"The group {str(name)!r}", table, index))
            for name, members in sorted(feature_groups.items(), key=lambda item: str(item[0]))
        ]
    elif not isinstance(feature_groups, str) or feature_groups not in ("auto", "taxonomy"):
        raise InputError("feature_groups must be 'auto', 'taxonomy', None, or a mapping of names to lists of features.")
    elif feature_groups == "taxonomy":
        found = _clades(prepared.catalog)
    else:
        found = [] if requested is not None and len(requested) < 2 else _clusters(prepared, design, runner)
    groups, skipped = _testable(found, prepared, design, None if own else requested)
    for reason, names in skipped.items():
        if own:
            prepared.notes.warn(f"Did not test the group {listing(names, None)}: {reason}.")
        elif feature_groups == "taxonomy":
            prepared.notes.append(f"Did not test {listing(names)}; in each case, {reason}.")
    return groups


def _testable(
    found: list[tuple[str, Integers]], prepared: Prepared, design: Design, requested: Integers | None
) -> tuple[list[Group], dict[str, list[str]]]:
    table = prepared.study.table
    positions = table.regressor_positions()
    positions[table.remainder] = -1
    dense = np.isin(np.arange(design.width), design.dense)
    groups, skipped = [], defaultdict(list)
    seen: set[bytes] = set()
    taken = set(table.names)
    for name, columns in found:
        unit = np.sort(positions[columns])
        unit = unit[unit >= 0]
        if requested is not None and not np.isin(table.kept[unit], requested).all():
            continue
        inside = int(dense[unit].sum())
        if not inside and design.share_rows(unit).any(axis=0).mean() < prepared.settings["min_prevalence"]:
            skipped["it is seen in too few samples"].append(name)
        elif len(unit) < 2 or unit.tobytes() in seen:
            skipped["apart from very rare members, it is the same as another group or a single feature"].append(name)
        elif len(design.dense) - inside < _MIN_OUTSIDE:
            skipped["it leaves too few dense features as partners"].append(name)
        else:
            while name in taken:
                name += " (group)"
            seen.add(unit.tobytes())
            taken.add(name)
            groups.append(Group(name, table.kept[unit], sorted(table.names[column] for column in columns)))
    return groups, skipped


def _clusters(prepared: Prepared, design: Design, runner: Runner) -> list[tuple[str, Integers]]:
    """Each is named after its most abundant members."""
    table, found = prepared.study.table, []
    for unit in co_occurring(design, np.flatnonzero(~np.isin(table.kept, table.remainder)), runner):
        columns = table.kept[unit[np.argsort(-design.mean_shares[unit].round(14), kind="stable")]]
        parts = [table.names[column].split(";")[-1].split("|")[-1].strip() for column in columns[:_NAMED_MEMBERS]]
        parts = [part if len(part) > 3 else table.names[column] for part, column in zip(parts, columns, strict=False)]
        if len(unit) > _NAMED_MEMBERS:
            parts.append(f"{len(unit) - _NAMED_MEMBERS} more")
        found.append((" + ".join(parts), columns))
    return found


def _clades(catalog: pd.DataFrame) -> list[tuple[str, Integers]]:
    """Finest first, so that clades with the same members go by the finest name."""
    ranks = [rank for rank in RANKS if rank in catalog]
    if not ranks:
        raise InputError(
            "feature_groups='taxonomy' needs a taxonomy, and the table has none. Supply one, or use 'auto'."
        )
    lineages = list(catalog[ranks].itertuples(index=False, name=None))
    found: list[tuple[str, Integers]] = []
    for depth in range(len(ranks), 0, -1):
        clades: dict[Lineage, list[int]] = defaultdict(list)
        for column, lineage in enumerate(lineages):
            if lineage[depth - 1] is not None:
                clades[lineage_key(lineage[:depth])].append(column)
        several = [columns for columns in clades.values() if len(columns) > 1]
        names = distinct_names([min((lineages[column][:depth] for column in columns), key=str) for columns in several])
        named = sorted(zip(names, several, strict=True))
        found += [(f"{ranks[depth - 1]} {name}", np.array(columns)) for name, columns in named]
    return found
