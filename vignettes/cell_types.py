# %% [markdown]
# # Cell-type composition
#
# Cell-type proportions are a composition too: when one type expands, all the others seem to shrink. Here is a
# simulated single-cell study of 120 donors, in which only the share of monocytes affects the risk of disease. Only
# `obs` is needed, so the cells have no genes.

# %%
import anndata
import numpy as np
import pandas as pd
from scipy.special import expit

import bcpbio as bcp

rng = np.random.default_rng(0)
types = ["CD4 T", "CD8 T", "Monocyte", "B", "NK", "Treg", "Dendritic", "MAIT", "Plasma", "Progenitor"]
shares = rng.dirichlet([12, 8, 4, 5, 4, 3, 3, 2, 2, 2], 120)
ill = rng.random(120) < expit(5 * np.log(shares[:, 2] / np.median(shares[:, 2])))
donors = pd.DataFrame(
    {
        "donor": [f"donor{number}" for number in range(120)],
        "condition": np.where(ill, "disease", "healthy"),
        "batch": rng.choice(["A", "B"], 120),
    }
)
obs = donors.loc[donors.index.repeat(1000)].set_axis([f"cell{number}" for number in range(120_000)])
obs["cell_type"] = np.concatenate([rng.choice(types, 1000, p=row) for row in shares])
cells = anndata.AnnData(obs=obs)

# %% [markdown]
# The donors are the independent samples, not the cells. `cell_counts` makes the table of donors by cell types, and
# keeps the columns of `obs` that are constant within a donor.

# %%
composition = bcp.tl.cell_counts(cells, "donor", "cell_type")
print(composition)

# %% [markdown]
# `tl.select` writes its answer into the AnnData, and the plots read it from there. No reference cell type is needed.

# %%
bcp.tl.select(composition, "condition", covariates=["batch"])
print(composition.var)
bcp.pl.evidence(composition).figure.savefig("cell_types.png", dpi=200)

# %% [markdown]
# The whole result is saved with the AnnData.

# %%
composition.write_h5ad("composition.h5ad")
result = bcp.tl.get_result(anndata.read_h5ad("composition.h5ad"))
print(result)
