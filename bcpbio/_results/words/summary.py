"""The printed summary."""

import textwrap
from typing import Any, NamedTuple

from bcpbio._results.records.contents import ResultRecord
from bcpbio._results.words import wording
from bcpbio._results.words.findings import Findings
from bcpbio._results.words.story import Story, tell

_WIDTH = 110
_LONGEST_NAME = 60
_LEAST_NAME_COLUMN = 36


class _Detail(NamedTuple):
    findings: int | None
    members: int | None  # lines for those of a signal or a group
    notes: int | None  # lines for the notes of the analysis itself
    screen: int = 44  # the lines that the whole may take


_WHOLE = _Detail(None, None, None)
# The first that fits a screen is printed. Warnings are never cut.
_SHORTER = (
    _Detail(20, 3, 8),
    _Detail(20, 2, 3),
    _Detail(20, 1, 1, 50),
    _Detail(20, 0, 1, 50),
    _Detail(15, 0, 0, 50),
    _Detail(10, 0, 0),
)


def summarize(result: ResultRecord, full: bool = False) -> str:
    """Unless `full`, the table and the notes are cut until the text fits a screen."""
    story = tell(result)
    title = f"BCP: which {wording.noun(result.settings)}s matter, given all the others?"
    for detail in (_WHOLE,) if full else _SHORTER:
        sections = [
            [title, *entries(story.facts)],
            [wrapped(story.overall)],
            [wrapped(story.findings.advice), *_table(story.findings, detail)],
            [*entries(story.findings.key), wrapped(story.assumed)],
            _notes(story, detail),
        ]
        text = "\n\n".join("\n".join(filter(None, lines)) for lines in sections if any(lines))
        if text.count("\n") < detail.screen:
            break
    return text


def entries(texts: dict[str, str]) -> list[str]:
    width = max(map(len, texts), default=0) + 2
    return [wrapped(text, f"  {name + ':':{width}}") for name, text in texts.items()]


def wrapped(text: str, lead: str = "", most: int | None = None) -> str:
    indents: dict[str, Any] = {"initial_indent": lead, "subsequent_indent": " " * len(lead)}
    return textwrap.fill(
        text, _WIDTH, break_long_words=False, break_on_hyphens=False, max_lines=most, placeholder=" ...", **indents
    )


def _table(findings: Findings, detail: _Detail) -> list[str]:
    limit, titles = detail.findings, findings.titles
    if not (shown := findings.rows[: limit if limit is None or len(findings.rows) > limit + 1 else None]):
        return []
    widths = [max(len(title), *(len(row.cells[title]) for row in shown)) for title in titles]
    width = max(len(row.label + row.ending) for row in shown)
    if detail is not _WHOLE:
        width = min(width, max(_WIDTH - 2 - sum(widths) - 2 * len(widths), _LEAST_NAME_COLUMN), _LONGEST_NAME)

    def aligned(*cells: str) -> str:
        return "  " + "  ".join(map(str.ljust, cells, [max(width, len("Finding")), *widths])).rstrip()

    lines = [aligned("Finding", *titles)]
    for row in shown:
        name = wording.fitted(row.name, row.label, width - len(row.ending)) + row.ending
        lines.append(aligned(name, *(row.cells[title] for title in titles)))
        if row.members and detail.members != 0:
            lines.append(wrapped(", ".join(row.members), " " * 6, detail.members))
    if len(shown) < len(findings.rows):
        lines.append(f"  and {len(findings.rows) - len(shown):,} more in the result's findings")
    return lines


def _notes(story: Story, detail: _Detail) -> list[str]:
    """Warnings come last, where a terminal leaves them in view."""
    warnings = [wrapped(warning, most=None if detail is _WHOLE else 6) for warning in story.warnings]
    notes = [*story.reading_notes, *story.other_notes]
    if detail.notes is None:
        return ["Notes", *(wrapped(note, "  - ") for note in notes), *warnings] if notes else warnings
    if not notes:
        return warnings
    lines = [wrapped(" ".join(story.reading_notes), "  - ", 1)] if detail.notes else []
    room = detail.notes
    for note in story.other_notes[:room]:
        if room:
            lines.append(wrapped(note, "  - ", min(room, 2)))
            room -= lines[-1].count("\n") + 1
    is_whole = detail.notes and len(lines) > len(story.other_notes) and not any(line.endswith(" ...") for line in lines)
    heading = "Notes" if is_whole else f"Notes: the result and its report have all {len(notes):,} in full."
    return [heading, *lines, *warnings]
