"""Values are abundances, and features are features. All tables are simulated."""

import anndata
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

import bcpbio as bcp
from bcpbio._data.audit.excerpt import excerpt_of
from bcpbio._data.audit.nested import find_nested
from bcpbio._data.study import Question, prepare

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
COUNTS = RNG.poisson(RNG.lognormal(3, 2, 40) * RNG.lognormal(0, 1.3, (60, 40)) * RNG.lognormal(0, 0.4, (60, 1))).astype(
    float
)
SHARES = COUNTS / COUNTS.sum(axis=1, keepdims=True)
Y = RNG.normal(size=60)
FRAME = pd.DataFrame(COUNTS, [f"s{k:02}" for k in range(60)]).add_prefix("t")


def features(data, outcome=Y, **options):
    return prepare(data, Question(outcome, **options)).study.table.names


@pytest.mark.parametrize("decimals", [3, 6, 15])
@pytest.mark.parametrize(
    ("values", "name"),
    [
        (np.log1p(COUNTS), "natural log"),
        (np.log2(COUNTS + 1), "base 2"),
        (np.log10(1e6 * SHARES + 1), "base 10"),
        (np.log1p(100 * SHARES), "natural log"),
        (np.sqrt(COUNTS), "square-root"),
        (np.sqrt(SHARES), "Hellinger"),
        (np.arcsin(np.sqrt(SHARES)), "arcsine"),
    ],
    ids=range(7),
)
def test_transform_that_the_values_prove_is_refused(values, name, decimals):
    with pytest.raises(bcp.InputError, match=name):
        bcp.select(values.round(decimals), Y)


@pytest.mark.parametrize(
    "values",
    [np.sqrt(SHARES)[:, 5:], np.log2(COUNTS / RNG.uniform(0.5, 2, (60, 1)) + 1)],
    ids=["filtered", "normalized"],
)
def test_transform_that_the_values_suggest_gets_a_warning(values):
    with pytest.warns(bcp.BCPWarning, match="The values look"):
        features(values)


@pytest.mark.parametrize(
    "values",
    [
        SHARES,
        SHARES[:, 9:],
        (100 * SHARES).round(1),
        1e6 * SHARES[:, 3:],
        COUNTS + 0.5,
        COUNTS / 7,
        COUNTS / RNG.uniform(0.5, 3, 40),
        RNG.random((60, 40)),
        RNG.uniform(1, 10, (60, 40)),
        RNG.lognormal(size=(60, 40)),
    ],
    ids=range(10),
)
def test_abundances_raise_no_alarm(values):
    assert len(features(values)) == values.shape[1]


def test_name_of_a_layer_suggests_a_transform():
    data = AnnData(COUNTS, layers=dict.fromkeys(["logcounts", "catalog_counts"], COUNTS))
    features(data, layer="catalog_counts")
    with pytest.warns(bcp.BCPWarning, match="layer 'logcounts'"):
        features(data, layer="logcounts")


@pytest.mark.parametrize("form", ["series", "array", "boolean", "labels", "with gaps"])
def test_outcome_among_the_features_is_refused(form):
    frame = FRAME.assign(y=(Y > 0) * 1 if form in ("boolean", "labels") else np.exp(Y))
    outcome = {
        "series": frame.y,
        "array": frame.y.to_numpy(),
        "boolean": frame.y > 0,
        "labels": np.where(Y > 0, "ill", "well"),
        "with gaps": frame.y.mask(Y > 1).rename("score"),
    }[form]
    with pytest.raises(bcp.InputError, match="also a column of the table"):
        bcp.select(frame, outcome)


def test_metadata_among_the_features_is_left_out_but_a_copied_taxon_is_not():
    age = RNG.uniform(20, 80, 60)
    data = AnnData(FRAME.assign(age=age), obs=pd.DataFrame({"age": age}, FRAME.index))
    with pytest.warns(bcp.BCPWarning, match="'age' is also a column of the table, and was left out"):
        assert features(data) == list(FRAME)
    with pytest.warns(bcp.BCPWarning, match=r"'copy' is also a column of the table \('t0'\)"):
        assert features(AnnData(FRAME, obs=FRAME[["t0"]].set_axis(["copy"], axis=1))) == list(FRAME)


def test_sums_at_a_rank_are_labelled_by_their_taxon():
    names = [f"Genus{chr(97 + k % 26)}{'x' * (k // 26)}" for k in range(40)]
    var = pd.DataFrame({"Genus": names, "Species": None}, [f"{name}_vulgaris" for name in names])
    common = int(COUNTS.min(axis=0).argmax())
    result = bcp.select(AnnData(COUNTS, var=var), np.log(SHARES[:, common]) + Y / 10)
    assert var.index[common] in result.selected
    assert names[common] in str(result)
    assert "vulgaris" not in str(result)


def test_array_that_cannot_fit_in_memory_is_refused():
    with pytest.raises(bcp.InputError, match="memory"):
        bcp.select(np.broadcast_to(1.0, (10**6, 10**7)), Y)


@pytest.mark.parametrize("container", [np.array, sparse.csr_matrix])
def test_lazy_anndata_is_analysed_and_read(tmp_path, container):
    if not hasattr(anndata.experimental, "read_lazy"):
        pytest.skip("this anndata reads nothing lazily")
    pytest.importorskip("dask")
    pytest.importorskip("xarray")
    obs = pd.DataFrame({"group": pd.Categorical(np.where(Y > 0, "a", "b"))}, FRAME.index)
    data = AnnData(container(COUNTS), obs=obs, var=pd.DataFrame(index=FRAME.columns))
    data.write_h5ad(tmp_path / "data.h5ad")
    lazy = anndata.experimental.read_lazy(tmp_path / "data.h5ad")
    expected = bcp.select(data, "group").table
    for given in (lazy, bcp.read(lazy)):
        pd.testing.assert_frame_equal(bcp.select(given, "group").table, expected)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_clades_with_reads_of_their_own_are_found_from_the_values(scale):
    rng, levels = np.random.default_rng(1), [COUNTS]
    for width in (4, 5, 2):
        sums = levels[-1].reshape(60, -1, width).sum(axis=2)
        levels.append(sums + rng.poisson(sums * rng.uniform(0, 0.25, sums.shape)))
    with pytest.warns(bcp.BCPWarning, match="seems to contain"):
        features(pd.DataFrame(np.hstack(levels) * scale).add_prefix("id"))


@pytest.mark.parametrize(("habitats", "samples"), [(2, 40), (3, 90)])
def test_habitats_are_not_taken_for_clades_and_do_not_hide_them(habitats, samples):
    false = true = 0
    for rng in map(np.random.default_rng, range(100)):
        means = rng.normal(size=200) + rng.normal(0, 1.5, (habitats, 200))
        levels = [rng.poisson(50 * np.exp(means[np.arange(samples) % habitats] + rng.normal(0, 0.25, (samples, 200))))]
        for width in (4, 5, 2):
            sums = levels[-1].reshape(samples, -1, width).sum(axis=2)
            levels.append(sums + rng.poisson(sums * rng.uniform(0, 0.25, sums.shape)))
        false += find_nested(excerpt_of(levels[0]).values) is not None
        true += find_nested(excerpt_of(np.hstack(levels)).values) is not None
    assert false <= 1 and true >= 90


def test_rounded_roots_are_not_taken_for_angles():
    with pytest.raises(bcp.InputError, match=r"are square-root \(Hellinger\) transformed.* total, 1\b"):
        features(np.sqrt(SHARES).round(3))


def test_an_event_among_the_features_is_refused():
    died = pd.Series((Y > 0) * 1, FRAME.index, name="died")
    with pytest.raises(bcp.InputError, match="'died' is also a column of the table"):
        features(FRAME.join(died), np.exp(Y[::-1]), event=died)


def test_lineages_that_start_at_the_phylum_have_ranks():
    names = [f"Firmicutes;Clostridia;Clostridiales;{'ABCD'[k % 4]}aceae;Genus{k}" for k in range(40)]
    assert features(FRAME.set_axis(names, axis=1), rank="family") == [f"{letter}aceae" for letter in "ABCD"]


def test_a_melted_matrix_is_read_with_its_row_numbers(tmp_path):
    FRAME.stack().rename_axis(["Var1", "Var2"]).rename("value").reset_index().to_csv(tmp_path / "melted.csv")
    data = bcp.read(tmp_path / "melted.csv", metadata=pd.DataFrame({"y": Y}, FRAME.index))
    np.testing.assert_array_equal(data.to_df(), FRAME)
