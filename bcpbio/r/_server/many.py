"""The analysis of many outcomes for R, and its results as the parts of an R list and back."""

import base64
import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import bcpbio
from bcpbio._common.conventions import READ_NOTES_KEY
from bcpbio._data.vocabulary.headers import names_ids
from bcpbio._results.charts.links import MOST_FEATURES, MOST_OUTCOMES, links_chart
from bcpbio._results.many import Results
from bcpbio._results.records.many import KIND, results_from_plain, results_to_plain
from bcpbio._results.words.many import summarize_many
from bcpbio.r._server.dialect import in_r
from bcpbio.r._server.records import plain_chart
from bcpbio.r._wire.tables import numbered, pack_value
from bcpbio.r._wire.vectors import Node, unpack_text


def select_many(keywords: dict[str, Any]) -> Results:
    """In R a table without row names is numbered from 1, and so are its outcomes."""
    data, outcomes = keywords["data"], keywords["outcomes"]
    if isinstance(outcomes, pd.DataFrame):
        ids = data.index if isinstance(data, pd.DataFrame) else data.obs_names
        if numbered(outcomes.index).equals(ids) and not any(names_ids(str(name)) for name in outcomes):
            outcomes = outcomes.set_axis(ids)
        keywords["outcomes"] = outcomes.set_axis(numbered(outcomes.columns), axis=1)
    results = bcpbio.select_many(**keywords)
    for note in getattr(outcomes, "uns", {}).get(READ_NOTES_KEY, ()):
        results.notes.append("Outcomes: " + note.replace("; choose another with layer", ""))
    return results


def pack_results(results: Results) -> Node | None:
    """The outline is the saved form, which alone comes back. Each outcome's own result travels as text."""
    results = replace(results, notes=list(map(in_r, results.notes)))
    overall = results.overall.assign(status=results.overall["status"].map(in_r))
    links = results.links.drop(columns="members")
    return pack_value(
        {
            "kind": KIND,
            "parts": {"overall": overall, "links": links, "settings": results.settings, "notes": results.notes},
            "members": [name for members in results.links["members"] for name in members],
            "text": {"brief": repr(results), "full": summarize_many(results, full=True)},
            "charts": {"links": plain_chart(links_chart(results, MOST_OUTCOMES, MOST_FEATURES))},
            "outline": json.dumps(results_to_plain(results), default=np.generic.item),
            "names": list(results),
            "packed": [base64.b64encode(content).decode() for content in results._packed.values()],
        }
    )


def unpack_results(node: Node) -> Results:
    """R sends only the outcomes' results that the call needs."""
    results = results_from_plain(Results, json.loads(unpack_text(node["outline"])[0]))
    results._packed = dict(
        zip(unpack_text(node["names"]), map(base64.b64decode, unpack_text(node["packed"])), strict=True)
    )
    return results
