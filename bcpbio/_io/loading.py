"""From a path or an object to the table or the annotations that it holds."""

from dataclasses import replace

import pandas as pd
from anndata import AnnData

from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._data.vocabulary.lineage import is_lineage, taxon_name
from bcpbio._io.files.artifacts import unwrap
from bcpbio._io.files.decoding import UNDECODED, decode
from bcpbio._io.files.opening import HDF5_MAGIC, ZIP_MAGIC, File, open_archive, open_source
from bcpbio._io.formats import biom, parse, r_objects
from bcpbio._io.input import Input
from bcpbio._io.parsed import Context, Parsed
from bcpbio._io.text import annotations, qiime2_metadata
from bcpbio._io.text.annotations import Annotations
from bcpbio._io.text.grid import find_grid
from bcpbio._io.text.records import Records, cells_of, split_records
from bcpbio._io.text.workbook import Workbook


def read_table(table: object, sample: str, context: Context) -> Parsed:
    """A table of abundances. `sample` names the sample of a file that holds one and does not name it."""
    is_object = biom.is_biom_object(table) or isinstance(table, AnnData | pd.DataFrame)
    given = Input(table if is_object else _opened(table, "table", context.notes), sample, context)
    return (
        _read_workbook(Workbook(given.value), sample, context) if given.content.startswith(ZIP_MAGIC) else parse(given)
    )


def read_annotations(location: object, role: str, context: Context) -> Annotations:
    """The metadata or the taxonomy, as `role` says."""
    if isinstance(location, pd.DataFrame | pd.Series):
        return annotations.from_frame(pd.DataFrame(location), f"the {role}")
    source = _opened(location, role, context.notes)
    if source.path.is_dir() or source.content.startswith(HDF5_MAGIC) or biom.JSON.match(source.content):
        raise InputError(f"{source.name} cannot be the {role}, which must be delimited text, .xlsx, .qza or an R file.")
    if r_objects.is_r_file(source):
        return annotations.from_frame(r_objects.read_r_frame(source, role, context.notes), source.name)
    if source.content.startswith(ZIP_MAGIC):
        workbook = Workbook(source)
        records = workbook.sheets[workbook.title(role, context.notes)]
    else:
        records = split_records(decode(source.content, source.name, context, lenient=role == "metadata"), source.name)
    if role == "taxonomy":
        records = _with_taxonomy_header(records)
    if role == "metadata":
        records = qiime2_metadata.normalized(records, context.notes)
    grid = find_grid(records, context.notes, pad_rows=True)
    if any(UNDECODED in row for row in records.rows):
        grid = annotations.with_unreadable_marked(grid, context.notes)
    return annotations.from_grid(grid)


def _opened(location: object, role: str, notes: Notes) -> File:
    """The file, or the file inside it if it is a QIIME 2 artifact. Any zip archive that is left is a workbook."""
    source = open_source(location)
    is_zip = source.content.startswith(ZIP_MAGIC)
    if is_zip and "xl/workbook.xml" not in open_archive(source.content, source.name).namelist():
        source, is_zip = unwrap(source, role, notes), False
    if source.part is not None and not is_zip and not r_objects.is_r_file(source):
        raise InputError(
            f"{source.name} has no sheets or objects to choose from. Remove '#{source.part}' from the path."
        )
    return source


def _read_workbook(workbook: Workbook, sample: str, context: Context) -> Parsed:
    title = workbook.title("table", context.notes)
    table = parse(Input(workbook.sheets[title], sample, context))
    metadata, taxonomy = (workbook.companion(role, title) for role in ("metadata", "taxonomy"))
    used = (f"{workbook.source.path}#{title}", metadata, taxonomy)
    if unused := [name for name in workbook.sheets if f"{workbook.source.path}#{name}" not in used]:
        context.notes.append(
            f"The sheets {listing(unused)} of {workbook.source.name} are read only if named, "
            f"as in '{workbook.source.path.name}#{unused[0]}'."
        )
    return replace(table, metadata=metadata, taxonomy=taxonomy)


def _with_taxonomy_header(records: Records) -> Records:
    """QIIME 1, mothur and the reference databases write an ID and a lineage with no header above them."""
    first = cells_of(records.rows[0])
    if len(first) < 2 or not (is_lineage(first[1]) or "__" in first[1] or (first[1] and not taxon_name(first[1]))):
        return records
    width = max(row.rstrip().count("\t") + 1 for row in records.rows)
    header = ["feature", "taxonomy", *(f"column {position + 1}" for position in range(2, width))]
    if len(first) == 4 and first[2] in ("+", "-"):
        # SINTAX gives every guess first, and after the strand those that passed its cutoff.
        header[1:4] = "guesses", "strand", "taxonomy"
    return replace(records, rows=["\t".join(header), *records.rows], lines=[0, *records.lines])
