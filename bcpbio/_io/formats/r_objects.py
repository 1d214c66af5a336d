""".rds and .RData files: without R where rdata can, and through R otherwise."""

import re
from collections.abc import Callable

import pandas as pd

from bcpbio._common.errors import InputError, Notes, listing, suggestion
from bcpbio._io.files.opening import File, damage_reported
from bcpbio._io.files.r_values import RValue
from bcpbio._io.formats.bioconductor import frame_of, is_experiment, is_phyloseq, read_experiment, read_phyloseq
from bcpbio._io.formats.frames import read_frame
from bcpbio._io.formats.microeco import is_microtable, read_microtable
from bcpbio._io.input import Input
from bcpbio._io.parsed import Context, Parsed

_SIGNATURE = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n(\x00\x00\x00[\x02\x03]|[\x02\x03]\x00\x00\x00)|A\r?\n[23]\r?\n")


def is_r_file(source: File) -> bool:
    """Whether a file starts as R's serializations do."""
    return _SIGNATURE.match(source.content) is not None


def recognizes(given: Input) -> bool:
    """An .rds or .RData file."""
    return bool(given.content) and is_r_file(given.value)


def read(given: Input) -> Parsed:
    """The file's phyloseq, experiment, microtable, matrix or data frame."""
    source, context = given.value, given.context
    with damage_reported(source.name, "R file"):
        try:
            value = _choose(source, "table", (_is_container, _is_numeric_matrix, _is_frame), context.notes)
            if is_phyloseq(value):
                return read_phyloseq(value, source.name, context.notes)
            if is_microtable(value):
                return read_microtable(value, source.name, context.notes)
            if is_experiment(value):
                return read_experiment(value, source.name, context.notes)
            return read_frame(_frame(value, source.name, context.notes), source.name, context)
        except (NotImplementedError, ImportError, RecursionError) as error:
            obstacle = _obstacle(error)
    return _read_through_r(source, obstacle, context)


def read_r_frame(source: File, role: str, notes: Notes) -> pd.DataFrame:
    """The file's data frame or matrix, as metadata or taxonomy."""
    kinds = (_is_text_matrix, _is_frame) if role == "taxonomy" else (_is_frame, _is_text_matrix, _is_numeric_matrix)
    with damage_reported(source.name, "R file"):
        try:
            return _frame(_choose(source, role, kinds, notes), source.name, notes)
        except (NotImplementedError, ImportError, RecursionError) as error:
            raise InputError(f"Cannot read {source.name}: {_obstacle(error)}. Or save it with write.csv().") from error


def _frame(value: RValue, name: str, notes: Notes) -> pd.DataFrame:
    if "dgCMatrix" in value.classes:
        values, rows, columns = value.matrix()
        return pd.DataFrame.sparse.from_spmatrix(values, index=rows, columns=columns)
    return frame_of(value, name, notes)


def _choose(source: File, role: str, kinds: tuple[Callable[[RValue], bool], ...], notes: Notes) -> RValue:
    """The object named after '#' in the path, or else the only one of the first kind that the file has."""
    from bcpbio._io.files.r_parsing import parse

    root = parse(source.content)
    objects = root.objects() if source.content.startswith(b"RD") else {"": root}
    if source.part is not None:
        if source.part not in objects:
            raise InputError(
                f"{source.name} has no object '{source.part}'. {suggestion(source.part, filter(None, objects))}"
            )
        objects = {source.part: objects[source.part]}
    for is_kind in kinds:
        found = [name for name, value in objects.items() if is_kind(value)]
        if len(found) > 1:
            raise InputError(
                f"Several objects in {source.name} could be the {role}: {listing(found, 12)}. "
                f"Name one after a '#', as in '{source.path.name}#{found[0]}'."
            )
        if found:
            if len(objects) > 1:
                notes.append(f"Took the {role} from the object '{found[0]}' in {source.name}.")
            return objects[found[0]]
    usable = "phyloseq, SummarizedExperiment, numeric matrix" if role == "table" else "matrix"
    raise InputError(f"{source.name} holds no {usable} or data frame to use as the {role}. Save one with saveRDS().")


def _is_container(value: RValue) -> bool:
    return is_phyloseq(value) or is_experiment(value) or is_microtable(value)


def _is_numeric_matrix(value: RValue) -> bool:
    return "dgCMatrix" in value.classes or (value.type in ("INT", "REAL") and value.slot("dim") is not None)


def _is_text_matrix(value: RValue) -> bool:
    return value.type == "STR" and value.slot("dim") is not None


def _is_frame(value: RValue) -> bool:
    return value.slot("row.names") is not None or value.slot("nrows") is not None


def _obstacle(error: Exception) -> str:
    if isinstance(error, ImportError):
        return "it needs rdata, which is installed with: pip install 'rdata<1.2'"
    return f"it holds something that only R can read ({error})"


def _read_through_r(source: File, obstacle: str, context: Context) -> Parsed:
    advice = f"Cannot read {source.name} without R: {obstacle}."
    if source.part is not None or context.through_r is None:
        raise InputError(f"{advice} Save '{source.part}' in a file of its own with saveRDS().")
    try:
        return Parsed(context.through_r(source.path), "an R object")
    except ImportError as error:
        raise InputError(f"{advice} To read it through R, install R and run: pip install rpy2") from error
    except InputError as error:
        raise InputError(f"{advice} Reading it through R failed too: {error}") from error
