"""The command that writes a simulated study."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bcpbio as bcp
from bcpbio._cli import flags

if TYPE_CHECKING:
    from anndata import AnnData

_FORMAT_VERSION = 1
_CONTENTS = """
abundance.tsv  one row a feature, one column a sample
metadata.tsv   the outcomes and covariates
taxonomy.tsv   invented lineages, if the design has any
truth.tsv      which features are important, and the design's parameters
"""


@click.command()
@click.argument("design", required=False)
@flags.out
@click.option("--design", "design_flag", hidden=True)
@click.option("--n-samples", type=int, help="[default: 400 for the cohort, otherwise 100]")
@click.option("--n-features", type=int, help="[default: 200 for the cohort, otherwise 100]")
@click.option("--n-important", type=int, help="[default: 6 for the cohort, otherwise 10]")
@click.option("--effect", type=float, help="Scales every coefficient; at 0 no feature matters. [default: 1]")
@flags.seed
def simulate(out: str, design_flag: str | None, **options: Any) -> None:
    """Write a simulated study whose truth is known.

    DESIGN is cohort (the default), or one of the paper's: dirichlet, logistic_normal, gaussian or
    dirichlet_multinomial. --out gets abundance.tsv, metadata.tsv, truth.tsv and, for the cohort, taxonomy.tsv.
    """
    from bcpbio._results.records.folder import write_folder

    if design_flag is not None and options["design"] not in (None, design_flag):
        raise click.UsageError("Name the design once.")
    data = bcp.simulate(**flags.given(options) | flags.given({"design": design_flag}))
    with write_folder(out, "simulation", _FORMAT_VERSION) as folder:
        _write_study(data, folder)
    click.echo(
        f"Simulated {data.n_obs:,} samples and {data.n_vars:,} features, {data.var['important'].sum():,} of them "
        f"important. The metadata's columns are {', '.join(data.obs)}.\nSaved in {click.format_filename(out)}"
    )


def _write_study(data: "AnnData", folder: Path) -> None:
    from bcpbio._common.conventions import RANKS

    settings = dict(data.uns["simulated"])
    command = " ".join(
        [settings.pop("design"), *(f"--{name.replace('_', '-')} {value}" for name, value in settings.items())]
    )
    label = f"Simulated data, from no real study: bcpbio simulate {command}\n"
    ranks = [rank for rank in RANKS if rank in data.var]
    tables = {"abundance": data.to_df().T, "metadata": data.obs, "truth": data.var.drop(columns=ranks)}
    if ranks:
        tables["taxonomy"] = data.var[ranks]
    for name, table in tables.items():
        text = table.to_csv(sep="\t", index_label="sample" if name == "metadata" else "feature", lineterminator="\n")
        # The reader repeats a table's title in its notes, so every result made from it says that it is simulated.
        (folder / f"{name}.tsv").write_text(f"# {label}{text}" if name == "abundance" else text, encoding="utf-8")
    (folder / "README.txt").write_text(label + _CONTENTS, encoding="utf-8")
