"""What several studies show, and what they cannot."""

import pandas as pd

from bcpbio._common.errors import listing
from bcpbio._results.records import ResultRecord
from bcpbio._results.words import wording

_POINTER = "seems to name independent studies"


def pointer(result: ResultRecord) -> str:
    """The note that suggests `study`. It belongs beside the findings, since a summary cuts the notes short."""
    return next((note for note in result.notes if _POINTER in note), "")


def left_out_accuracy(result: ResultRecord) -> str:
    if not result.overall or result.studies.empty:
        return ""
    metric, measured = wording.metric(result.overall), result.studies["with_table"].dropna()
    if measured.empty:
        return "The accuracy could not be measured in any study left out."
    before, after = (result.overall[f"left_out_{name}_table"] for name in ("without", "with"))
    spread = f" (range {measured.min():z.2f} to {measured.max():z.2f})" * (len(measured) > 1)
    sentence = (
        f"In a study left out, from a model of the {'other' if len(result.studies) == 2 else 'others'}, {metric} "
        f"{'averages' if spread else 'is'} {after:z.2f}{spread} with the features"
    )
    sentence += "." if pd.isna(before) else f" and {before:z.2f} without."
    if len(unmeasured := result.studies.index.difference(measured.index)):
        sentence += f" It could not be measured in {listing(unmeasured, 3)}."
    return sentence


def about_replication(result: ResultRecord) -> str:
    rows = result.by_study
    seen = rows[rows["prevalence"] > 0]
    has_estimate = seen["effect"].notna().groupby(seen["study"], sort=False).any()
    silent, count = has_estimate.index[~has_estimate], result.settings["n_studies"] or 0
    if count == 2:
        sentences = [
            "Whether each of the two studies shows it alone. Two cannot tell how widely it holds, and 'no' may mean "
            "only that one of them is small."
        ]
    else:
        sentences = [f"Whether it still shows on its own with any one of the {count:,} studies left out."]
    if len(silent):
        sentences.append(
            f"{listing(silent, 3)} {'gives' if len(silent) == 1 else 'give'} no estimate, being too small or having "
            "an outcome that does not vary: that is no evidence either way."
        )
        if count > 2 and count - len(silent) == 2:
            sentences.append("So each of the other two must show it alone.")
    if (rows["prevalence"] == 0).any():
        sentences.append("Some studies never saw some of these features (see by_study): no evidence either way.")
    return " ".join(sentences)
