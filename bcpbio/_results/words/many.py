"""What the analysis of many outcomes says, for its summary, its notebook view and its report."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from bcpbio._common.errors import WARNING_PREFIX, counted
from bcpbio._results.records.columns import CHECKS
from bcpbio._results.records.many import ANALYSED, BCP, SIGNAL, ResultsRecord, any_result
from bcpbio._results.words import wording
from bcpbio._results.words.summary import entries, wrapped

_SHOWN, _OUTCOME_WIDTH, _NAME_WIDTH, _NOTES_SHOWN, _COMMONEST = 12, 24, 36, 4, 3


class Overview(NamedTuple):
    facts: dict[str, str]
    headline: str
    lists: list[str]  # a sentence or two on each
    key: dict[str, str]
    warnings: list[str]
    notes: list[str]


class Row(NamedTuple):
    """A signal, or a link of BCP that leads none."""

    outcome: str
    feature: str
    label: str
    ending: str
    cells: dict[str, str]
    link: dict[str, Any]
    qvalue: float


def feature_labels(results: ResultsRecord) -> Callable[[str], str]:
    table = cache(lambda: any_result(results).table)
    return cache(lambda name: wording.with_taxon(name, table()))


def overview(results: ResultsRecord) -> Overview:
    overall, settings = results.overall, results.settings
    analysed = overall[overall["status"] == ANALYSED]
    facts = {
        "Outcomes": f"{len(analysed):,} analysed"
        + f", {len(overall) - len(analysed):,} not" * (len(analysed) < len(overall))
    }
    if len(analysed):
        sizes = " to ".join(dict.fromkeys(f"{size:,}" for size in analysed["n_samples"].agg(["min", "max"])))
        facts["Samples"] = f"{sizes} used, of {settings['n_samples_given']:,}"
        if settings["subject"]:
            how = "as suits each outcome" if "compare" not in settings else wording.COMPARED[str(settings["compare"])]
            facts["Compared"] = f"{how} ({settings['subject']})"
        if settings["study"]:
            facts["Studies"] = f"{settings['study']}, adjusted for"
        facts["Covariates"] = wording.covariates_phrase(settings)
        facts["Tests"] = f"{settings['n_tests']:,}, of one feature for one outcome each"
    return Overview(
        facts,
        _headline(results, analysed),
        _lists(results) if len(analysed) else [],
        _key(results),
        [note for note in results.notes if note.startswith(WARNING_PREFIX)],
        [note for note in results.notes if not note.startswith(WARNING_PREFIX)],
    )


def _headline(results: ResultsRecord, analysed: pd.DataFrame) -> str:
    settings = results.settings
    if analysed.empty:
        return "No outcome could be analysed. The status of each says why."
    if analysed["pvalue"].isna().all():
        return "This pair test has no overall test, so every outcome was searched."
    passing = int((analysed["qvalue"] <= settings["alpha"]).sum())
    beyond = f" beyond {known}" if (known := wording.adjusted_for(settings, depth=False)) else ""
    rate = wording.error_rate(settings | {"weighted": False})
    if not passing:
        return f"There is no evidence that the features are associated with any outcome{beyond}, at {rate}."
    return (
        f"The features are associated with {passing:,} of the {counted(len(analysed), 'outcome')}{beyond}, at {rate}."
    )


def _lists(results: ResultsRecord) -> list[str]:
    links, settings = results.links, results.settings

    def size(kind: str, noun: str) -> str:
        own = links[links["list"] == kind]
        return (
            f"{counted(len(own), noun)} for {counted(own['outcome'].nunique(), 'outcome')}"
            if len(own)
            else f"no {noun}"
        )

    sentences = [f"BCP selects {size(BCP, 'link')}, at {wording.error_rate(settings)} over all outcomes together."]
    if settings["signals"]:
        sentences.append(f"The signals, which rest on a model, give {size(SIGNAL, 'link')}.")
    reach = Counter(links.drop_duplicates(["outcome", "feature"])["feature"]).most_common(_COMMONEST)
    if reach and reach[0][1] > 1:
        label = feature_labels(results)
        named = (f"{wording.fitted(name, label(name), _NAME_WIDTH)} ({count:,})" for name, count in reach if count > 1)
        sentences.append(f"Linked to most outcomes: {', '.join(named)}.")
    return sentences


def _key(results: ResultsRecord) -> dict[str, str]:
    links = results.links
    key = {
        "Signal": "The probability, under a model, that at least one of the row's features matters for the outcome.",
        "BCP": "The stronger guarantee: a q-value over all features of all outcomes. Each list has its own error rate.",
        "On its own": "Whether it also goes with the outcome the same way without the other features. If 'no', do not "
        "call it higher or lower.",
        "Replicated": "Whether it still shows on its own with any one study left out.",
    }
    shown = {"Signal": (links["list"] == SIGNAL).any(), "Replicated": links["replicated"].notna().any()}
    return {name: text for name, text in key.items() if len(links) and shown.get(name, True)}


def rows(results: ResultsRecord) -> list[Row]:
    """Best supported first: by the checks passed, then by BCP's q-value, then by probability."""
    links, label = results.links.to_dict("records"), feature_labels(results)
    qvalues = {(link["outcome"], link["feature"]): link["qvalue"] for link in links if link["list"] == BCP}
    leads = {(link["outcome"], link["feature"]) for link in links if link["list"] == SIGNAL}
    found = []
    for link in links:
        pair = link["outcome"], link["feature"]
        if link["list"] == BCP and pair in leads:
            continue
        is_signal, qvalue = link["list"] == SIGNAL, qvalues.get(pair, 1.0)
        cells = {
            "Signal": wording.probability(link["probability"]) if is_signal else "",
            "BCP": f"q = {qvalue:.2g}" if pair in qvalues else "a stand-in" if link["confirmed"] else "no",
            "On its own": link["direction"] or wording.yes_or_no(link["on_its_own"]),
            "Replicated": wording.yes_or_no(link["replicated"]),
        }
        found.append(
            Row(
                *pair,
                label(link["feature"]),
                f" or {link['size'] - 1:,} more" * (link["size"] > 1),
                cells,
                link,
                qvalue,
            )
        )

    def weakness(row: Row) -> tuple[float, ...]:
        unpassed = sum(wording.yes_or_no(row.link[check]) != "yes" for check in CHECKS)
        return unpassed, row.qvalue, -row.link["probability"] if row.cells["Signal"] else 0

    return sorted(found, key=weakness)


def titles(found: list[Row]) -> list[str]:
    return [title for title in (found[0].cells if found else ()) if any(row.cells[title] for row in found)]


def summarize_many(results: ResultsRecord, full: bool = False) -> str:
    """The table is always cut, since `links` has it all; the notes are cut unless `full`."""
    told, found = overview(results), rows(results)
    on_reading = results.notes[: results.settings.get("n_reading_notes", 0)]
    shown = told.notes if full else sorted(told.notes, key=on_reading.__contains__)[:_NOTES_SHOWN]
    notes = [wrapped(note, "  - ", None if full else 2) for note in shown]
    is_whole = len(notes) == len(told.notes) and not any(note.endswith(" ...") for note in notes)
    heading = "Notes" if is_whole else f"Notes: the results and their report have all {len(told.notes):,} in full."
    sections = [
        ["BCP: which features matter for which outcomes, given all the others?", *entries(told.facts)],
        [wrapped(" ".join([told.headline, *told.lists]))],
        _table(found),
        entries(told.key),
        [*[heading] * bool(notes), *notes, *(wrapped(each, most=None if full else 4) for each in told.warnings)],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _table(found: list[Row]) -> list[str]:
    if not (shown := found[:_SHOWN]):
        return []
    columns = titles(shown)
    cells = [["Outcome", "Feature", *columns]] + [
        [
            wording.shorten(row.outcome, _OUTCOME_WIDTH),
            wording.fitted(row.feature, row.label, _NAME_WIDTH - len(row.ending)) + row.ending,
            *(row.cells[title] for title in columns),
        ]
        for row in shown
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    further = [f"  and {len(found) - len(shown):,} more in the results' links"] * (len(found) > len(shown))
    return ["Best supported first:", *lines, *further]
