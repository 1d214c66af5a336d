"""What a result says, in the order that the summary, the notebook and the report all tell it.

First whether there is signal and how strong; then the signals; then BCP's other findings; then what was assumed.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bcpbio._common.errors import WARNING_PREFIX, counted
from bcpbio._results.records.contents import (
    ResultRecord,
    by_abundance,
    estimates,
    has_clusters,
    lead_estimates,
    reported_units,
)
from bcpbio._results.words import wording

# If one feature must explain more of the outcome than this to be revealed, the data are too few to speak of absence.
LARGEST_PLAUSIBLE_SHARE = 0.2
_CLEAR_EVIDENCE = 0.01
_METRICS = {"R2": "R-squared"}


class Finding(NamedTuple):
    """A signal, a selected feature or a reported group, in words."""

    name: str  # in the result's tables; for a signal, its likeliest member's
    label: str
    members: list[str]  # of a group, or those that could stand in for a signal's likeliest
    evidence: str  # a signal's probability, a feature's q-value or a group's p-value
    direction: str
    brief_direction: str
    size: str  # the ratio or the effect, with its interval
    confirmation: str = ""


class Story(NamedTuple):
    facts: dict[str, str]
    overall: str
    about_signals: str
    signals: list[Finding]
    about_features: str
    features: list[Finding]  # the selected ones that do not lead a signal
    about_units: str
    units: list[Finding]  # the list with groups, if it adds anything
    size_title: str
    about_sizes: str
    assumed: str
    warnings: list[str]
    reading_notes: list[str]
    other_notes: list[str]


def tell(result: ResultRecord) -> Story:
    settings, selected = result.settings, result.selected
    has_ratios = bool(result.table["ratio_low"].notna().any())

    def finding(name: str, row: Mapping[str, Any], evidence: str, members: list[str]) -> Finding:
        return Finding(
            name,
            _label(name, result),
            [wording.with_taxon(member, result.table) for member in members],
            evidence,
            wording.direction(row, settings),
            wording.direction(row, settings, brief=True),
            wording.size(row, settings, has_ratios),
        )

    signals = []
    for signal in result.signals.to_dict("records"):
        lead, *others = signal["members"]
        told = finding(lead, lead_estimates(result, signal), wording.probability(signal["probability"]), others)
        signals.append(told._replace(confirmation=_confirmation(signal, result.table)))
    leads = {signal.name for signal in signals}
    features = [
        finding(name, row := estimates(result, name), f"{row['qvalue']:.2g}", [])
        for name in selected
        if name not in leads
    ]
    about_units, reported = _second_list(result)
    units = [
        finding(name, estimates(result, name), f"{pvalue:.2g}", members if len(members) > 1 else [])
        for name, pvalue, members in zip(reported.index, reported["pvalue"], reported["members"], strict=True)
    ]
    scale = wording.kind_of(settings).ratio_name if has_ratios else "effect"
    about_sizes = ""
    if any(told.size for told in (*signals, *features, *units)):
        subject = wording.kind_of(settings).ratio_subject(settings) if has_ratios else ""
        about_sizes = f"Each {scale}{subject} is {wording.step(settings)}, and tends to be overstated by selection."
    if any(told.members for told in signals):
        about_sizes = f"A signal's direction and size are its likeliest member's alone. {about_sizes}".rstrip()
    reading = settings.get("n_reading_notes", 0)
    reading_notes, other_notes = (
        [note for note in notes if not note.startswith(WARNING_PREFIX)]
        for notes in (result.notes[:reading], result.notes[reading:])
    )
    return Story(
        wording.facts(settings, result.table),
        _overall(result),
        _about_signals(result),
        signals,
        _about_features(result, len(selected), len(features)),
        features,
        about_units,
        units,
        f"{scale.capitalize()} (95% CI)",
        about_sizes,
        wording.assumption(settings),
        [note for note in result.notes if note.startswith(WARNING_PREFIX)],
        reading_notes,
        other_notes,
    )


def why_no_signals(result: ResultRecord) -> str:
    if not result.overall:
        return "Signals were not looked for in this analysis."
    if _is_associated(result):
        return "There is an association, but no small set of features can be named for it."
    if _has_too_few_samples(result):
        return "There are too few samples to say whether any feature matters."
    return "There is no evidence of any association, so no signal is reported."


def _label(name: str, result: ResultRecord) -> str:
    if name in result.table.index:
        return wording.with_taxon(name, result.table)
    if not has_clusters(result):
        return name
    first, *others = by_abundance(result, name)
    return f"{_label(first, result)} + {len(others):,} more"


def _is_associated(result: ResultRecord) -> bool:
    return bool(result.overall["pvalue"] <= result.settings["alpha"])


def _has_too_few_samples(result: ResultRecord) -> bool:
    return (result.settings.get("detectable_share") or 0) > LARGEST_PLAUSIBLE_SHARE


def _overall(result: ResultRecord) -> str:
    if not result.overall:
        return ""
    settings, pvalue = result.settings, result.overall["pvalue"]
    beyond = " beyond the covariates" if settings["covariates"] else ""
    within = " within subjects" * (wording.compare_of(settings) == "within")
    claim = f"the features are associated with {settings['outcome']}{within}{beyond} (overall p = {pvalue:.2g})."
    unused = " Differences between subjects were not used." * bool(within)
    if _is_associated(result):
        strength = "Taken together," if pvalue <= _CLEAR_EVIDENCE else "There is modest evidence that"
        return f"{strength} {claim} {_prediction(result)}".rstrip()
    share = settings.get("detectable_share")
    if _has_too_few_samples(result):
        reach = "nearly all" if share is None or share > 0.9 else f"about {share:.0%}"
        return (
            f"There are too few samples to say whether {claim} One feature would have to explain {reach} of the "
            f"outcome's variation{within} to be revealed, so this is no evidence that none matters.{unused}"
        )
    sentences = [f"There is no evidence that {claim}"]
    if result.groups["selected"].any() or result.table["selected"].any():
        sentences.append("BCP does report something, under its own error rate. Treat that with caution.")
    elif share:
        sentences.append(
            f"One feature that explained about {max(share, 0.01):.0%} of the outcome's variation{within} would "
            "probably have been revealed; weaker effects may remain."
        )
    return " ".join(sentences) + unused


def _prediction(result: ResultRecord) -> str:
    metric, before, after = (result.overall[name] for name in ("metric", "without_table", "with_table"))
    if np.isnan(after):
        return ""
    sentence = f"Cross-validated {_METRICS.get(metric, metric)} is {after:z.2f} with the features"
    if np.isnan(before):
        return f"{sentence}."
    gain = ", so they do not help to predict it" if round(after, 2) <= round(before, 2) else ""
    depth = ""
    if result.settings.get("depth_adjusted"):
        depth = f" (from {'the covariates and ' * bool(result.settings['covariates'])}sequencing depth)"
    return f"{sentence} and {before:z.2f} without{depth}{gain}."


def _about_signals(result: ResultRecord) -> str:
    if count := len(result.signals):
        meaning = "a feature that probably matters"
        if result.signals["size"].max() > 1:
            meaning = "a small set of features of which at least one probably matters"
        return (
            f"{counted(count, 'signal')}, {'each ' if count > 1 else ''}{meaning}. BCP confirms "
            f"{_how_many(int(result.signals['confirmed'].sum()), count)}. BCP's findings have the stronger guarantee; "
            "signals rest on a model."
        )
    if result.overall and _is_associated(result):
        return (
            "No signal: no small set of features can be named for that association. It may be spread thinly over "
            "many features, or shared by many that stand in for each other."
        )
    return ""


def _how_many(part: int, whole: int) -> str:
    if whole == 1:
        return "it" if part else "nothing in it"
    return "none" if not part else "all of them" if part == whole else f"{part:,}"


def _confirmation(signal: Mapping[str, Any], table: pd.DataFrame) -> str:
    chosen = table.loc[signal["members"], "selected"]
    if chosen.iloc[0]:
        return f"q = {table.at[signal['members'][0], 'qvalue']:.2g}"
    if not signal["confirmed"]:
        return "no" if (table.loc[signal["members"], "status"] == "tested").any() else "not tested"
    return "a stand-in" if chosen.any() else "with groups"


def _about_features(result: ResultRecord, selected: int, others: int) -> str:
    settings = result.settings
    noun, rate = wording.noun(settings), wording.error_rate(settings)
    if not selected:
        any_unit = result.groups["selected"].any()
        sentence = (
            f"No {'single ' if any_unit else ''}{noun} was selected{' by BCP' if result.overall else ''} at {rate}."
        )
        return sentence if any_unit or result.overall else f"{sentence} {wording.nothing_selected(settings)}"
    sentence = f"{counted(selected, noun)} selected{' by BCP' if result.overall else ''} at {rate}"
    if others == selected:
        return f"{sentence}:"
    return f"{sentence}: {selected - others:,} above, and:" if others else f"{sentence}, shown above."


def _second_list(result: ResultRecord) -> tuple[str, pd.DataFrame]:
    reported = reported_units(result)
    tested, found = (int((units["size"] > 1).sum()) for units in (result.groups, reported))
    if not found and set(reported.index) <= set(result.selected):
        return (f"{counted(tested, 'group')} of features also tested; none is reported." if tested else ""), reported[
            :0
        ]
    sentence = (
        f"Testing {counted(tested, 'group')} as well gives a second list, with its own error rate: "
        f"{counted(len(reported) - found, 'single feature')} and {counted(found, 'group')}."
    )
    meaning = " A group means that at least one of these features matters, and the data cannot say which."
    return sentence + (meaning if found else ""), reported
