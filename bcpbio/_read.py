"""The public `read`: the readers, with R to fall back on."""

import codecs
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd
from anndata import AnnData

from bcpbio._common.errors import InputError
from bcpbio._common.help import documented
from bcpbio._io.parsed import Context
from bcpbio._io.reading import read_study

if TYPE_CHECKING:
    import biom

FilePath = str | os.PathLike[str]


@documented
def read(
    table: "FilePath | Sequence[FilePath] | biom.Table | pd.DataFrame | AnnData",
    *,
    metadata: FilePath | pd.DataFrame | None = None,
    taxonomy: FilePath | pd.DataFrame | None = None,
    samples_in: Literal["auto", "rows", "columns"] = "auto",
    sample_column: str | None = None,
    label: str | float | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> AnnData:
    """Read a table of abundances, with its metadata and taxonomy, as the field's tools write them.

    Parameters
    ----------
    table
        A file, a list of per-sample files, a `biom.Table`, a DataFrame or an AnnData. A file's format is recognized
        by its content. Name one sheet of a workbook or one object of an .RData file after a '#': "study.xlsx#Counts".
    metadata
        A file or DataFrame with one row a sample, matched by ID. Samples that it lacks are left out, with a warning.
    taxonomy
        A file or DataFrame with one row a feature, and either lineages or one column a rank.

    Returns
    -------
    AnnData
        Samples by features, sparse if the file is. `obs` holds the metadata. `var` holds the taxonomy under
        `kingdom` to `species`, and `remainder`, which marks reads that were not assigned.
        `uns["bcpbio_notes"]` lists what was inferred or left out.

    Raises
    ------
    InputError
        If a file is missing, damaged, too large, or could be read in more than one way.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> from pathlib import Path
    >>> _ = Path("counts.csv").write_text("taxon,s1,s2\\nBacteroides,50,3\\nBlautia,12,20\\nPrevotella,0,41")
    >>> _ = Path("samples.csv").write_text("sample,diet\\ns1,meat\\ns2,plants")
    >>> adata = bcp.read("counts.csv", metadata="samples.csv")
    >>> adata.shape
    (2, 3)
    >>> adata.obs["diet"].tolist()
    ['meat', 'plants']
    """
    _check_options(samples_in, encoding, decimal)
    context = Context(encoding, decimal, None if label is None else str(label), _through_r)
    return read_study(table, metadata, taxonomy, samples_in, sample_column, context)


def _check_options(samples_in: str, encoding: str | None, decimal: str | None) -> None:
    if samples_in not in ("auto", "rows", "columns"):
        raise InputError(f"samples_in must be 'auto', 'rows' or 'columns', not {samples_in!r}.")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"There is no encoding {encoding!r}. Name a code page, such as 'cp1252' or 'gbk'.") from error


def _through_r(path: Path) -> AnnData:
    from bcpbio.r._bridge.converters import read_r_file

    return read_r_file(path)
