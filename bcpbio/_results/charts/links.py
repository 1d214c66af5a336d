"""Outcomes by features: which are linked."""

import numpy as np
import pandas as pd

from bcpbio._results.charts import labels
from bcpbio._results.charts.charts import ORANGE, SKY, Grid, Kind, Message, key_of
from bcpbio._results.records.many import BCP, ResultsRecord
from bcpbio._results.words import wording
from bcpbio._results.words.many import feature_labels

MOST_OUTCOMES, MOST_FEATURES = 40, 20
_KINDS = [
    Kind("Positive effect", ORANGE, "square", 7),
    Kind("Negative effect", SKY, "square", 7),
    Kind("No link", "#F2F2F2", "square", 7, listed=False),
]


def links_chart(results: ResultsRecord, max_outcomes: int, max_features: int) -> Grid | Message:
    """The features with the most links, and the outcomes with the most links to those."""
    links = results.links.sort_values("list", key=lambda lists: lists != BCP, kind="stable")
    links = links.drop_duplicates(["outcome", "feature"]).sort_index()
    if links.empty:
        return Message(labels.wrapped("There are no links to show."))
    shown = links[links["feature"].isin(_commonest(links["feature"])[:max_features])]
    shown = shown[shown["outcome"].isin(_commonest(shown["outcome"])[:max_outcomes])]
    features, outcomes = _commonest(shown["feature"]), pd.Index(shown["outcome"].unique())
    places = outcomes.get_indexer(shown["outcome"]), features.get_indexer(shown["feature"])
    codes, texts = np.full((len(outcomes), len(features)), 2), np.full((len(outcomes), len(features)), "", object)
    codes[places] = shown["effect"] < 0
    texts[places] = np.select([shown["list"] == BCP, shown["size"] > 1], ["B", "?"], "")
    order = np.lexsort(codes.T[::-1])  # outcomes with the same links stand together
    cells = [
        (*place, texts[order[place[0]], place[1]], _KINDS[code].kind) for place, code in np.ndenumerate(codes[order])
    ]
    label, marks = feature_labels(results), set(texts.ravel())
    counts = [links[name].nunique() for name in ("outcome", "feature")]
    return Grid(
        pd.DataFrame(cells, columns=["row", "column", "text", "kind"]),
        labels.distinct(wording.shorten(name, labels.NAME_WIDTH) for name in outcomes[order]),
        labels.distinct(wording.fitted(name, label(name), labels.NAME_WIDTH) for name in features),
        upright_ticks=True,
        key=key_of(_KINDS),
        caption=labels.wrapped(
            "Effects are given the other features.",
            "B: selected by BCP." * ("B" in marks),
            "?: the likeliest of a signal's members." * ("?" in marks),
            f"{len(outcomes):,} of {counts[0]:,} linked outcomes, and {len(features):,} of {counts[1]:,} features."
            * (len(shown) < len(links)),
        ),
    )


def _commonest(names: pd.Series) -> pd.Index:
    """Ties keep the order of the links."""
    return names.groupby(names, sort=False).size().sort_values(ascending=False, kind="stable").index
