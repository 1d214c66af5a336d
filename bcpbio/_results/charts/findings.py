"""BCP's findings with their effects, and the signals with their probabilities."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import counted
from bcpbio._results.charts import labels
from bcpbio._results.charts.charts import CATEGORIES, GREY, Kind, Message, Rows, key_of, marks, minus_log10
from bcpbio._results.records import ResultRecord
from bcpbio._results.records.contents import estimates, further_units, lead_estimates
from bcpbio._results.words import story, wording

_OTHER = "Other or unknown"
_MEMBERS_SHOWN = 4


def selected_chart(result: ResultRecord) -> Rows | Message:
    rate, selected = labels.rate_label(result.settings), result.selected
    sections = {
        f"Selected at {rate}": selected,
        f"{'Also on' if selected else 'On'} the list with groups\n(its own {rate})": list(further_units(result).index),
    }
    places = [(section, rank, name) for section, names in sections.items() for rank, name in enumerate(names, 1)]
    if not places:
        signals = f"But see the {counted(len(result.signals), 'signal')}." if len(result.signals) else ""
        text = labels.wrapped(f"Nothing was selected at {rate}. This does not show that no feature matters.", signals)
        return Message(text)
    rows = pd.DataFrame(places, columns=["section", "rank", "unit"]).assign(id=range(len(places)), shaded=False)
    units = pd.DataFrame([estimates(result, name) for name in rows["unit"]])
    is_group, has_effects = units["size"] > 1, bool(result.groups["effect"].notna().any())
    rows["label"] = labels.distinct(
        (labels.group_label if group else labels.unit_label)(name, result)
        for name, group in zip(rows["unit"], is_group, strict=True)
    )
    rows["note"] = [
        _note(unit, name in selected, has_effects, result)
        for name, unit in zip(rows["unit"], units.to_dict("records"), strict=True)
    ]
    x = units["effect"] if has_effects else minus_log10(units["pvalue"])
    has_intervals = "ci_low" in units and units["ci_low"].notna().any()
    # Without intervals a stem leads the eye from zero. Beside them it would be mistaken for one.
    low, high = (units["ci_low"], units["ci_high"]) if has_intervals else (np.minimum(x, 0), np.maximum(x, 0))
    kinds, key = _coloured([_shared_phylum(members, result.table) for members in units["members"]])
    return Rows(
        rows,
        marks(rows["id"], x, kinds, low, high, hollow=is_group),
        key=key,
        x_label=labels.effect_label(result.settings) if has_effects else labels.log_p_label("BCP"),
        caption=labels.wrapped(
            "Bars are 95% intervals." if has_intervals else "",
            "A selected effect is still overstated." if has_effects else "",
            "Hollow: a group." if is_group.any() else "",
        ),
    )


def signals_chart(result: ResultRecord) -> Rows | Message:
    if result.signals.empty:
        return Message(labels.wrapped(story.why_no_signals(result)))
    rows, directions, section = [], [], counted(len(result.signals), "signal")
    for rank, signal in enumerate(result.signals.to_dict("records"), 1):
        members, note = signal["members"], wording.probability(signal["probability"])
        named = members if len(members) <= _MEMBERS_SHOWN else members[: _MEMBERS_SHOWN - 1]
        shared = {"section": section, "rank": rank, "shaded": rank % 2 == 1, "hollow": not signal["confirmed"]}
        direction = wording.on_its_own(lead_estimates(result, signal), result.settings)
        direction = {"": "Likeliest member", "no": "Not on its own"}.get(direction, direction)
        for place, name in enumerate(named):
            label = labels.broken(("or " if place else "") + labels.unit_name(name, result, 2 * labels.NAME_WIDTH - 3))
            x = result.table.at[name, "probability"]
            rows.append({**shared, "unit": name, "label": label, "note": "" if place else note, "x": x})
            directions.append(None if place else wording.sentence_case(direction))
        if rest := len(members) - len(named):
            rows.append({**shared, "unit": "", "label": f"or {rest} others", "note": "", "x": np.nan})
            directions.append(None)
    frame = pd.DataFrame(rows).assign(id=range(len(rows)))
    kinds, key = _coloured(directions, "Could stand in" if result.signals["size"].max() > 1 else _OTHER, 34)
    return Rows(
        frame.drop(columns=["x", "hollow"]),
        marks(frame["id"], frame["x"], kinds, frame["x"] * 0, frame["x"], hollow=frame["hollow"]),
        span=(0.0, 1.0),
        key=key,
        x_label=labels.wrapped("Probability that the feature matters"),
        caption=labels.wrapped(
            "Right: the probability that some member matters, under a model.",
            "Filled: BCP confirms the signal." if result.signals["confirmed"].any() else "",
        ),
    )


def _note(unit: dict[str, Any], is_selected: bool, has_effects: bool, result: ResultRecord) -> str:
    note = f"q = {unit['qvalue']:.2g}" if is_selected else f"p = {unit['pvalue']:.2g}"
    if has_effects and np.isnan(unit["effect"]):
        return f"{note}\nno estimate"
    level = wording.kind_of(result.settings).effect_level(unit, result.settings)
    return f"{note}\n{wording.shorten(level, 13)}" if level else note


def _shared_phylum(members: list[str], table: pd.DataFrame) -> str | None:
    phyla = set(table.loc[members, "phylum"]) if "phylum" in table else set()
    return phylum if len(phyla) == 1 and isinstance(phylum := phyla.pop(), str) else None


def _coloured(values: list[str | None], rest: str = _OTHER, width: int = 20) -> tuple[list[str], pd.DataFrame]:
    """Each value's kind, and the key: a look for each of the commonest, and grey for the rest."""
    common = sorted(value for value, _ in Counter(filter(None, values)).most_common(len(CATEGORIES)))
    if not common:
        return [rest] * len(values), key_of([Kind(rest, *CATEGORIES[0], listed=False)])
    names = labels.distinct([rest, *(wording.shorten(value, width) for value in common)])
    kinds = [Kind(name, *look) for name, look in zip(names[1:], CATEGORIES, strict=False)]
    renamed: dict[str | None, str] = dict(zip(common, names[1:], strict=True))
    return [renamed.get(value, names[0]) for value in values], key_of([*kinds, Kind(names[0], GREY, size=3.5)])
