# %% [markdown]
# # Designed experiments
#
# The indicators of a factor's levels sum to one, and a screen that knocks out three genes a line has rows that sum to
# three. Both are compositions. Where the assignment was random, a permutation test needs no model of the table. All
# the data here are simulated.

# %%
import numpy as np
import pandas as pd

import bcpbio as bcp

rng = np.random.default_rng(0)

# %% [markdown]
# ## Which levels of a factor matter?
#
# Mice get one of eight diets, and two of the diets change their weight. A regression would compare each diet with a
# reference, and its answer would depend on which. `select_levels` finds the diets that differ from all the others.

# %%
diets = ["chow", "fibre", "fish oil", "high fat", "inulin", "low salt", "soy", "whey"]
mice = pd.DataFrame({"diet": rng.permutation(np.repeat(diets, 25)), "sex": rng.choice(["female", "male"], 200)})
change = mice["diet"].map({"high fat": 2.0, "inulin": -1.5}).fillna(0)
mice["weight_gain"] = change + (mice["sex"] == "male") + rng.normal(size=200)

levels = bcp.select_levels(mice, "weight_gain", "diet", covariates=["sex"], randomized=True)
print(levels)
bcp.pl.selected(levels).figure.savefig("diets.png", dpi=200)

# %% [markdown]
# Say `randomized=True` only if it is true. Without it, diets are permuted only among mice of the same sex.
#
# ## A knockout screen
#
# Each of 400 lines lacks three of 15 genes, drawn at random, and two genes affect growth. By default a gene must
# stand out against every partner. `s_bar=5` states, before looking, that fewer than five genes matter, which gives
# more power.

# %%
genes = [f"gene{number:02}" for number in range(1, 16)]
knockouts = pd.DataFrame(rng.permuted(np.tile([1] * 3 + [0] * 12, (400, 1)), axis=1), columns=genes)
growth = (0.9 * knockouts["gene11"] - 1.2 * knockouts["gene04"] + rng.normal(size=400)).rename("growth")

screen = bcp.select(knockouts, growth, test=bcp.DCRT("permutation", randomized=True), s_bar=5)
print(screen)
bcp.pl.pairs(screen).figure.savefig("knockouts.png", dpi=200)
