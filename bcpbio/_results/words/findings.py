"""The table of findings in words: its cells, which rows to report, and what each column means."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from bcpbio._common.errors import counted
from bcpbio._results.records import findings as lists
from bcpbio._results.records.contents import ResultRecord, by_abundance, estimates, has_clusters, reported_units
from bcpbio._results.words import studies, wording


class Finding(NamedTuple):
    name: str  # in the result's tables; for a signal, its likeliest member's
    label: str
    ending: str  # of the label, for a row of several features. It is never cut
    members: list[str]  # of such a row, each with what is known of it alone
    cells: dict[str, str]  # by the column's title
    main: bool  # among those to report first
    caption: str  # of its picture


class Findings(NamedTuple):
    advice: str
    titles: list[str]  # of the columns in which some row has something
    rows: list[Finding]
    key: dict[str, str]  # what they mean


def describe(result: ResultRecord) -> Findings:
    frame, settings = lists.findings_table(result), result.settings
    if frame.empty:
        return Findings(_nothing_found(result), [], [], {})
    checks, units = lists.checks_run(frame), lists.bcp_findings(result)
    has_ratios = bool(result.table["ratio_low"].notna().any())
    scale = (wording.kind_of(settings).ratio_name if has_ratios else "effect").capitalize()
    size_title = f"{scale} (95% CI)" if has_ratios or frame["ci_low"].notna().any() else scale
    main = frame[checks].fillna(False).all(axis=1) if checks else frame["bcp_unit"].notna()
    rows = []
    for row, is_main in zip(frame.to_dict("records"), main, strict=True):
        row = estimates(result, row["feature"]) | row
        cells = {
            "Signal": wording.probability(row["probability"]) if pd.notna(row["signal"]) else "",
            "BCP": _bcp_cell(row),
            "On its own": wording.on_its_own(row, settings),
            "Replicated": wording.yes_or_no(row["replicated"]),
            "Direction": wording.level_direction(row, settings),
            size_title: wording.size(row, settings, has_ratios),
        }
        if len(result.signals):
            cells["Signal"] = cells["Signal"] or "no"
        members = _members(row, units, result)
        rows.append(Finding(row["feature"], *_label(row, result), members, cells, is_main, _caption(row, cells)))
    titles = [title for title in rows[0].cells if any(row.cells[title] for row in rows)]
    key = {
        "Signal": _about_signals(result),
        "BCP": _about_bcp(result),
        "On its own": _about_own(result),
        "Replicated": studies.about_replication(result) if "replicated" in checks else "",
        scale: _about_sizes(result, has_ratios),
    }
    key = {name: text for name, text in key.items() if text and (size_title if name == scale else name) in titles}
    if pointer := studies.pointer(result):
        key["Replicated"] = f"Not checked. {pointer}"
    return Findings(_advice(len(rows), int(main.sum()), len(checks)), titles, rows, key)


def _advice(count: int, main: int, checks: int) -> str:
    opening = "1 finding." if count == 1 else f"{count:,} findings, best supported first."
    them, first = "it" if count == 1 else "them", "the first" if main == 1 else f"the first {main:,}"
    rest = "the other" if count - main == 1 else f"the other {count - main:,}"
    if not checks:
        signals = f"as {'a signal' if count - main == 1 else 'signals'}, on the strength of a model"
        if main == count:
            return f"{opening} Report {them} as found by BCP."
        if not main:
            return f"{opening} Report {them} {signals}."
        return f"{opening} Report {first} as found by BCP, and {rest} {signals}."
    passing, each = "both checks" if checks > 1 else "the check 'on its own'", "it" if count == 1 else "each"
    if main == count:
        return f"{opening} Report {them}, and say which list {each} is on: {each} passes {passing}."
    if not main:
        failing = "it does not pass" if count == 1 else "none passes"
        return f"{opening} Report {them} only as tentative: {failing} {passing}."
    return (
        f"{opening} Report {first}, which {'passes' if main == 1 else 'pass'} {passing}, and say which list "
        f"{'it' if main == 1 else 'each'} is on; call {rest} tentative."
    )


def _label(row: Mapping[str, Any], result: ResultRecord) -> tuple[str, str]:
    """A signal's probability is that of all its members, so its row never goes by one name alone."""
    name, others = row["feature"], row["size"] - 1
    if name in result.table.index:
        return wording.with_taxon(name, result.table), f" or {others:,} more" * bool(others)
    if not has_clusters(result):
        return name, ""
    return wording.with_taxon(by_abundance(result, name)[0], result.table), f" + {others:,} more"


def _members(row: Mapping[str, Any], units: dict[str, list[str]], result: ResultRecord) -> list[str]:
    members, table = row["members"], result.table
    if len(members) == 1:
        return []
    if pd.isna(row["signal"]):
        named = [wording.with_taxon(name, table) for name in members]
        return [f"with {named[1]}", *named[2:]] if has_clusters(result) else named
    held, told = lists.held_by(members, units), []
    for place, name in enumerate(members):
        own = [wording.probability(table.at[name, "probability"])]
        own += [
            f"{'in a group at ' * (unit != name)}{_evidence(estimates(result, unit), unit in result.selected)}"
            for unit in held
            if name in units[unit] and unit != members[0]
        ]
        told.append(f"{f'or {wording.with_taxon(name, table)}' if place else 'this one'} ({'; '.join(own)})")
    return told


def _evidence(row: Mapping[str, Any], is_selected: bool) -> str:
    return f"q = {row['qvalue']:.2g}" if is_selected else f"p = {row['pvalue']:.2g}"


def _bcp_cell(row: Mapping[str, Any]) -> str:
    if pd.isna(row["bcp_unit"]):
        return str(row["bcp"])
    if row["bcp_unit"] != row["feature"] and row["bcp_unit"] in row["members"]:
        return "a stand-in"
    return _evidence(row, row["bcp"] == lists.SELECTED)


def _caption(row: Mapping[str, Any], cells: dict[str, str]) -> str:
    is_selected = row["bcp"] == lists.SELECTED and row["bcp_unit"] == row["feature"]
    if pd.notna(row["signal"]):
        role = f"Likeliest of a signal's {row['size']} members" if row["size"] > 1 else "A signal"
        role += ", and selected" * is_selected
    elif row["size"] > 1:
        role = f"A group: {row['size']:,} features added up"
    else:
        role = "Selected" if is_selected else "On the list with groups"
    checks = [f"{title}: {cells[title]}." for title in ("On its own", "Replicated") if cells[title]]
    return " ".join([f"{role}.", *checks])


def _about_signals(result: ResultRecord) -> str:
    count = counted(len(result.signals), "signal")
    if not result.signals["size"].gt(1).any():
        return f"{count}: the probability, under a model, that the feature matters."
    return (
        f"{count}: the probability, under a model, that at least one of the row's features matters. The row's "
        "effect and any checks are those of the one named first."
    )


def _about_bcp(result: ResultRecord) -> str:
    settings, reported = result.settings, reported_units(result)
    noun, rate = wording.noun(settings), wording.error_rate(settings)
    tested, found = (int((units["size"] > 1).sum()) for units in (result.groups, reported))
    sentences = ["The stronger guarantee."] * bool(len(result.signals))
    if result.selected:
        sentences.append(f"A q-value marks {counted(len(result.selected), noun)} selected at {rate}.")
    else:
        sentences.append(f"No {'single ' * bool(len(reported))}{noun} was selected at {rate}.")
    if found or not set(reported.index) <= set(result.selected):
        kinds = {"single feature": len(reported) - found, "group": found}
        contents = " and ".join(counted(count, kind) for kind, count in kinds.items() if count)
        sentences.append(
            f"Testing {counted(tested, 'group')} as well gives a second list of {contents}, with its own error rate; "
            f"a p-value marks what it adds.{' Some member of a group matters: BCP cannot say which.' * bool(found)}"
        )
    elif tested:
        sentences.append(_no_group(tested))
    return " ".join(sentences)


def _no_group(tested: int) -> str:
    return f"{counted(tested, 'group')} of features also tested; none is reported."


def _about_own(result: ResultRecord) -> str:
    against = ", against a steady reference of common ones" if result.settings.get("compositional") else ""
    return (
        f"Whether it also goes with the outcome the same way without the other features{against}. If 'no', do not "
        "call it higher or lower."
    )


def _about_sizes(result: ResultRecord, has_ratios: bool) -> str:
    settings = result.settings
    kind = wording.kind_of(settings)
    if not settings["outcome_type"]:
        return ""
    if settings.get("factors"):
        return "The difference from the median of the factor's other levels. Tends to be overstated."
    what = f"the change in {kind.changing(str(settings['outcome']), settings['levels'])}"
    what = kind.ratio_subject(settings) if has_ratios else what
    given = f"{what} {wording.step(settings)}, given other features".lstrip()
    return f"{wording.sentence_case(given)}. Tends to be overstated."


def _nothing_found(result: ResultRecord) -> str:
    settings, tested = result.settings, int((result.groups["size"] > 1).sum())
    by_bcp = " by BCP" * bool(result.overall)
    sentences = [
        f"No {wording.noun(settings)} was selected{by_bcp} at {wording.error_rate(settings)}.",
        _no_group(tested) if tested else "",
        "" if result.overall else wording.nothing_selected(settings),
    ]
    return " ".join(filter(None, sentences))
