"""Each read counts once. All tables are simulated."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

import bcpbio as bcp

pytestmark = pytest.mark.filterwarnings("error")


def tree(rng, samples=12, own_share=0.0):
    """Every clade's reads under its lineage, the species' alone, and each clade's own reads."""
    species = [f"k__B|p__P{k % 2}|f__F{k % 4}|g__G{k % 8}|s__S{k}" for k in rng.choice(60, 25, replace=False)]
    reads = rng.lognormal(8, 1.5, (samples, 25)) * (rng.random((samples, 25)) < 0.8)
    own = pd.DataFrame(reads, [f"s{k:02}" for k in range(samples)], species)
    leaves = own.copy()
    for genus in sorted({name.rpartition("|")[0] for name in species}):
        if rng.random() < own_share:
            own[genus] = rng.lognormal(8, 1, samples)
    clades = {}
    for name, values in own.items():
        for depth in range(1, name.count("|") + 2):
            clade = "|".join(name.split("|")[:depth])
            clades[clade] = clades.get(clade, 0) + values
    return pd.DataFrame(clades), leaves, own


def read(frame, **parts):
    return bcp.read(AnnData(frame, **parts))


ROUNDINGS = {
    "none": (lambda stack: stack, 1e-9),
    "rounded counts": (lambda stack: stack.round(), 2e-4),
    "truncated counts": (np.floor, 5e-4),
    "percent to 5 places": (lambda stack: (100 * stack.div(stack["k__B"], axis=0)).round(5), 1e-5),
    "percent to 2 places": (lambda stack: (100 * stack.div(stack["k__B"], axis=0)).round(2), 2e-3),
    "single precision": (lambda stack: stack.div(stack["k__B"], axis=0).astype("float32"), 1e-5),
}


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("seed", range(6))
def test_folding_keeps_totals_and_invents_nothing(rounding, seed):
    rng = np.random.default_rng(seed)
    rounded, tolerance = ROUNDINGS[rounding]
    # Beside real rests, a truncated read cannot be told from one more real read.
    stack, leaves, own = tree(rng, own_share=0.3 * (seed % 2) * (rounding != "truncated counts"))
    stack = rounded(stack).sample(frac=1, axis=1, random_state=seed)
    if seed % 3 == 1:
        stack = stack.loc[:, ~stack.columns.str.contains(r"f__F\d$")]
    folded = read(stack)
    assert set(folded.var_names) == {name if name in leaves else f"{name}|unclassified" for name in own}
    np.testing.assert_allclose(folded.X.sum(axis=1), stack["k__B"], rtol=tolerance)
    np.testing.assert_array_equal(folded[:, leaves.columns].X, stack[leaves.columns])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("respelled", ["p__P0|f__F0", "f__F1"])
def test_parent_that_its_children_spell_differently(seed, respelled):
    stack, leaves, _ = tree(np.random.default_rng(seed))
    stack = (100 * stack.div(stack["k__B"], axis=0)).round(5)
    other = {"p__P0|f__F0": "p__P1|f__F0", "f__F1": "f__FGB9"}[respelled]
    stack.columns = [name.replace(respelled, other) if "g__" in name else name for name in stack]
    folded = read(stack)
    assert folded.n_vars == leaves.shape[1]
    np.testing.assert_allclose(folded.X.sum(axis=1), 100, rtol=1e-5)


def test_analysis_of_a_stack_in_memory_is_that_of_its_species():
    rng = np.random.default_rng(0)
    stack, leaves, _ = tree(rng, 40)
    y = rng.normal(size=40)
    expected = bcp.select(leaves, y).table["pvalue"]
    found = bcp.select(stack, y).table["pvalue"][expected.index]
    pd.testing.assert_series_equal(found, expected, check_index_type=False)
    data = AnnData(stack)
    bcp.tl.select(data, y)
    pd.testing.assert_series_equal(
        data.var["bcp_pvalue"].dropna(), expected.dropna(), check_names=False, check_like=True, check_index_type=False
    )
    assert data.var["bcp_selected"].dtype == bool
    assert len(bcp.BCPSelector().fit(stack, y).get_support()) == stack.shape[1]


@pytest.mark.parametrize("own_share", [0, 0.5])
@pytest.mark.parametrize("form", ["short names", "rank column", "lineage column", "rank columns"])
def test_stack_without_lineages_in_its_names(form, own_share):
    stack, leaves, _ = tree(np.random.default_rng(1), own_share=own_share)
    paths = stack.columns
    last = paths.str.rpartition("|").get_level_values(2)
    ranks = {"k": "kingdom", "p": "phylum", "f": "family", "g": "genus", "s": "species"}
    var = {
        "short names": pd.DataFrame(index=last),
        "rank column": pd.DataFrame({"rank": last.str[0].map(ranks)}),
        "lineage column": pd.DataFrame({"lineage": paths.str.replace("|", ";")}),
        "rank columns": pd.DataFrame([dict(zip(ranks.values(), path.split("|"), strict=False)) for path in paths]),
    }[form].rename(index=lambda name: name if form == "short names" else f"t{name}")
    folded = read(stack.to_numpy(), var=var)
    np.testing.assert_allclose(folded.X.sum(axis=1), stack["k__B"])
    assert set(var.index[paths.isin(leaves)]) <= set(folded.var_names)
    assert (folded.n_vars == leaves.shape[1]) == (own_share == 0)


def test_a_few_truncated_reads_are_no_features_but_one_read_of_few_is():
    names = ["k__B", "k__B|g__U", "k__B|g__U|s__a", "k__B|g__U|s__b"]
    assert read(pd.DataFrame([[700002, 700001, 300000, 400000]], ["s"], names)).n_vars == 2
    assert read(pd.DataFrame([[72, 71, 30, 40]], ["s"], names)).X.sum() == 72


@pytest.mark.parametrize("kind", ["taxon IDs", "tree", "total"])
@pytest.mark.parametrize("as_percent", [False, True])
def test_sums_are_found_whatever_their_names(kind, as_percent):
    rng = np.random.default_rng(2)
    stack, leaves, _ = tree(rng, 30)
    nodes = list(leaves.round().to_numpy().T)
    if kind == "tree":
        roots = list(nodes)
        while len(roots) > 1:
            nodes.append(roots.pop(rng.integers(len(roots))) + roots.pop(rng.integers(len(roots))))
            roots.append(nodes[-1])
    values = {
        "taxon IDs": stack.round().to_numpy(),
        "tree": np.array(nodes).T,
        "total": np.array([*nodes, sum(nodes)]).T,
    }[kind]
    values = (100 * values / values.max(axis=1, keepdims=True)).round(4) if as_percent else values
    with pytest.warns(bcp.BCPWarning, match="is the sum of"):
        bcp.read(AnnData(values))
    with pytest.warns(bcp.BCPWarning, match="is the sum of"):
        bcp.select(values, rng.normal(size=30))


@pytest.mark.parametrize("samples", [1, 2, 3, 8, 60])
def test_no_sum_is_found_by_chance(samples):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        counts = rng.poisson(rng.lognormal(seed % 4, 2, 300) * rng.lognormal(0, seed % 2, (samples, 300))).astype(float)
        for values in (counts, (100 * counts / counts.sum(axis=1, keepdims=True)).round(2)):
            assert bcp.read(AnnData(values)).n_vars == 300


def test_percentages_that_sum_to_several_hundred_get_a_warning():
    with pytest.warns(bcp.BCPWarning, match="sums to 200"):
        read(np.array([[60.5, 39.5, 20, 50, 30], [10, 90, 33.5, 33.5, 33]]))


@pytest.mark.parametrize("container", [np.array, sparse.csr_matrix])
def test_folding_keeps_layers_and_annotations(container):
    stack = tree(np.random.default_rng(3), own_share=0.5)[0].round().astype(int)
    data = AnnData(container(stack), var=pd.DataFrame(index=stack.columns), layers={"half": container(stack / 2)})
    data.obsm["pca"], data.uns["study"], data.varm["loadings"] = np.ones((12, 2)), "mine", np.ones((data.n_vars, 2))
    data.raw = data
    folded = bcp.read(data)
    assert folded.raw.shape == data.shape
    assert type(folded.X) is type(folded.layers["half"]) is type(data.X)
    assert abs(folded.X - 2 * folded.layers["half"]).max() == 0
    assert (folded.uns["study"], folded.obsm["pca"].shape, len(folded.varm["loadings"])) == (
        "mine",
        (12, 2),
        folded.n_vars,
    )


def test_one_nested_pair_does_not_make_a_sparse_table_dense():
    values = sparse.random_array((2000, 3000), density=0.002, random_state=0, format="csr")
    names = ["k__B", "k__B|s__a", *(f"o{k}" for k in range(2, 3000))]
    data = AnnData(sparse.hstack([values[:, [1]], values[:, 1:]], format="csr"), var=pd.DataFrame(index=names))
    tracemalloc.start()
    folded = bcp.read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert folded.n_vars == 2999
    assert peak < 2000 * 3000 * 8 / 4
