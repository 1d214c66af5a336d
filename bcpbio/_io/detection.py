"""Which reader a file needs, going by its content: extensions are too often wrong."""

import re
from dataclasses import replace

import pandas as pd
from anndata import AnnData

from bcpbio._errors import InputError, listing
from bcpbio._io import annotations, arrays, biom, bracken, humann, kraken, metaphlan, mothur, motus, qiime2, r_files
from bcpbio._io.annotations import Annotations
from bcpbio._io.context import Context
from bcpbio._io.decoding import decode
from bcpbio._io.delimited import read_plain
from bcpbio._io.excel import Workbook
from bcpbio._io.frames import read_frame
from bcpbio._io.grid import find_grid
from bcpbio._io.lineage import is_lineage, taxon_name
from bcpbio._io.records import Records, cells_of, split_records
from bcpbio._io.source import HDF5_MAGIC, ZIP_MAGIC, Source, open_archive, open_source
from bcpbio._io.table import Table

_JSON = re.compile(rb"(\xef\xbb\xbf|\xff\xfe)?[\s\x00]*\{[\s\x00]*[\"}]")


def read_table(table: object, sample: str, context: Context) -> Table:
    """A table of abundances. `sample` names the sample of a file that holds one and does not name it."""
    if biom.is_biom_object(table):
        return biom.convert(table, "The BIOM table", context)
    if isinstance(table, AnnData):
        return arrays.from_anndata(table.to_memory(copy=True), "The AnnData")
    if isinstance(table, pd.DataFrame):
        return read_frame(table, "The DataFrame", context)
    source = _opened(table, "table")
    if source.path.is_dir():
        return arrays.read_zarr(source)
    if source.content.startswith(HDF5_MAGIC):
        return arrays.read_hdf5(source, context)
    if source.content.startswith(ZIP_MAGIC):
        return _read_workbook(Workbook(source), sample, context)
    if r_files.is_r_file(source):
        return r_files.read_r_table(source, context)
    if _JSON.match(source.content):
        return biom.read_json(source, context)
    return _read_records(_text_records(source, context), sample, context)


def read_annotations(location: object, role: str, context: Context) -> Annotations:
    """The metadata or the taxonomy, as `role` says."""
    if isinstance(location, pd.DataFrame | pd.Series):
        return annotations.from_frame(pd.DataFrame(location), f"the {role}")
    source = _opened(location, role)
    if source.path.is_dir() or source.content.startswith(HDF5_MAGIC) or _JSON.match(source.content):
        raise InputError(f"{source.name} cannot be the {role}, which must be delimited text, .xlsx, .qza or an R file.")
    if r_files.is_r_file(source):
        return annotations.from_frame(r_files.read_r_frame(source, role, context.notes), source.name)
    if source.content.startswith(ZIP_MAGIC):
        workbook = Workbook(source)
        records = workbook.sheets[workbook.title(role, context.notes)]
    else:
        records = _text_records(source, context)
    if role == "taxonomy":
        records = _with_taxonomy_header(records)
    return annotations.from_grid(find_grid(records, context.notes, pad_rows=True))


def _opened(location: object, role: str) -> Source:
    """The file, or the file inside it if it is a QIIME 2 artifact. Any zip archive that is left is a workbook."""
    source = open_source(location)
    is_zip = source.content.startswith(ZIP_MAGIC)
    if is_zip and "xl/workbook.xml" not in open_archive(source.content, source.name).namelist():
        source, is_zip = qiime2.unwrap(source, role), False
    if source.part is not None and not is_zip and not r_files.is_r_file(source):
        raise InputError(
            f"{source.name} has no sheets or objects to choose from. Remove '#{source.part}' from the path."
        )
    return source


def _text_records(source: Source, context: Context) -> Records:
    return split_records(decode(source.content, source.name, context), source.name)


def _read_records(records: Records, sample: str, context: Context) -> Table:
    if kraken.is_report(records):
        return kraken.read_report(records, sample, context)
    if mothur.shared_header(records) is not None:
        return mothur.read_shared(records, context)
    if metaphlan.is_profile(records):
        return metaphlan.read_profile(records, sample, context)
    mothur.refuse_lookalikes(records)
    grid = find_grid(records, context.notes)
    if bracken.is_bracken(grid):
        return bracken.read_bracken(grid, sample, context)
    if humann.is_humann(grid):
        return humann.read_humann(grid, context)
    if motus.is_motus(grid):
        return motus.read_motus(grid, sample, context)
    if metaphlan.is_merged(grid):
        return metaphlan.read_merged(grid, context)
    return read_plain(grid, context)


def _read_workbook(workbook: Workbook, sample: str, context: Context) -> Table:
    title = workbook.title("table", context.notes)
    table = _read_records(workbook.sheets[title], sample, context)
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
