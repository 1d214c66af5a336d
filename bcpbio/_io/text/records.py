"""Text to records, whatever its separator and quoting."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from bcpbio._common.errors import InputError
from bcpbio._data.vocabulary.cells import clean

_FILLED = re.compile(r"[^\s\x00\x1a]")
_SAMPLED_LINES = 40


@dataclass(frozen=True)
class Records:
    """A file's non-blank rows, each one string with tabs between its cells, and their line numbers.

    A string a row takes far less memory than a string a cell, and NumPy parses it directly.
    `decimal` is the mark that the kind of file implies, for numbers such as 1.234 that could go either way.
    """

    name: str
    rows: list[str]
    lines: list[int]
    decimal: str | None = None
    separator: str = ""  # blank for a sheet
    is_terminated: bool = True  # whether a line break follows the last row
    has_header_first: bool = False  # whether that is certain


def split_records(text: str, name: str) -> Records:
    """Find the separator and undo the quoting."""
    lines = text.split("\n")
    separator = _separator(lines)
    numbered: Iterable[tuple[int, str]]
    if '"' in text or separator == " ":
        numbered = _unquoted(text, separator, name)
    elif separator == "\t":
        numbered = enumerate(lines, 1)
    else:
        numbered = enumerate((line.replace("\t", " ").replace(separator, "\t") for line in lines), 1)
    records = gather_records(numbered, name, "." if separator == "," else None)
    return replace(records, separator=separator, is_terminated=not lines[-1].strip())


def gather_records(numbered: Iterable[tuple[int, str]], name: str, decimal: str | None) -> Records:
    """Records from numbered rows, without blank rows or the fence of a pasted code block."""
    kept = [(line, row) for line, row in numbered if _FILLED.search(row) and not row.startswith("```")]
    if not kept:
        raise InputError(f"{name} is empty. Export or download it again.")
    return Records(name, [row for _, row in kept], [line for line, _ in kept], decimal)


def cells_of(row: str) -> list[str]:
    """A record's cleaned cells, without the empty ones at its end."""
    row = row.rstrip()
    is_plain = row.isascii() and row.replace("\t", "").isprintable()
    return list(map(str.strip if is_plain else clean, row.split("\t")))


def join_cells(cells: list[str]) -> str:
    """One record from cells that may themselves hold tabs or line breaks."""
    row = "\t".join(cells)
    if row.count("\t") >= len(cells):
        row = "\t".join(cell.replace("\t", " ") for cell in cells)
    return row.replace("\n", " ").replace("\r", " ")


def _separator(lines: list[str]) -> str:
    """The separator that gives the most lines the same width. The header settles it against ';' in lineages."""
    filled = [line for line in lines[: 10 * _SAMPLED_LINES] if line.strip()]
    data = [line for line in filled if not line.startswith("#")][:_SAMPLED_LINES]
    if 2 * sum("\t" in line for line in data) >= len(data):
        return "\t"
    sample = [re.sub(r'"[^"]*"', "q", line) for line in [*[line for line in filled if line[0] == "#"][:5], *data]]

    def agreement(separator: str) -> int:
        counts = Counter(len(line.split()) - 1 if separator == " " else line.count(separator) for line in sample)
        # R's header is one field short.
        return max(
            (lines + (counts[count - 1] > 0 and count > 1) for count, lines in counts.items() if count), default=0
        )

    best = max(";,|", key=agreement)
    everywhere = all(best in line for line in sample)
    return " " if not everywhere and agreement(" ") > agreement(best) else best


def _unquoted(text: str, separator: str, name: str) -> Iterable[tuple[int, str]]:
    try:
        return list(_parse_quotes(text, separator))
    except csv.Error as error:
        # Most tools write tab-separated text with no quoting at all, so there a stray quote is only a character.
        if separator == "\t":
            return enumerate(text.split("\n"), 1)
        raise InputError(
            f"{name} has a quotation mark that is not closed, near line {error}. The file may be cut short; "
            "otherwise remove the mark."
        ) from error


def _parse_quotes(text: str, separator: str) -> Iterator[tuple[int, str]]:
    stream = (line.rstrip(" \n") + "\n" for line in io.StringIO(text))
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=separator == " ", strict=True)
    line = 1
    try:
        for cells in reader:
            # Two stray quotes would otherwise swallow every row between them.
            if reader.line_num > line and any("\n" in cell and _holds_a_row(cell, separator, cells) for cell in cells):
                raise csv.Error
            yield line, join_cells(cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(line) from error


def _holds_a_row(cell: str, separator: str, cells: list[str]) -> bool:
    return separator != " " and cell.count(separator) >= len(cells) - 1
