"""microeco's microtable, an R6 object, read from its fields without R."""

import pandas as pd

from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._io.files.r_values import RValue
from bcpbio._io.formats.bioconductor import frame_of, joined
from bcpbio._io.parsed import Parsed, assemble, labels


def is_microtable(value: RValue) -> bool:
    """Whether an object is a microtable."""
    return value.type == "ENV" and "microtable" in value.classes


def read_microtable(value: RValue, name: str, notes: Notes) -> Parsed:
    """The table, for the samples and features that its other tables still list, as `tidy_dataset` would leave it."""
    fields = value.fields()
    if "otu_table" not in fields:
        raise InputError(f"The microtable in {name} has no otu_table. Build it again, and save it with saveRDS().")
    table = frame_of(fields["otu_table"], name, notes).T
    if isinstance(table.columns, pd.RangeIndex):
        table.columns += 1  # R's own row numbers
    sides = []
    for field, names in (("sample_table", table.index), ("tax_table", table.columns)):
        side = labels(names)
        if field in fields:
            frame = frame_of(fields[field], name, notes)
            frame.index = labels(frame.index + 1 if isinstance(frame.index, pd.RangeIndex) else frame.index).index
            listed = side.index.isin(frame.index)
            if not listed.all():
                notes.warn(f"Left out {listing(side.index[~listed])}, with no row in the {field} of {name}.")
            side = joined(side[listed], frame, field, name)
        sides.append(side)
    obs, var = sides
    table = table.set_axis(labels(table.index).index).set_axis(labels(table.columns).index, axis=1)
    return Parsed(assemble(table.loc[obs.index, var.index].to_numpy(float), obs, var, name), "a microeco object")
