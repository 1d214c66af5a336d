# %% [markdown]
# # A first analysis
#
# Which taxa matter for a diagnosis? The cohort here is simulated, so the answer can be checked. For your own files,
# start with `bcp.read("abundance.tsv", metadata="metadata.tsv", taxonomy="taxonomy.tsv")`.

# %%
import bcpbio as bcp

cohort = bcp.simulate("cohort")
print(cohort)

# %% [markdown]
# Give the whole table of counts or proportions, unfiltered and untransformed. Age affects both the taxa and the
# diagnosis here, so it is a covariate. The notes at the end of the summary say what was inferred: read them.

# %%
result = bcp.select(cohort, "diagnosis", covariates=["age"])
print(result)

# %% [markdown]
# The summary first says whether the table tells anything about the diagnosis, and how much. One table of findings
# follows, best supported first, with a column for each kind of evidence. A signal probably matters, under a model. BCP
# has the stronger guarantee. Only a taxon that also differs on its own is called higher in a class.

# %%
print(result.overall)
print(result.findings[["members", "probability", "bcp", "on_its_own"]])
bcp.pl.signals(result).figure.savefig("signals.png", dpi=200)

# %%
ax = bcp.pl.selected(result)
ax.set_title("Simulated cohort", loc="right", fontsize=8)
ax.figure.savefig("selected.png", dpi=200)

# %% [markdown]
# ## Why so few?
#
# Many taxa go with the diagnosis only because they occur with one that matters, follow age, or shrink when another
# grows. A marginal test of each taxon flags them too. BCP asks what a taxon adds to all the others.

# %%
important = set(cohort.var_names[cohort.var["important"]])
marginal = result.marginal.index[result.marginal["qvalue"] <= 0.1]
print(f"{len(important)} taxa matter.")
leads = [members[0] for members in result.signals["members"]]
for method, found in {"BCP": result.selected, "Signals": leads, "Marginal test": marginal}.items():
    print(f"{method}: {len(found)} found, of which {len(important.intersection(found))} matter.")

bcp.pl.evidence(result).figure.savefig("evidence.png", dpi=200)
bcp.pl.feature(cohort, "diagnosis", result.selected[0]).figure.savefig("feature.png", dpi=200)

# %% [markdown]
# ## Can it be trusted, and what could it have found?
#
# `calibrate` repeats the analysis on this table with simulated outcomes. For a paper, keep the default of 100
# replicates.

# %%
calibration = bcp.calibrate(cohort, "diagnosis", covariates=["age"], n_replicates=20)
print(calibration)
bcp.pl.calibration(calibration, kind="power").figure.savefig("power.png", dpi=200)

# %% [markdown]
# ## Keep it
#
# The folder gets `findings.tsv` and `report.html`, which has a methods paragraph. `bcp.load` reads it back.

# %%
result.save("first_analysis", report=True)
