"""From each outcome's own findings to lists that keep the error rate over all outcomes together."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from bcpbio._analyses.many.blocks import Digest
from bcpbio._analyses.options import Options, Rules
from bcpbio._bcp.corrections import CORRECTIONS
from bcpbio._common.errors import WARNING_PREFIX, InputError, Notes, counted, listing
from bcpbio._execution import Arrays
from bcpbio._results.many import Results
from bcpbio._results.records.many import ANALYSED, BCP, link_table, overall_table
from bcpbio._results.records.settings import as_settings

_KINDS_OF_NOTE = 12  # beyond these, an outcome's notes are only in its own result
_PARTICULARS = re.compile(r"'[^']*'(, '[^']*')*( and [\d,]+ more)?|-?\d[\d.,e+-]*|(?<=sample)s|(?<=feature)s")
_OF_ONE_OUTCOME = ("outcome", "normal_scores", "second_look", "detectable_share")


def gather(names: list[str], blocks: Sequence[Arrays], options: Options, notes: Notes) -> Results:
    found, packed = {}, {}
    for block in blocks:
        for place, digest in enumerate(json.loads(block["digests"].tobytes())):
            found[digest["outcome"]] = digest
            if digest["status"] == ANALYSED:
                packed[digest["outcome"]] = block[str(place)]
    digests = [found[name] for name in names]
    analysed = [digest for digest in digests if digest["status"] == ANALYSED]
    if not analysed:
        _refuse_if_alike(digests)
    pvalues = np.array([digest["pvalue"] for digest in analysed])
    qvalues = pvalues if np.isnan(pvalues).any() else CORRECTIONS[options.rules.correction](pvalues)
    for digest, qvalue in zip(analysed, qvalues, strict=True):
        digest["qvalue"] = qvalue
    tests = sum(digest["n_tests"] for digest in analysed)
    links = _links(analysed, tests, options.rules)

    settings = _shared([digest["settings"] for digest in analysed]) | {"n_tests": tests}
    settings |= {"alpha": options.rules.alpha, "correction": options.rules.correction, "signals": options.signals}
    rows = [{"n_samples": 0} | digest.get("settings", {}) | digest for digest in digests]
    _add_notes(analysed, notes)
    if failed := [digest for digest in digests if digest["status"] != ANALYSED]:
        notes.warn(
            f"{counted(len(failed), 'outcome')} could not be analysed: {listing(each['outcome'] for each in failed)}. "
            f"The status of each says why. For the first: {failed[0]['status']}"
        )
    return Results(
        overall_table(rows, with_studies=any("left_out_with_table" in digest for digest in analysed)),
        link_table(links),
        as_settings(settings),
        list(notes),
        _packed={name: packed[name] for name in names if name in packed},
    )


def _refuse_if_alike(digests: list[Digest]) -> None:
    """A reason that every outcome shares, and that names none of them, is a fault of the table or the arguments."""
    reasons = {digest["status"] for digest in digests}
    if len(reasons) == 1 and f"'{digests[0]['outcome']}'" not in digests[0]["status"]:
        raise InputError(digests[0]["status"])


def _links(analysed: list[Digest], tests: int, rules: Rules) -> list[dict[str, Any]]:
    """Only outcomes that pass across outcomes have links.

    BCP's list is one correction over every feature of every outcome, in which a feature has a p-value of 1 unless its
    outcome passes and selects it. Raising p-values keeps the error rate. A signal's probability needs no correction:
    the expected share of false ones is the mean of their chances, however many outcomes they come from.
    """
    passing = [digest for digest in analysed if not digest["qvalue"] > rules.alpha]
    passing.sort(key=lambda digest: np.nan_to_num(digest["pvalue"]))
    links = []
    for digest in passing:
        for link in digest["links"]:
            least = np.fmax(link.get("qvalue", np.nan), digest["qvalue"])
            links.append(link | {"outcome": digest["outcome"]} | ({"qvalue": least} if link["list"] == BCP else {}))
    of_bcp = [link for link in links if link["list"] == BCP]
    weighted = np.array([link["pvalue"] / link["weight"] for link in of_bcp])
    for link, qvalue in zip(of_bcp, CORRECTIONS[rules.correction](weighted.clip(0, 1), tests), strict=True):
        link["qvalue"] = max(link["qvalue"], qvalue)
    selected = {(link["outcome"], link["feature"]) for link in of_bcp if link["qvalue"] <= rules.alpha}
    for link in links:
        if link["list"] != BCP:
            link["confirmed"] = any((link["outcome"], member) in selected for member in link["members"])
    return [link for link in links if link["list"] != BCP or link["qvalue"] <= rules.alpha]


def _shared(settings: list[dict[str, Any]]) -> dict[str, Any]:
    first, *others = settings or [{}]
    return {
        name: value
        for name, value in first.items()
        if name not in _OF_ONE_OUTCOME and all(name in other and other[name] == value for other in others)
    }


def _add_notes(analysed: list[Digest], notes: Notes) -> None:
    """Notes that differ only in their names and numbers are told once, warnings first."""
    shared = set.intersection(*(set(digest["notes"]) for digest in analysed)) if analysed else set()
    kinds: dict[tuple[str, int], dict[str, str]] = defaultdict(dict)
    for digest in analysed:
        seen: Counter[str] = Counter()  # one outcome's notes are never merged
        for note in digest["notes"]:
            kind = note if note in shared else _PARTICULARS.sub("", _without_name(note, digest["outcome"]))
            seen[kind] += 1
            kinds[kind, seen[kind]][digest["outcome"]] = note
    told = sorted(kinds.items(), key=lambda kind: (not kind[0][0].startswith(WARNING_PREFIX), -len(kind[1])))
    most = len(shared) + _KINDS_OF_NOTE
    for (kind, _), by_outcome in told[:most]:
        outcome, note = next(iter(by_outcome.items()))
        note = note.removeprefix(WARNING_PREFIX)
        if len({_without_name(text, name) for name, text in by_outcome.items()}) > 1:
            note = (
                f"For '{outcome}': {note} The notes of {listing(list(by_outcome)[1:], 3)} say the like, with "
                "their own figures and names."
            )
        elif kind not in shared:
            note = f"For {f'{len(by_outcome):,} outcomes, such as ' * (len(by_outcome) > 1)}'{outcome}': {note}"
        (notes.warn if kind.startswith(WARNING_PREFIX) else notes.append)(note)
    if others := {outcome for _, by_outcome in told[most:] for outcome in by_outcome}:
        notes.append(f"There are further notes in the results of {listing(sorted(others))}.")


def _without_name(note: str, outcome: str) -> str:
    return note.replace(f"'{outcome}'", "the outcome")
