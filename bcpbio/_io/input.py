"""What a format is shown: one table, as an object, as bytes, as rows of text or as a grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bcpbio._io.files.decoding import decode
from bcpbio._io.files.opening import File
from bcpbio._io.parsed import Context
from bcpbio._io.text.grid import CellGrid, find_grid
from bcpbio._io.text.records import Records, split_records


@dataclass
class Input:
    """Each view is made when first asked for, and refuses a table that has no such view."""

    value: Any  # a File, the Records of a sheet, or the user's object
    sample: str  # the name for the sample of a file that holds one and does not name it
    context: Context

    @property
    def content(self) -> bytes:
        """A file's bytes; empty for anything else."""
        return self.value.content if isinstance(self.value, File) else b""

    @cached_property
    def records(self) -> Records:
        """The rows of text."""
        if isinstance(self.value, Records):
            return self.value
        return split_records(decode(self.content, self.value.name, self.context), self.value.name)

    @cached_property
    def grid(self) -> CellGrid:
        """The rows under their header."""
        return find_grid(self.records, self.context.notes)
