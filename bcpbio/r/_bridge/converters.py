"""The public converters."""

import os
from pathlib import Path
from typing import Any

from anndata import AnnData

from bcpbio._common.conventions import READ_NOTES_KEY
from bcpbio._common.errors import Notes
from bcpbio._common.help import documented
from bcpbio.r._bridge.embedded import node_from_r, node_to_r, require_r_object
from bcpbio.r._wire.containers import for_analysis, for_keeping, unpack_container
from bcpbio.r._wire.exports import pack_experiment, pack_phyloseq


def from_phyloseq(physeq: Any) -> AnnData:
    """A phyloseq object, in either orientation, as samples by features.

    The sample data becomes `obs`, with factors as Categoricals and NA kept. The taxonomy becomes `var`, with its
    values unchanged and its ranks named `kingdom` to `species`. The tree and the reference sequences are not carried;
    `uns["bcpbio_notes"]` says so if there were any.

    Parameters
    ----------
    physeq
        A phyloseq object held by rpy2.

    Returns
    -------
    AnnData
        Samples by features.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> physeq = bcp.r.to_phyloseq(bcp.simulate("cohort"))
    >>> bcp.r.from_phyloseq(physeq).shape
    (400, 200)
    """
    require_r_object(physeq, "phyloseq")
    return for_keeping(node_from_r("pack_whole", physeq, "phyloseq"))


def from_summarized_experiment(experiment: Any) -> AnnData:
    """A SummarizedExperiment, or an object of a subclass, as samples by features.

    `X` is the assay "counts", or else the first. If there are several assays, each is also a layer. Sparse assays stay
    sparse. `colData` and `rowData` become `obs` and `var`, as in `from_phyloseq`. Trees, sequences, ranges, reduced
    dimensions, alternative experiments, `metadata` and nested columns are not carried, and `uns["bcpbio_notes"]` names
    those that there were.

    Parameters
    ----------
    experiment
        A SummarizedExperiment held by rpy2.

    Returns
    -------
    AnnData
        Samples by features.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> experiment = bcp.r.to_summarized_experiment(bcp.simulate("cohort"))
    >>> bcp.r.from_summarized_experiment(experiment).shape
    (400, 200)
    """
    require_r_object(experiment, "SummarizedExperiment")
    return for_keeping(node_from_r("pack_whole", experiment, "experiment"))


@documented
def to_phyloseq(adata: AnnData, *, layer: str | None = None) -> Any:
    """`X`, or a layer, as a phyloseq object held by rpy2.

    `obs` becomes the sample data, and the text columns of `var` the taxonomy. Other columns of `var` are left out with
    a warning. Nothing else is carried. Taxa are rows, unless the data came from a phyloseq in which they were not.

    Parameters
    ----------
    adata
        Samples by features.

    Returns
    -------
    rpy2 object
        The phyloseq, to pass to R functions.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> bcp.r.to_phyloseq(bcp.simulate("cohort")).rclass[0]
    'phyloseq'
    """
    return node_to_r(pack_phyloseq(adata, layer))


def to_summarized_experiment(adata: AnnData) -> Any:
    """An AnnData as a SummarizedExperiment held by rpy2.

    Each layer becomes an assay. So does `X`, unless a layer equals it: "counts", or "abundance" if its values are not
    whole numbers. `obs` and `var` become `colData` and `rowData`. `obsm`, `varm`, `obsp`, `varp`, `raw` and `uns` are
    not carried, except for `uns["bcpbio_notes"]`.

    Parameters
    ----------
    adata
        Samples by features.

    Returns
    -------
    rpy2 object
        The SummarizedExperiment, to pass to R functions.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> bcp.r.to_summarized_experiment(bcp.simulate("cohort")).rclass[0]
    'SummarizedExperiment'
    """
    return node_to_r(pack_experiment(adata))


def from_r_object(obj: Any, layer: str | None) -> AnnData:
    """A phyloseq or SummarizedExperiment, with the assay `layer` as X."""
    require_r_object(obj, "phyloseq or SummarizedExperiment")
    return for_analysis(node_from_r("pack_for_analysis", obj, None if layer is None else str(layer)), layer)


def read_r_file(path: str | os.PathLike[str]) -> AnnData:
    """The one phyloseq or SummarizedExperiment in an .rds or .RData file."""
    notes = Notes()
    data = unpack_container(node_from_r("pack_file", str(Path(path).resolve())), notes)
    data.X = data.X.astype(float)  # as every other reader gives it
    data.uns[READ_NOTES_KEY] = list(notes)
    return data
