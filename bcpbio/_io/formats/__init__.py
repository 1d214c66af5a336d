"""One module a format, recognized by content: extensions are too often wrong."""

from typing import Protocol

from bcpbio._io.formats import (
    anndata,
    barplot,
    biom,
    bracken,
    coverm,
    emu,
    frames,
    humann,
    kraken,
    lefse,
    long,
    metaphlan,
    mothur,
    mothur_summary,
    motus,
    plain,
    r_objects,
    unsupported,
)
from bcpbio._io.input import Input
from bcpbio._io.parsed import Parsed


class TableFormat(Protocol):
    """What a format's module defines."""

    def recognizes(self, given: Input) -> bool: ...

    def read(self, given: Input) -> Parsed: ...


# The first that recognizes a table reads it.
FORMATS: tuple[TableFormat, ...] = (
    # Objects and binary files
    biom,
    anndata,
    frames,
    r_objects,
    # Text, by its `records`
    kraken,
    unsupported,
    mothur,
    lefse,
    metaphlan,
    # Text, by its `grid`
    coverm,
    long,
    barplot,
    bracken,
    emu,
    mothur_summary,
    humann,
    motus,
    plain,
)


def parse(given: Input) -> Parsed:
    """The table, as its format reads it."""
    return next(format_ for format_ in FORMATS if format_.recognizes(given)).read(given)
