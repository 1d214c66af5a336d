"""Users' names and our sentences, cut and broken to fit a figure. What we add is ASCII, for R's PDF device."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable

from bcpbio._common.errors import counted
from bcpbio._results.records import ResultRecord, Settings
from bcpbio._results.records.contents import by_abundance, has_clusters
from bcpbio._results.words import wording
from bcpbio._results.words.wording import shorten

NAME_WIDTH = 24  # characters on a line beside the panel
_TEXT_WIDTH = 36  # and above or below it
_MEMBERS_NAMED = 4


def wrapped(*sentences: str, width: int = _TEXT_WIDTH) -> str:
    return "\n".join(textwrap.wrap(" ".join(filter(None, sentences)), width, break_on_hyphens=False))


def broken(name: object, width: int = NAME_WIDTH) -> str:
    """A name on two lines at most, or on three where that keeps its words whole."""
    text = shorten(name, 2 * width)
    for gaps in (r"(?<=[ ;|])", r"(?<=[ ;|])|(?<=[^\W_]{2}_)(?!_)"):
        lines = [""]
        for word in re.split(gaps, text):
            if lines[-1] and len((lines[-1] + word).rstrip()) > width:
                lines.append("")
            lines[-1] += word
        if len(lines) <= 3 and all(len(line.rstrip()) <= width for line in lines):
            return "\n".join(map(str.rstrip, lines))
    return f"{text[:width]}\n{text[width:]}"


def distinct(labels: Iterable[str]) -> list[str]:
    """Numbers the labels that shortening made equal."""
    labels = list(labels)
    total, seen = Counter(labels), Counter[str]()
    for position, label in enumerate(labels):
        if total[label] > 1:
            seen[label] += 1
            labels[position] = f"{label} #{seen[label]}"
    return labels


def unit_name(name: str, result: ResultRecord, width: int = 2 * NAME_WIDTH) -> str:
    """A feature with its taxon, or a group's name, on one line."""
    if name in result.table.index:
        return wording.fitted(name, wording.with_taxon(name, result.table), width)
    if not has_clusters(result):
        return shorten(name, width)
    first, *others = by_abundance(result, name)
    return f"{unit_name(first, result, width - 9)} + {len(others):,} more"


def unit_label(name: str, result: ResultRecord) -> str:
    return broken(unit_name(name, result))


def group_label(name: str, result: ResultRecord) -> str:
    """A cluster has no name of its own, so it goes by its members, one a line."""
    members = by_abundance(result, name)
    if not has_clusters(result):
        return f"{broken(name)}\n({counted(len(members), 'feature')})"
    named = members if len(members) <= _MEMBERS_NAMED else members[: _MEMBERS_NAMED - 1]
    lines = [unit_name(member, result, NAME_WIDTH) for member in named]
    if len(named) < len(members):
        lines.append(f"{len(members) - len(named):,} more")
    return "\n+ ".join(lines)


def rate_label(settings: Settings) -> str:
    return f"{'FWER' if settings['correction'] == 'holm' else 'FDR'} {100 * settings['alpha']:g}%"


def effect_label(settings: Settings, ending: str = "") -> str:
    """What changes, and for what change in the feature."""
    levels = [shorten(level, NAME_WIDTH) for level in settings["levels"]]
    change = wording.kind_of(settings).changing(shorten(settings["outcome"], NAME_WIDTH), levels)
    if settings.get("factors"):
        return wrapped(f"Difference in {change} from the median of the factor's other levels")
    return wrapped(f"Change in {change} {wording.step(settings)}{ending}")


def log_p_label(what: str) -> str:
    return f"{what} (-log10 p)"
