# %% [markdown]
# # Which genera go with which metabolites?
#
# The data are the work of Kim et al. (2020), https://doi.org/10.1128/mBio.03186-19: genera and 462 metabolites in the
# stool of 240 people. They come from https://github.com/borenstein-lab/microbiome-metabolome-curated-data, under the
# MIT licence. The first call downloads them.

# %%
import bcpbio as bcp

genera, metabolites = bcp.datasets.metabolome()
print(genera.shape, metabolites.shape)

# %% [markdown]
# `select_many` analyses each metabolite as `select` would, and keeps the error rate over all of them together. The
# two tables are matched by sample ID. Here the question is about bile acids and the products of amino acids; leave out
# the filter to take them all, which needs a few minutes.

# %%
chosen = metabolites.filter(regex="chol|indol|phenyl|cresol|putrescine|cadaverine")
results = bcp.select_many(genera, chosen, covariates=["age_group", "sex"])
print(results)

# %% [markdown]
# ## Which metabolites does the table say anything about?
#
# `overall` has a row for each. Only those with a q-value of at most 0.1 can have links. `with_table` is the share of
# the metabolite's variation that is predicted in unseen samples.

# %%
print(results.overall.sort_values("pvalue")[["qvalue", "without_table", "with_table"]].head().to_string())

# %% [markdown]
# ## The links
#
# There are two lists. BCP's has the stronger guarantee. The signals are more, and rest on a model in which few genera
# matter for a metabolite. Testing each genus alone gives far more than either, since genera travel together.

# %%
print(results.links["list"].value_counts().to_string())
marginal = sum(int((results[name].marginal["adjusted_qvalue"] <= 0.1).sum()) for name in results)
print(f"One genus at a time: {marginal:,}")

# %%
bcp.pl.links(results, max_outcomes=20, max_features=15).figure.savefig("links.pdf")

# %% [markdown]
# ## One metabolite
#
# `results[name]` is an ordinary result, with all its tables and plots. Its error rates are for that metabolite alone,
# so take what you report from `links`.

# %%
strongest = results.links["outcome"].iloc[0]
print(results[strongest])
bcp.pl.signals(results[strongest]).figure.savefig("strongest.pdf")

# %% [markdown]
# The report lists every link, and shows the data behind the one that you choose.

# %%
results.save("metabolites", report=True)
