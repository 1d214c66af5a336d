"""Cells of metadata: which are missing, and which are one level."""

import re
import unicodedata
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
from natsort import natsorted

from bcpbio._common.errors import Notes, listing
from bcpbio._data.vocabulary.headers import holds_ids

# The sequence archives' terms for a missing value.
INSDC_MISSING = frozenset({"not applicable", "missing", "not collected", "not provided", "restricted access"})
# "none" and "unknown" can be real levels.
_MISSING = (
    INSDC_MISSING
    | {"", "na", "n/a", "nan", "<na>", "null"}
    | {f"#{error}" for error in ("n/a", "div/0!", "value!", "ref!", "name?", "num!", "null!")}
)
# Stands for a cell of a file whose bytes are in no encoding that can be told.
UNREADABLE = "<text in an unknown encoding>"
# Levels such as AA, Aa and aa, in which case matters.
_GENOTYPE = re.compile(r"(?i)(([a-z])/?\2)+")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\u200b\ufeff]")


def clean(cell: str) -> str:
    """A cell without the differences that nobody can see: outer spaces, control codes, detached accents."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).replace("\xa0", " ")
    return cell.strip()


def as_text(value: object) -> str:
    """A typed cell as a file would spell it: 7.0 is "7", and a missing value is blank."""
    if isinstance(value, str):
        return clean(value)
    if value is None or pd.isna(value) is True:
        return ""
    return str(int(value)) if isinstance(value, float | np.floating) and value.is_integer() else clean(str(value))


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return (folded := cell.casefold()) in _MISSING or folded.startswith("missing: ")


def spelling_key(cell: str) -> str:
    """What spellings share that differ only in case, spacing or a full stop."""
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split()).removesuffix(".")


def merge_spellings(name: str, cells: Counter[str], notes: Notes) -> dict[str, str]:
    """Each cell's level: the commonest of its spellings. IDs and genotypes are kept apart."""
    spellings = defaultdict(list)
    for cell in cells:
        spellings[spelling_key(cell)].append(cell)
    levels = {cell: cell for cell in cells}
    alike = [
        sorted(group, key=lambda cell: (cells[cell], -len(cell), cell))
        for group in spellings.values()
        if len(group) > 1
    ]
    if not alike:
        return levels
    if holds_ids(name) or all(map(_GENOTYPE.fullmatch, cells)):
        notes.warn(f"{listing(alike[0])} in '{name}' were kept apart. If they are the same, spell them alike.")
        return levels
    for group in alike:
        levels.update(dict.fromkeys(group, group[-1]))
    merged = "; ".join(f"{listing(group[:-1])} as '{group[-1]}'" for group in alike[:5])
    notes.append(f"In '{name}', read {merged}{' and others likewise' if len(alike) > 5 else ''}.")
    return levels


def in_default_order(levels: list[object]) -> bool:
    """Whether categories are only sorted text, as AnnData makes them. Any others were declared as they are."""
    return all(isinstance(level, str) for level in levels) and levels in (sorted(levels, key=str), natsorted(levels))
