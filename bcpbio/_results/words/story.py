"""What a result says, in the order that the summary, the notebook and the report all tell it.

First whether there is an association and how strong; then the table of findings; then what was assumed.
"""

from collections import Counter
from itertools import chain
from typing import NamedTuple

import numpy as np

from bcpbio._common.errors import WARNING_PREFIX
from bcpbio._results.records import ResultRecord, Settings
from bcpbio._results.records.contents import partners_by_unit
from bcpbio._results.words import studies, wording
from bcpbio._results.words.findings import Findings, describe

# If one feature must explain more of the outcome than this to be revealed, the data are too few to speak of absence.
LARGEST_PLAUSIBLE_SHARE = 0.2
_CLEAR_EVIDENCE = 0.01
_NAMED, _NAME_WIDTH = 2, 36


class Story(NamedTuple):
    facts: dict[str, str]
    overall: str
    findings: Findings
    assumed: str
    warnings: list[str]
    reading_notes: list[str]
    other_notes: list[str]


def tell(result: ResultRecord) -> Story:
    settings = result.settings
    reading = settings.get("n_reading_notes", 0)
    reading_notes, other_notes = (
        [note for note in notes if not note.startswith(WARNING_PREFIX)]
        for notes in (result.notes[:reading], result.notes[reading:])
    )
    return Story(
        wording.facts(settings, result.table),
        " ".join(filter(None, [_overall(result), studies.left_out_accuracy(result), _without_signals(result)])),
        describe(result),
        " ".join(filter(None, [wording.assumption(settings), _partners(result)])),
        [note for note in result.notes if note.startswith(WARNING_PREFIX)],
        reading_notes,
        other_notes,
    )


def _partners(result: ResultRecord) -> str:
    """The commonest partners of those that were chosen as needed, and the commonest that were passed over."""
    if result.settings["partners"] != "auto":
        return ""

    def commonest(used: bool) -> str:
        names = [name for name, _ in Counter(chain(*partners_by_unit(result, used).values())).most_common()]
        shown = [wording.fitted(name, wording.with_taxon(name, result.table), _NAME_WIDTH) for name in names[:_NAMED]]
        return ", ".join(shown) + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)

    return f"Partners: {commonest(True)}. Passed over: {commonest(False) or 'none'}."


def why_no_signals(result: ResultRecord) -> str:
    if not result.overall:
        return "Signals were not looked for in this analysis."
    if _is_associated(result) and _bcp_reports(result):
        return "There is an association but no signal. See BCP's findings."
    if _is_associated(result):
        return "There is an association, but no small set of features can be named for it."
    if _has_too_few_samples(result):
        return "There are too few samples to say whether any feature matters."
    return "The overall test shows no association, so no signal is reported."


def _without_signals(result: ResultRecord) -> str:
    if not result.overall or len(result.signals) or not _is_associated(result):
        return ""
    if _bcp_reports(result):
        return "There is no signal: the findings below are BCP's alone."
    return (
        "No signal: no small set of features can be named for that association. It may be spread thinly over "
        "many features, or shared by many that stand in for each other."
    )


def _bcp_reports(result: ResultRecord) -> bool:
    return bool(result.groups["selected"].any() or result.table["selected"].any())


def _is_associated(result: ResultRecord) -> bool:
    return bool(result.overall["pvalue"] <= result.settings["alpha"])


def _has_too_few_samples(result: ResultRecord) -> bool:
    return (result.settings.get("detectable_share") or 0) > LARGEST_PLAUSIBLE_SHARE


def _overall(result: ResultRecord) -> str:
    if not result.overall:
        return ""
    settings, pvalue = result.settings, result.overall["pvalue"]
    beyond = f" beyond {known}" if (known := wording.adjusted_for(settings, depth=False)) else ""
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
            f"There are too few samples to say whether {claim} One feature would have to explain {reach} of "
            f"{_variation(settings)} to be revealed, so this is no evidence that none matters.{unused}"
        )
    sentences = [f"There is no evidence that {claim}"]
    if _bcp_reports(result):
        sentences.append("BCP does report something, under its own error rate. Treat that with caution.")
    elif share:
        sentences.append(
            f"One feature that explained about {max(share, 0.01):.0%} of {_variation(settings)} would "
            "probably have been revealed; weaker effects may remain."
        )
    return " ".join(sentences) + unused


def _variation(settings: Settings) -> str:
    """What `detectable_share` is a share of."""
    scale = " in normal scores" * settings.get("normal_scores", False)
    within = " within subjects" * (wording.compare_of(settings) == "within")
    left = f" that is left after {known}" if (known := wording.adjusted_for(settings)) else ""
    return f"the outcome's variation{scale}{within}{left}"


def _prediction(result: ResultRecord) -> str:
    settings, before, after = result.settings, result.overall["without_table"], result.overall["with_table"]
    if np.isnan(after):
        return ""
    scale = " of its normal scores" * settings.get("normal_scores", False)
    sentence = f"Cross-validated {wording.metric(result.overall)}{scale} is {after:z.2f} with the features"
    if np.isnan(before):
        return f"{sentence}."
    gain = ", so they did not improve this model's predictions" if round(after, 2) <= round(before, 2) else ""
    known = f" (from {wording.adjusted_for(settings)})" if settings.get("depth_adjusted") else ""
    return f"{sentence} and {before:z.2f} without{known}{gain}."
