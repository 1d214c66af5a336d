"""What every reader is handed: the user's options and the notes to add to."""

from dataclasses import dataclass, field

from bcpbio._errors import Notes


@dataclass(frozen=True)
class Context:
    """The options of one call to `read` that concern how files are parsed."""

    encoding: str | None = None
    decimal: str | None = None
    label: str | None = None
    notes: Notes = field(default_factory=Notes)
