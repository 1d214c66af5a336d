"""AnnData as the node of a SummarizedExperiment or a phyloseq."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from bcpbio._common.conventions import RANKS, READ_NOTES_KEY, REMAINDER_COLUMN, layer_values, named_layers
from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._io.parsed import check_names
from bcpbio.r._wire.containers import ORIGIN_KEY
from bcpbio.r._wire.tables import pack_frame, pack_list, pack_matrix, pack_value
from bcpbio.r._wire.vectors import Node


def pack_experiment(data: AnnData, metadata: Mapping[str, Node | None] | None = None) -> Node:
    data = _checked(data)
    origin, assays = data.uns.get(ORIGIN_KEY, {}), named_layers(data)
    if data.X is not None and not any(_equal(data.X, layer) for layer in assays.values()):
        cells = data.X.data if sparse.issparse(data.X) else np.asarray(data.X)
        title = origin.get("assay") or ("counts" if (cells == np.floor(cells)).all() else "abundance")
        assays = {"X" if title in assays else title: data.X, **assays}
    notes = {READ_NOTES_KEY: pack_value(data.uns[READ_NOTES_KEY])} if len(data.uns.get(READ_NOTES_KEY, ())) else {}
    return {
        "kind": "experiment",
        "assays": pack_list({title: _features_by_samples(values, data) for title, values in assays.items()}),
        "samples": pack_frame(data.obs),
        "features": pack_frame(_respelled(data.var, origin.get("ranks", {}))),
        "metadata": pack_list({**notes, **(metadata or {})}),
    }


def pack_phyloseq(data: AnnData, layer: str | None) -> Node:
    data = _checked(data)
    values = layer_values(data, layer)
    origin, var = data.uns.get(ORIGIN_KEY, {}), data.var.drop(columns=REMAINDER_COLUMN, errors="ignore")
    is_text = np.array([name in RANKS or dtype.kind == "O" for name, dtype in var.dtypes.items()], bool)
    if not is_text.all():
        Notes().warn(
            f"Left out the columns {listing(var.columns[~is_text])} of var: a phyloseq's taxonomy holds only text. "
            "to_summarized_experiment keeps them."
        )
    spellings = {rank: rank.capitalize() for rank in RANKS} | dict(origin.get("ranks", {}))
    return {
        "kind": "phyloseq",
        "table": _features_by_samples(values.toarray() if sparse.issparse(values) else values, data),
        "taxa_are_rows": pack_value(bool(origin.get("taxa_are_rows", True))),
        "samples": pack_frame(data.obs),
        "features": pack_frame(_respelled(var.loc[:, is_text], spellings)),
    }


def _checked(data: Any) -> AnnData:
    if not isinstance(data, AnnData):
        raise InputError(f"An AnnData is needed, not {type(data).__name__}. read() makes one from a file or DataFrame.")
    check_names(data.obs_names, "sample IDs", "The AnnData")
    check_names(data.var_names, "feature names", "The AnnData")
    return data.to_memory() if data.isbacked else data


def _respelled(var: pd.DataFrame, spellings: Mapping[str, str]) -> pd.DataFrame:
    return var.rename(columns={rank: name for rank, name in spellings.items() if name not in var})


def _features_by_samples(values: Any, data: AnnData) -> Node:
    return pack_matrix(values.T, data.var_names, data.obs_names)


def _equal(first: Any, second: Any) -> bool:
    if sparse.issparse(first) or sparse.issparse(second):
        return bool((sparse.csr_array(first) != sparse.csr_array(second)).nnz == 0)
    return np.array_equal(first, second, equal_nan=True)
