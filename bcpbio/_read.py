"""The public `read` and `merge`: the readers, with R to fall back on."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd
from anndata import AnnData

from bcpbio._common.conventions import converted
from bcpbio._common.errors import InputError
from bcpbio._common.help import documented
from bcpbio._execution.memory import memory_error_refused
from bcpbio._io.parsed import Context
from bcpbio._io.pooling import pool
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
        Several tables are joined as `merge` joins them.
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
    if samples_in not in ("auto", "rows", "columns"):
        raise InputError(f"samples_in must be 'auto', 'rows' or 'columns', not {samples_in!r}.")
    context = Context(encoding, decimal, None if label is None else str(label), _through_r)
    with memory_error_refused():
        return read_study(table, metadata, taxonomy, samples_in, sample_column, context)


@documented
def merge(studies: Mapping[str, AnnData], rank: str | None = None) -> AnnData:
    """Pool studies in one table, and report how far their features overlap.

    A feature that a study does not list is 0 in its samples. Values keep their units, and are not corrected for
    batches: name the column "study" in the analysis.

    Parameters
    ----------
    studies
        Each study under its name, as `read` gives it, or as anything that `read` takes with no options.
    rank
        Sum each study to this rank, such as "genus", and match the taxa. By default features are matched by name,
        but not by an ID such as "OTU1" that the studies' taxonomies show to mean different taxa.

    Returns
    -------
    AnnData
        All samples, with `obs["study"]`, and the layers that every study has. If two studies use one sample ID, all
        IDs start with their study: "A:s1". `uns["bcpbio_notes"]` gives the overlap, and what was matched or renamed.

    Raises
    ------
    InputError
        If a study lacks the rank, or its values are transformed and the others' are not.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> import pandas as pd
    >>> lyon = pd.DataFrame({"g__Blautia": [12, 20], "g__Prevotella": [0, 41]}, index=["s1", "s2"])
    >>> oslo = pd.DataFrame({"g__Dorea": [3, 0], "g__Blautia": [50, 9], "g__Prevotella": [7, 2]}, index=["s1", "s2"])
    >>> pooled = bcp.merge({"Lyon": bcp.read(lyon), "Oslo": bcp.read(oslo)})
    >>> pooled.to_df()
             g__Blautia  g__Prevotella  g__Dorea
    Lyon:s1        12.0            0.0       0.0
    Lyon:s2        20.0           41.0       0.0
    Oslo:s1        50.0            7.0       3.0
    Oslo:s2         9.0            2.0       0.0
    >>> pooled.obs["study"].tolist()
    ['Lyon', 'Lyon', 'Oslo', 'Oslo']
    """
    if not isinstance(studies, Mapping) or len(studies) < 2:
        raise InputError("studies must be a mapping of two or more studies, each under its name.")
    names = [str(name).strip() for name in studies]
    if not all(names) or len(set(names)) < len(names):
        raise InputError("Some studies have blank or repeated names. Give each its own name.")
    if rank is not None and not isinstance(rank, str):
        raise InputError(f"rank is {rank!r}. Give one name.")
    with memory_error_refused():
        return pool({name: _as_study(name, study) for name, study in zip(names, studies.values(), strict=True)}, rank)


def _as_study(name: str, study: object) -> AnnData:
    try:
        study = converted(study, None)[0]
        return study if isinstance(study, AnnData) else read(study)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"In '{name}': {error} Open each study with read() first, and then merge them.") from None


def _through_r(path: Path) -> AnnData:
    from bcpbio.r._bridge.converters import read_r_file

    return read_r_file(path)
