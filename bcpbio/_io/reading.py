"""`read`: a table, its metadata and its taxonomy as one AnnData."""

from typing import Any

import pandas as pd
from anndata import AnnData, read_h5ad

from bcpbio._conventions import READ_NOTES_KEY


def read(table: Any, *, metadata: Any = None, taxonomy: Any = None) -> AnnData:
    """Read a tab-separated table with features in rows, or an .h5ad file."""
    if str(table).endswith(".h5ad"):
        return read_h5ad(table)
    adata = AnnData(_frame(table).T.astype(float))
    if metadata is not None:
        adata.obs = _frame(metadata).loc[adata.obs_names]
    if taxonomy is not None:
        adata.var = _frame(taxonomy).loc[adata.var_names].rename(columns={"domain": "kingdom"})
    adata.uns[READ_NOTES_KEY] = []
    return adata


def _frame(path: Any) -> pd.DataFrame:
    frame = pd.read_csv(path, sep="\t", converters={0: str})
    return frame.set_index(frame.columns[0]).rename_axis(None)
