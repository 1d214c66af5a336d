# %% [markdown]
# # Colorectal cancer: what holds up across five studies
#
# The data are the work of Wirbel et al. (2019) and of the authors of the studies that they pooled: counts of 845
# species in the stool of 566 people, in five countries. They come from https://github.com/statdivlab/radEmu, under the
# MIT licence. The first call downloads them, and reading them needs bcpbio's extra `formats`.

# %%
import matplotlib.pyplot as plt
import pandas as pd

import bcpbio as bcp

data = bcp.datasets.crc()
print(pd.crosstab(data.obs["study"], data.obs["group"]))

# %% [markdown]
# Each study has its own people, kits and artefacts. `study=` adjusts for them, and checks each finding across them.

# %%
result = bcp.select(data, "group ~ age + sex", study="study")
print(result)

# %% [markdown]
# ## Which findings to report
#
# The findings are one table, best supported first. `on_its_own` says that a taxon also differs by itself, and is no
# mere yardstick for another. `replicated` says that it still does with any one study left out. Among the rows that
# pass both are oral bacteria: Parvimonas, Gemella, Porphyromonas and Fusobacterium.
#
# The checks mark rows, and change no error rate. Say which rows BCP supports: the others are signals, which rest on a
# model in which few taxa matter. A row with several members means that at least one of them matters.

# %%
holding = result.findings.query("on_its_own and replicated")
print(holding[["feature", "size", "probability", "bcp"]].to_string(index=False))

# %% [markdown]
# ## Where each one holds
#
# The forest plot has each finding's effect in each study. One that rests on a single study may be its artefact.

# %%
bcp.pl.studies(result, max_rows=6).figure.savefig("studies.pdf")

# %% [markdown]
# ## Would it predict in a new study?
#
# Each study is predicted by a model of the other four. The table helps in all five. For a new study, go by these
# figures and their spread: the folds of cross-validation share studies, and so their artefacts.

# %%
print(result.studies.round(2))
print(f"AUC in a study left out: {result.overall['left_out_with_table']:.2f}")
print(f"AUC by cross-validation: {result.overall['with_table']:.2f}")

# %% [markdown]
# ## A figure and a report
#
# Every plot takes `ax=`, so panels combine as usual.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
bcp.pl.evidence(result, ax=left)
bcp.pl.feature(data, "group", holding["members"].iloc[0], ax=right)
figure.savefig("colorectal_cancer.pdf")
result.save("colorectal_cancer", report=True)

# %% [markdown]
# ## Pooling your own studies
#
# These five came in one table. Yours will each have their own, from `bcp.read`. `bcp.merge` joins them, by name or at
# a rank, and says how far they overlap. Here the five are taken apart, and joined again by genus.

# %%
studies = {name: data[data.obs["study"] == name] for name in data.obs["study"].unique()}
genera = bcp.merge(studies, rank="genus")
print(*(note for note in genera.uns["bcpbio_notes"] if not note.startswith("In ")), sep="\n")
