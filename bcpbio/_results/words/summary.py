"""The printed summary."""

import textwrap
from typing import Any, NamedTuple

from bcpbio._common.errors import counted
from bcpbio._results.records.contents import ResultRecord
from bcpbio._results.words import wording
from bcpbio._results.words.story import Finding, Story, tell

_WIDTH = 110
_LONGEST_NAME = 60
_LEAST_NAME_COLUMN = 36


class _Detail(NamedTuple):
    signals: int | None
    findings: int | None  # of each of BCP's lists
    members: int | None  # lines for those of a signal or a group
    notes: int | None  # lines for the notes of the analysis itself
    screen: int = 40  # the lines that the whole may take


_WHOLE = _Detail(None, None, None, None)
# The first that fits a screen is printed. Warnings are never cut.
_SHORTER = (
    _Detail(20, 20, 3, 8),
    _Detail(20, 20, 2, 3),
    _Detail(20, 12, 1, 1),
    _Detail(20, 8, 0, 1),
    _Detail(20, 8, 0, 0, 44),
    _Detail(15, 4, 0, 0, 44),
    _Detail(12, 4, 0, 0, 44),
    _Detail(10, 3, 0, 0),
)


def summarize(result: ResultRecord, full: bool = False) -> str:
    """Unless `full`, lists and notes are cut until the text fits a screen."""
    story = tell(result)
    title = f"BCP: which {wording.noun(result.settings)}s matter, given all the others?"
    header = [title, *(_wrapped(value, f"  {name + ':':12}") for name, value in story.facts.items())]
    listed = set(result.selected)
    story = story._replace(units=[unit for unit in story.units if unit.name not in listed])
    for detail in (_WHOLE,) if full else _SHORTER:
        sections = [
            header,
            [_wrapped(story.overall)],
            [_wrapped(story.about_signals), *_signals(story, detail)],
            _bcp_findings(story, detail),
            [_wrapped(f"{story.about_sizes} {story.assumed}".lstrip())],
            _notes(story, detail),
        ]
        text = "\n\n".join("\n".join(filter(None, lines)) for lines in sections if any(lines))
        if text.count("\n") < detail.screen:
            break
    return text


def _wrapped(text: str, lead: str = "", most: int | None = None) -> str:
    indents: dict[str, Any] = {"initial_indent": lead, "subsequent_indent": " " * len(lead)}
    return textwrap.fill(
        text, _WIDTH, break_long_words=False, break_on_hyphens=False, max_lines=most, placeholder=" ...", **indents
    )


def _signals(story: Story, detail: _Detail) -> list[str]:
    titles = ("Likeliest member", "Prob.", "Direction", story.size_title, "BCP confirms")
    return _table(story.signals, titles, detail.signals, detail, "", "or ")


def _bcp_findings(story: Story, detail: _Detail) -> list[str]:
    titles = ("", "", "", story.size_title, "")
    return [
        _wrapped(story.about_features),
        *_table(story.features, titles, detail.findings, detail, "q = "),
        _wrapped(story.about_units),
        *_table(story.units, titles, detail.findings, detail, "p = "),
    ]


def _table(
    findings: list[Finding],
    titles: tuple[str, ...],
    limit: int | None,
    detail: _Detail,
    evidence: str,
    members: str = "",
) -> list[str]:
    """Aligned rows. Without a heading for the names there is none at all, and a size says what it is."""
    if not (shown := findings[: limit if limit is None or len(findings) > limit + 1 else None]):
        return []
    headed = bool(titles[0])
    scale = "" if headed else titles[3].partition(" (")[0].lower() + " "
    endings = [
        f" or {counted(len(finding.members), 'other')}" if members and finding.members and detail.members == 0 else ""
        for finding in shown
    ]
    wanted = max(len(finding.label + ending) for finding, ending in zip(shown, endings, strict=True))
    for brief in (False, True):
        cells = [
            (
                evidence + f.evidence,
                f.brief_direction if brief else f.direction,
                f.size and scale + f.size,
                f.confirmation,
            )
            for f in shown
        ]
        used = [any(column) for column in zip(*cells, strict=True)]
        rows = [[cell for cell, keep in zip(row, used, strict=True) if keep] for row in [titles[1:]] * headed + cells]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        room = _WIDTH - 2 - sum(widths) - 2 * len(widths)
        if wanted <= room:
            break
    width = min(wanted, max(room, _LEAST_NAME_COLUMN), _LONGEST_NAME)
    names = [
        (finding.label if detail is _WHOLE else wording.fitted(finding.name, finding.label, width - len(ending)))
        + ending
        for finding, ending in zip(shown, endings, strict=True)
    ]
    widths.insert(0, max(width, len(titles[0])))
    lines = []
    for name, row, below in zip(
        [titles[0]] * headed + names, rows, [[]] * headed + [f.members for f in shown], strict=True
    ):
        lines.append("  " + "  ".join(map(str.ljust, [name, *row], widths)).rstrip())
        if below and detail.members != 0:
            lines.append(_wrapped(members + ", ".join(below), " " * 6, detail.members))
    if len(shown) < len(findings):
        lines.append(f"  and {len(findings) - len(shown):,} more")
    return lines


def _notes(story: Story, detail: _Detail) -> list[str]:
    """Warnings come last, where a terminal leaves them in view."""
    warnings = [_wrapped(warning, most=None if detail is _WHOLE else 6) for warning in story.warnings]
    notes = [*story.reading_notes, *story.other_notes]
    if detail.notes is None:
        return ["Notes", *(_wrapped(note, "  - ") for note in notes), *warnings] if notes else warnings
    if not notes:
        return warnings
    lines = [_wrapped(" ".join(story.reading_notes), "  - ", 1)] if detail.notes else []
    room = detail.notes
    for note in story.other_notes[:room]:
        if room:
            lines.append(_wrapped(note, "  - ", min(room, 2)))
            room -= lines[-1].count("\n") + 1
    is_whole = detail.notes and len(lines) > len(story.other_notes) and not any(line.endswith(" ...") for line in lines)
    heading = "Notes" if is_whole else f"Notes: the result and its report have all {len(notes):,} in full."
    return [heading, *lines, *warnings]
