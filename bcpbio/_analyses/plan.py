"""Which units are tested, and with which partners or candidates. Nothing here looks at the outcome."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bcpbio._analyses.options import Options, Rules
from bcpbio._bcp.corrections import Nesting
from bcpbio._bcp.groups import find_groups
from bcpbio._bcp.partners import POOL, QUIET_NEEDED, QUIET_NEEDED_IN_CLUSTERS, choose_partners
from bcpbio._common import __version__
from bcpbio._common.checks import is_whole, whole_number
from bcpbio._common.conventions import Integers
from bcpbio._common.errors import InputError, counted, listing
from bcpbio._data.study import Prepared, Table
from bcpbio._data.study.features import columns_named, names_of
from bcpbio._execution import Runner, require_memory
from bcpbio._regression.design import Design
from bcpbio._results.records.settings import Settings, as_settings

_BYTES_PER_PAIR = 250  # its statistics and fit numbers, and its row of `Result.pairs`


@dataclass(frozen=True)
class Plan:
    """Units and partners are columns of the table. The single features come first, then the groups."""

    units: list[Integers]
    partners: list[Integers]
    names: list[str]
    members: list[list[str]]  # as reported: a group may have members too rare to take part in its test
    rules: Rules
    all_partners: bool = False  # then `rules.s_bar` bounds the number of important features
    settings: Settings = field(default_factory=Settings)
    quiet_needed: int | None = None  # if set, `partners` are candidates, of which each outcome uses a few

    def __post_init__(self) -> None:
        most = int(self.partner_counts.max())
        if self.rules.s_bar is not None and self.rules.s_bar > most:
            raise InputError(
                f"s_bar is {self.rules.s_bar}, which is out of range: it must lie between 1 and the number of "
                f"partners, {most:,}. Lower it, leave it out, or ask for more partners."
            )

    @cached_property
    def features(self) -> Integers:
        return np.array([unit[0] for unit in self.units if len(unit) == 1])

    @cached_property
    def partner_counts(self) -> Integers:
        return np.array([len(chosen) for chosen in self.partners])

    @cached_property
    def s_bar(self) -> Integers:
        return self.partner_counts.clip(None, self.rules.s_bar) if self.rules.s_bar else self.partner_counts

    @cached_property
    def nesting(self) -> Nesting:
        return Nesting(self.units)

    def all_settings(self) -> Settings:
        most = self.quiet_needed or int(self.partner_counts.max())
        return as_settings(self.settings, {"n_partners": most}, asdict(self.rules), {"version": __version__})


def make_plan(prepared: Prepared, design: Design, options: Options) -> Plan:
    table, test, rules, runner = prepared.study.table, options.test, options.rules, options.runner
    # Noise that is alike within subjects ties the hints to the tests: with trends, weights took the FDR to 0.35.
    rules = replace(rules, weighted=rules.weighted and design.subjects is None)
    features, partners, feature_groups = options.features, options.partners, options.feature_groups
    tested = table.dense if features is None else _requested(features, prepared)
    singles = [(table.names[column], np.array([column]), [table.names[column]]) for column in tested]
    if not test.tests_groups and feature_groups is not None:
        if not (isinstance(feature_groups, str) and feature_groups == "auto"):
            raise InputError("Only the default score test can test groups. Leave out either test or feature_groups.")
        feature_groups = None
    groups = find_groups(feature_groups, prepared, design, None if features is None else tested, runner)
    names, units, members = (list(part) for part in zip(*singles, *groups, strict=True))
    if isinstance(partners, str) and partners == "auto":
        partners = test.default_partners
    quiet_needed = None
    if isinstance(partners, str) and partners == "auto":
        usual = QUIET_NEEDED if design.subjects is None else QUIET_NEEDED_IN_CLUSTERS
        quiet_needed, asked = rules.s_bar or min(usual, len(table.dense) - 1), partners
        chosen = _best_partners(max(POOL, quiet_needed), units, table, design, runner)
    else:
        chosen, asked = _partners(partners, units, prepared, design, runner)
    if asked == "all" and test.default_partners != "all" and rules.s_bar is None:
        prepared.notes.append(
            "With all partners and no s_bar, each p-value is that of the least informative pair. Where abundances "
            "are uneven that leaves almost no power: set s_bar, or leave partners out."
        )
    if alone := [name for name, others in zip(names, chosen, strict=True) if not len(others)]:
        raise InputError(f"{listing(alone)} has no partner, since a feature is never its own. Name more partners.")
    if isinstance(feature_groups, Mapping):
        feature_groups = {str(name): names_of(group, "A group") for name, group in feature_groups.items()}
    settings: Settings = {
        "features": None if features is None else names_of(features, "features"),
        "partners": asked,
        "feature_groups": feature_groups,
    }
    everyone = not quiet_needed and all(len(others) == len(table.dense) - 1 for others in chosen[: len(singles)])
    return Plan(units, chosen, names, members, rules, everyone, settings, quiet_needed)


def _requested(features: Any, prepared: Prepared) -> Integers:
    table = prepared.study.table
    columns = columns_named(features, "features", table)
    if len(untestable := np.setdiff1d(columns, table.dense)):
        status = prepared.catalog["status"].iloc[untestable]
        problem = f"{listing(status.index)} cannot be tested ({', '.join(status.unique())})."
        if len(untestable) == len(columns):
            raise InputError(f"{problem} Name other features, or lower min_prevalence if they are sparse.")
        prepared.notes.warn(f"Of the requested features, {problem}")
    return table.dense[np.isin(table.dense, columns)]


def _partners(
    partners: Any, units: list[Integers], prepared: Prepared, design: Design, runner: Runner
) -> tuple[list[Integers], Any]:
    """Each unit's partners, and the request as a plain value."""
    table, asked = prepared.study.table, partners
    if is_whole(partners) or not np.iterable(partners):
        count = asked = whole_number(partners, "partners", 1)
        if count < len(table.dense) - 1:
            if not table.compositional:
                raise InputError("Partners can be chosen only in a compositional table. List them, or use 'all'.")
            return _best_partners(count, units, table, design, runner), asked
        if count >= len(table.dense):
            prepared.notes.append(f"Each feature has only {counted(len(table.dense) - 1, 'possible partner')}.")
        pool = table.dense
    elif isinstance(partners, str) and partners == "all":
        pool = table.dense
    else:
        asked, columns = names_of(partners, "partners"), columns_named(partners, "partners", table)
        if len(unfit := np.setdiff1d(columns, table.dense)):
            raise InputError(
                f"{listing(table.names[column] for column in unfit)} cannot be a partner: only dense features can. "
                "Name others, or lower min_prevalence."
            )
        pool = table.dense[np.isin(table.dense, columns)]
    _require_room(len(units), len(pool))
    return [pool[pool != unit[0]] if len(unit) == 1 else pool[~np.isin(pool, unit)] for unit in units], asked


def _best_partners(count: int, units: list[Integers], table: Table, design: Design, runner: Runner) -> list[Integers]:
    _require_room(len(units), count)
    return [table.kept[others] for others in choose_partners(design, table.as_regressors(units), count, runner)]


def _require_room(units: int, partners: int) -> None:
    require_memory(
        _BYTES_PER_PAIR * units * partners,
        f"It has {units * partners:,} pairs. Use fewer partners, a higher min_prevalence, or a coarser rank.",
    )
