"""BIOM tables."""

from typing import Any

import pandas as pd
from anndata import AnnData


def from_biom(table: Any) -> AnnData:
    """A `biom.Table` as samples by features, still sparse."""
    obs = pd.DataFrame(index=pd.Index([str(name) for name in table.ids("sample")]))
    var = pd.DataFrame(index=pd.Index([str(name) for name in table.ids("observation")]))
    return AnnData(table.matrix_data.T.tocsr(), obs=obs, var=var)
