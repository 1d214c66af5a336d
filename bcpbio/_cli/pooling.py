"""The command that pools studies."""

from pathlib import Path
from typing import Any

import click

import bcpbio as bcp
from bcpbio._cli import flags
from bcpbio._cli.arguments import import_anndata_alone
from bcpbio._common.errors import WARNING_PREFIX, InputError, counted

_KIND, _FORMAT_VERSION = "pooled table", 1
_NO_FILE = "none"


def _for_each(flag: str, what: str) -> Any:
    help = f"{what} Give it once for all, or once for each table in turn, with '{_NO_FILE}' for one that needs none."
    return click.option(flag, multiple=True, metavar="FILE", help=help)


@click.command()
@click.argument("table", nargs=-1, required=True)
@flags.out
@_for_each("--metadata", "One row a sample.")
@_for_each("--taxonomy", "One row a feature.")
@flags.names_option("--names", "The studies' names. [default: those of the files]")
@click.option("--rank", help="Sum each study to this rank, and match the taxa. [default: match features by name]")
@flags.shared("--samples-in", "auto", type=click.Choice(["auto", "rows", "columns"], case_sensitive=False))
@flags.text
def merge(table: tuple[str, ...], out: str, names: list[str] | None, rank: str | None, **options: Any) -> None:
    """Pool studies that each have their own files.

    Each TABLE is one study. --out gets pooled.h5ad, which select takes as its table, with the column 'study';
    metadata.tsv, a copy of its metadata to correct and give to --metadata; and notes.txt.
    """
    import_anndata_alone()
    from bcpbio._common.conventions import READ_NOTES_KEY
    from bcpbio._io.joining.merging import sample_names
    from bcpbio._results.records.folder import check_destination, write_folder

    check_destination(out, _KIND)
    names = names or sample_names(list(map(Path, table)))
    if len(table) < 2 or len(set(names)) != len(names) or len(names) != len(table):
        raise InputError("Give two or more tables, and with --names a different name for each.")
    files = {role: _one_each(options.pop(role), role, len(table)) for role in ("metadata", "taxonomy")}
    studies = {
        name: bcp.read(path, metadata=metadata, taxonomy=taxonomy, **flags.given(options))
        for name, path, metadata, taxonomy in zip(names, table, *files.values(), strict=True)
    }
    data = bcp.merge(studies, rank)
    notes = list(map(click.get_current_context().obj, data.uns[READ_NOTES_KEY]))
    with write_folder(out, _KIND, _FORMAT_VERSION) as folder:
        data.obs.to_csv(folder / "metadata.tsv", sep="\t", index_label="sample", lineterminator="\n")
        (folder / "notes.txt").write_text("\n".join(notes) + "\n", encoding="utf-8")
        data.write_h5ad(folder / "pooled.h5ad", compression="gzip")
    shown = [note for note in notes if not note.startswith((WARNING_PREFIX, "In '"))]
    click.echo("\n".join([*shown, f"\nSaved in {click.format_filename(out)}"]))


def _one_each(paths: tuple[str, ...], role: str, count: int) -> list[str | None]:
    if len(paths) not in (0, 1, count):
        raise InputError(
            f"--{role} is given {counted(len(paths), 'time')} for {count} tables. Give it once, or once for each."
        )
    files = [None if path == _NO_FILE else path for path in paths] or [None]
    return files * (count // len(files))
