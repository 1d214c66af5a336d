"""The one error and the one warning about input, and the phrases that messages share."""

import difflib
import inspect
import warnings
from collections.abc import Iterable

WARNING_PREFIX = "Warning: "  # marks a note that was also raised as a warning


class InputError(ValueError):
    """The input cannot be analysed as it is. The message names the cause and the remedy."""

    __module__ = "bcpbio"


class BCPWarning(UserWarning):
    """The analysis ran, but something about the input may make its answer misleading."""

    __module__ = "bcpbio"


class Notes(list[str]):
    """What was inferred, dropped or assumed, in sentences for the user."""

    def warn(self, message: str) -> None:
        """Record a note that is too important to wait until the notes are read."""
        self.append(WARNING_PREFIX + message)
        frame, level = inspect.currentframe(), 1
        while frame is not None and frame.f_globals.get("__name__", "").startswith("bcpbio."):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, BCPWarning, stacklevel=level)


class QuietNotes(Notes):
    """Notes whose warnings are marked, for someone else to raise."""

    def warn(self, message: str) -> None:
        self.append(WARNING_PREFIX + message)


class SilentNotes(Notes):
    """Notes whose warnings are recorded but not raised."""

    def warn(self, message: str) -> None:
        self.append(message)


def listing(names: Iterable[object], limit: int | None = 5) -> str:
    """Quote names for a message: "'a', 'b' and 3 more". With `limit=None`, all of them."""
    quoted = [f"'{name}'" for name in names]
    if limit is None or len(quoted) <= limit:
        return ", ".join(quoted)
    return f"{', '.join(quoted[:limit])} and {len(quoted) - limit:,} more"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun: "1 sample", "1,200 samples"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def in_formula(name: str) -> str:
    """A column's name as a formula needs it."""
    return name if name.isidentifier() else f"`{name}`"


def subset_of(column: object, values: Iterable[object]) -> str:
    """The argument that keeps these values, in the one form that the dialects reword."""
    return f"subset={{{str(column)!r}: {list(map(str, values))!r}}}"


def suggestion(name: object, choices: Iterable[object]) -> str:
    """A sentence that offers the choices nearest to a name that was not found."""
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    if not by_folded:
        return "There are none to choose from."
    near = difflib.get_close_matches(str(name).casefold(), by_folded, n=3)
    if near:
        return f"Did you mean {' or '.join(repr(by_folded[match]) for match in near)}?"
    return f"Choose from {listing(by_folded.values(), 12)}."
