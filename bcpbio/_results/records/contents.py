"""What a result and a calibration hold. `bcpbio.Result` and `bcpbio.Calibration` describe it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats, Integers
from bcpbio._results.records import columns
from bcpbio._results.records.columns import Statistic, completed
from bcpbio._results.records.settings import Settings


class Band(TypedDict):
    """The samples at one level, or in one range, of the outcome."""

    name: str
    size: int
    zeros: int
    quartiles: list[float]
    shares: list[float]  # ascending, so that no value can be traced to a sample or joined to another feature's


def profile(shares: Floats, groups: tuple[Integers, list[str]], most: int) -> list[Band]:
    """`groups` come from `Outcome.bands`.

    A band of more than `most` samples keeps that many values, evenly spaced in rank. Its counts stay exact.
    """
    codes, names = groups
    bands = []
    for code, name in enumerate(names):
        inside = np.sort(shares[codes == code])
        kept = inside[np.linspace(0, len(inside) - 1, min(most, len(inside))).round().astype(int)]
        # Observed values, so that none falls between zero's place and the scale.
        quartiles = inside[np.ceil(len(inside) * np.array([0.25, 0.5, 0.75])).astype(int) - 1]
        zeros = int(np.count_nonzero(inside == 0))
        bands.append(Band(name=name, size=len(inside), zeros=zeros, quartiles=quartiles.tolist(), shares=kept.tolist()))
    return bands


@dataclass(eq=False, repr=False)
class ResultRecord:
    table: pd.DataFrame
    groups: pd.DataFrame
    pairs: pd.DataFrame
    marginal: pd.DataFrame
    settings: Settings
    notes: list[str]
    overall: dict[str, Any] = field(default_factory=dict)
    signals: pd.DataFrame = field(default_factory=columns.signal_table)
    studies: pd.DataFrame = field(default_factory=columns.study_table)
    by_study: pd.DataFrame = field(default_factory=columns.by_study_table)
    # For the report's pictures: by feature or group, its abundance in each band of the outcome. No sample is named.
    _profiles: dict[str, list[Band]] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        self.table = columns.with_checks(columns.completed(self.table, columns.TABLE))
        self.groups, self.signals = columns.with_checks(self.groups), columns.with_checks(self.signals)
        if "passed_over" not in self.pairs:
            self.pairs = self.pairs.assign(passed_over=pd.Series("", self.pairs.index, object))
        if "weight" not in self.groups:
            self.groups = self.groups.assign(weight=np.nan)
        self.marginal = columns.completed(self.marginal, columns.MARGINAL)

    @property
    def selected(self) -> list[str]:
        """The names of the selected features, most significant first."""
        return selected_names(self.table.index, self.table)


def selected_names(names: Any, table: Any) -> list[str]:
    """Most significant first. `table` is a data frame, or its columns as arrays."""
    rows = np.asarray(table["selected"], bool)
    keys = (np.asarray(column)[rows] for column in (table["qvalue"], table["pvalue"], names))
    return [name for *_, name in sorted(zip(*keys, strict=True))]


def reported_units(result: ResultRecord) -> pd.DataFrame:
    """The list with groups, most significant first."""
    return result.groups.take(reported_rows(result.groups))


def reported_members(result: ResultRecord) -> dict[str, list[str]]:
    """The same list, as each unit's members."""
    rows = reported_rows(result.groups)
    return dict(zip(result.groups.index.to_numpy()[rows], result.groups["members"].to_numpy()[rows], strict=True))


def reported_rows(groups: Any) -> np.ndarray:
    """Most significant first. `groups` is a data frame, or its columns as arrays."""
    rows = np.flatnonzero(groups["selected"])
    return rows[np.argsort(np.asarray(groups["pvalue"])[rows], kind="stable")]


def further_units(result: ResultRecord) -> pd.DataFrame:
    """What the list with groups adds to the selected features."""
    return reported_units(result).drop(index=result.selected, errors="ignore")


def in_reported_unit(result: ResultRecord) -> pd.Series:
    """For each feature, whether it is on the list with groups, alone or as a member."""
    members = {member for members in reported_members(result).values() for member in members}
    return pd.Series(result.table.index.isin(members), index=result.table.index)


def partners_by_unit(result: ResultRecord, used: bool = True) -> dict[str, list[str]]:
    """Each unit's partners in order, or else the candidates that it passed over."""
    found: dict[str, list[str]] = defaultdict(list)
    known = set(result.table.index)
    for unit, names in zip(
        *(result.pairs[name].tolist() for name in ("feature", "partner" if used else "passed_over")), strict=True
    ):
        found[unit] += [names] if used else filter(known.__contains__, names.split(columns.BETWEEN_NAMES))
    return found


def has_clusters(result: ResultRecord) -> bool:
    """Whether the groups are clusters, which have no names of their own and go by their members."""
    return result.settings.get("feature_groups") == "auto"


def by_abundance(result: ResultRecord, group: str) -> list[str]:
    abundance = result.table.loc[result.groups.at[group, "members"], "mean_abundance"]
    return list(abundance.sort_values(ascending=False, kind="stable").index)


def estimates(result: ResultRecord, name: str) -> dict[str, Any]:
    """All that the tables say of one feature or group."""
    rows = [frame.loc[name] for frame in (result.table, result.groups) if name in frame.index]
    return {column: value for row in rows for column, value in row.items()}


def lead_estimates(result: ResultRecord, signal: dict[str, Any]) -> dict[str, Any]:
    """Those of a signal's likeliest member. The signal has its effect even if BCP did not test it."""
    own = {name: signal[name] for name in ("effect", "ci_low", "ci_high", *columns.CHECKS)}
    return estimates(result, signal["members"][0]) | own


def marginal_tests(result: ResultRecord) -> tuple[pd.DataFrame, bool]:
    """The fairest `pvalue` and `qvalue` of each feature on its own, and whether they allow for the covariates."""
    adjusted = bool(result.marginal["adjusted_pvalue"].notna().any())
    names = ["adjusted_pvalue", "adjusted_qvalue"] if adjusted else ["pvalue", "qvalue"]
    return result.marginal[names].set_axis(["pvalue", "qvalue"], axis=1), adjusted


def with_errors(*rates: str) -> list[str]:
    """Each rate's column, followed by that of its Monte Carlo standard error."""
    return [rate + end for rate in rates for end in ("", "_se")]


ERROR_RATES = ("error_rate", "group_error_rate", "small_pvalues", "signal_error_rate")
POWERS = ("power", "group_power", "signal_power")


def curved_table(rows: Sequence[Sequence[object]] = ()) -> pd.DataFrame:
    types = {"shape": object, "effect_size": float, "n_planted": int, "n_replicates": int}
    types |= dict.fromkeys(with_errors(*ERROR_RATES, *POWERS), float)
    return pd.DataFrame(rows, columns=list(types)).astype(types)


@dataclass(eq=False, repr=False)
class CalibrationRecord:
    error: pd.DataFrame
    power: pd.DataFrame
    qq: pd.DataFrame
    valid: bool
    verdict: str
    settings: Settings
    notes: list[str]
    curved: pd.DataFrame = field(default_factory=curved_table)

    def __post_init__(self) -> None:
        self.error = completed(self.error, tuple(map(Statistic, with_errors(*ERROR_RATES))))
        self.power = completed(self.power, tuple(map(Statistic, with_errors(*POWERS))))
