"""Pooling studies, with `merge`, with `read` of several tables, and before `select`. All data are simulated."""

import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from click.testing import CliRunner
from scipy import sparse

import bcpbio as bcp
from bcpbio._cli import main

pytestmark = pytest.mark.filterwarnings("error::bcpbio.BCPWarning")

GENERA = [f"Genus{letter}" for letter in "abcdefghijklmnopqrst"]
CAUSE = "Genusf"


def study(prefix, seed, size=50, phylum="Firmicutes", ids=None, shuffled=False):
    """Counts of GENERA, of which CAUSE alone matters."""
    rng = np.random.default_rng(seed)
    logs = rng.normal(np.linspace(6, 3, len(GENERA)), 1, (size, len(GENERA)))
    cause = logs[:, GENERA.index(CAUSE)]
    obs = pd.DataFrame(
        {"y": 2 * (cause - cause.mean()) + rng.normal(size=size), "sex": rng.choice(["F", "M"], size)},
        index=[f"{prefix}{number}" for number in range(size)],
    )
    order = rng.permutation(len(GENERA)) if shuffled else np.arange(len(GENERA))
    var = pd.DataFrame({"kingdom": "Bacteria", "phylum": phylum, "genus": np.array(GENERA)[order]})
    var.index = [f"{ids}{number + 1}" for number in var.index] if ids else list(var["genus"])
    return AnnData(rng.poisson(np.exp(logs))[:, order].astype(float), obs=obs, var=var)


def tiny(prefix, features, **obs):
    """Two samples, in which the nth feature has n and 10 n reads."""
    values = np.outer([1.0, 10.0], np.arange(1, len(features) + 1))
    frame = pd.DataFrame(obs, index=[f"{prefix}1", f"{prefix}2"])
    return AnnData(values, obs=frame, var=pd.DataFrame(index=features))


def as_file(data, path):
    lineages = "k__Bacteria; p__" + data.var["phylum"] + "; c__; o__; f__; g__" + data.var["genus"]
    data.to_df().T.assign(taxonomy=lineages).to_csv(path, sep="\t", index_label="#OTU ID")
    return path


def elsewhere(**studies):
    return anndata.concat(studies, label="study", join="outer", merge="same", fill_value=0)


def shares(data, whole=1):
    data.X = whole * data.X / data.X.sum(axis=1, keepdims=True)
    return data


def logged(data):
    data.X = np.log1p(data.X)
    return data


def select(data, outcome="y ~ study", **options):
    return bcp.select(data, outcome, signals=False, **options)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bcp.BCPWarning)
        return function(*arguments, **options)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_features_are_matched_by_name_and_the_overlap_is_reported(form, notes):
    a, b = study("a", 1)[:, 1:].copy(), study("b", 2, shuffled=True)
    expected, before = pd.concat([a.to_df(), b.to_df()]).fillna(0), b.copy()
    b.X = form(b.X)
    pooled = bcp.merge({"A": a, "B": b})
    assert pooled.obs_names.equals(expected.index) and pooled.var_names.equals(expected.columns)
    assert np.array_equal(sparse.csr_array(pooled.X).toarray(), expected)
    assert sparse.issparse(pooled.X) == (form is sparse.csr_matrix)
    assert pooled.obs["study"].tolist() == ["A"] * 50 + ["B"] * 50
    share = 1 - (before.to_df()["Genusa"] / before.X.sum(axis=1)).mean()
    assert "19 were seen in every table and 1 in only one" in notes(pooled)
    assert f"100% in 'A', {share:.0%} in 'B'" in notes(pooled)
    assert b.obs.equals(before.obs) and b.var.equals(before.var) and not b.uns


@pytest.mark.parametrize("step", [1, -1])
def test_numbers_that_studies_reuse_for_other_taxa_are_not_matched(step, tmp_path):
    a, b = study("a", 1, ids="OTU"), study("b", 2, ids="OTU", shuffled=True)
    expected = pd.concat([part.to_df().set_axis(part.var["genus"], axis=1) for part in (a, b)])
    pooled = bcp.merge(dict([("A", a), ("B", b)][::step]), rank="genus")
    pd.testing.assert_frame_equal(pooled.to_df(), expected, check_like=True, check_names=False)

    files = [as_file(a, tmp_path / "a.tsv"), as_file(b, tmp_path / "b.tsv")][::step]
    with pytest.warns(bcp.BCPWarning, match="IDs for different taxa|few features in common") as caught:
        read = bcp.read(files, metadata=pooled.obs)
    assert "'OTU1' is" in str(caught[0].message) and {"OTU1 (a)", "OTU1 (b)"} <= set(read.var_names)
    assert read.n_vars == 40
    assert select(read, rank="genus").selected == [CAUSE]


def test_files_of_one_sample_may_reuse_numbers_too(tmp_path):
    parts = [study(name, 1, size=1, ids="ASV", shuffled=name == "b") for name in "ab"]
    with pytest.warns(bcp.BCPWarning, match="IDs for different taxa"):
        data = bcp.read([as_file(part, tmp_path / f"{part.obs_names[0]}.tsv") for part in parts])
    by_genus = data.to_df().T.groupby(data.var["genus"]).sum()
    assert by_genus.loc[parts[1].var["genus"], "b0"].tolist() == parts[1].X[0].tolist()


def test_each_workbook_keeps_its_own_taxonomy_and_metadata(tmp_path):
    pytest.importorskip("openpyxl")
    parts = {"a": study("a", 1, ids="OTU"), "b": study("b", 2, ids="OTU", shuffled=True)}
    for name, part in parts.items():
        with pd.ExcelWriter(tmp_path / f"{name}.xlsx") as book:
            part.to_df().T.to_excel(book, sheet_name="Counts", index_label="OTU")
            part.var.to_excel(book, sheet_name="Taxonomy", index_label="OTU")
            part.obs.to_excel(book, sheet_name="Metadata", index_label="sample")
    data = quietly(bcp.read, [tmp_path / "a.xlsx", tmp_path / "b.xlsx"])
    assert data.n_obs == 100 and select(data, "y", rank="genus").selected == [CAUSE]


def test_one_reclassified_id_leaves_the_others_matched():
    a, b = study("a", 1, ids="GG"), study("b", 2, ids="GG")
    b.var.loc["GG20", "genus"] = "Novum"
    with pytest.warns(bcp.BCPWarning, match="1 ID for different taxa: 'GG20' is 'Genust' in 'A' and 'Novum' in 'B'"):
        assert bcp.merge({"A": a, "B": b}).n_vars == 21


def test_a_sequence_is_one_feature_however_it_was_classified(notes):
    a, b = study("a", 1), study("b", 2, size=40, shuffled=True)
    a.var_names = b.var_names = [f"{number:032x}" for number in range(20)]
    pooled = bcp.merge({"B": b, "A": a})
    assert pooled.var["genus"].tolist() == GENERA and "classify" in notes(pooled)


def test_numbers_without_a_taxonomy_are_doubted_unless_the_tables_are_alike(notes):
    a, b, c = study("a", 1, ids="OTU"), study("b", 2, ids="OTU"), study("c", 3, ids="OTU", shuffled=True)
    a.var = b.var = c.var = a.var[[]]
    assert "no taxonomy" in notes(bcp.merge({"A": a, "B": b}))
    with pytest.warns(bcp.BCPWarning, match="right only if the tables were made in one run"):
        bcp.merge({"A": a, "C": c})
    with pytest.raises(bcp.InputError, match="In 'A': There is no rank 'genus'"):
        bcp.merge({"A": a, "C": c}, rank="genus")


def test_a_renamed_phylum_does_not_split_its_genera(tmp_path, notes):
    a, b = study("a", 1, ids="x"), study("b", 2, phylum="Bacillota", ids="y")
    pooled = bcp.merge({"A": a, "B": b}, rank="genus")
    assert list(pooled.var_names) == GENERA and "the phylum 'Bacillota' as 'Firmicutes'" in notes(pooled)
    with pytest.warns(bcp.BCPWarning, match="few features in common"):
        read = bcp.read([as_file(b, tmp_path / "b.tsv"), as_file(a, tmp_path / "a.tsv")], metadata=pooled.obs)
    result = select(read, rank="genus")
    assert len(result.table) == 20 and result.selected == [CAUSE]

    joined = elsewhere(A=a, B=b)
    joined.var = pd.concat([a.var, b.var]).loc[joined.var_names]
    with pytest.warns(bcp.BCPWarning, match="20 genera.*different lineages"):
        select(joined, rank="genus")


def test_lineages_are_matched_across_spellings_and_synonyms():
    old = [
        "k__Bacteria; p__Firmicutes; f__Lachnospiraceae; g__Blautia; s__obeum",
        "k__Bacteria; p__Firmicutes; f__Lachnospiraceae; g__; s__",
        "k__Bacteria; p__Firmicutes; f__Enterococcaceae; g__Enterococcus; s__faecalis",
        "k__Bacteria; p__Proteobacteria; f__Enterobacteriaceae; g__Escherichia-Shigella; s__",
        "Unassigned",
    ]
    new = [
        "d__Bacteria|p__Bacillota|f__Lachnospiraceae|g__Blautia|s__Blautia_obeum",
        "d__Bacteria|p__Bacillota|f__Lachnospiraceae|g__|s__",
        "d__Bacteria|p__Bacillota|f__Listeriaceae|g__Listeria|s__faecalis",
        "d__Bacteria|p__Pseudomonadota|f__Enterobacteriaceae|g__Escherichia/Shigella|s__",
        "UNKNOWN",
    ]
    studies = {"A": tiny("a", old), "B": tiny("b", new)}
    pooled = bcp.merge(studies)
    assert list(pooled.var_names) == [*old, new[2]]
    assert pooled.X[2].tolist() == [1, 2, 0, 4, 5, 3]
    assert pooled.var["remainder"].tolist() == [False] * 4 + [True, False]
    # Listeria is in one table only, and follows its phylum.
    phyla = bcp.merge(studies, rank="phylum").to_df()
    assert phyla.loc["b1"].to_dict() == {"Firmicutes": 6, "Proteobacteria": 4, "Unassigned": 5}


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        (["k__Bacteria;f__Xaceae;g__Morganella"], ["k__Fungi;f__Yaceae;g__Morganella"], 2),
        (["k__Bacteria;f__Xaceae;g__Incertae Sedis"], ["k__Bacteria;f__Yaceae;g__Incertae Sedis"], 2),
        (["k__Bacteria;f__Xaceae;g__Ruminococcus"], ["k__Bacteria;f__Yaceae;g__[Ruminococcus]"], 2),
        ([f"k__Bacteria;f__{x}aceae;g__Clostridium" for x in "XY"], ["d__Bacteria|f__Yaceae|g__Clostridium"], 2),
        (["k__Bacteria;f__Xaceae;g__Blautia"], ["k__Bacteria;f__Yaceae;g__Blautia"], 1),
    ],
)
@pytest.mark.parametrize("rank", [None, "genus"])
def test_namesakes_stay_apart(first, second, count, rank):
    assert quietly(bcp.merge, {"A": tiny("a", first), "B": tiny("b", second)}, rank).n_vars == count


def test_signs_in_names_are_no_spelling():
    pooled = bcp.merge({"A": tiny("a", ["CD4+ T", "B_cell"]), "B": tiny("b", ["CD4- T", "B cell"])})
    assert list(pooled.var_names) == ["CD4+ T", "B_cell", "CD4- T"]


def test_tables_of_different_depth_keep_every_read(tmp_path):
    genera = [f"k__Bacteria|p__Firmicutes|g__{genus}" for genus in GENERA]
    a, b = study("a", 1), study("b", 2)
    a.to_df().set_axis(genera, axis=1).T.to_csv(tmp_path / "a.tsv", sep="\t")
    b.to_df().set_axis([f"{name}|s__{name[-6:]}_x" for name in genera], axis=1).T.to_csv(tmp_path / "b.tsv", sep="\t")
    pooled = bcp.merge({"A": tmp_path / "a.tsv", "B": tmp_path / "b.tsv"}, rank="genus")
    assert np.array_equal(pooled.X, np.vstack([a.X, b.X]))
    with pytest.raises(bcp.InputError, match="'a' go down to the genus, and those of 'b' to the species"):
        bcp.read([tmp_path / "a.tsv", tmp_path / "b.tsv"])


def test_sample_ids_are_kept_apart(tmp_path):
    a, b = study("s", 1), study("s", 2)
    pooled = bcp.merge({"A": a, "B": b})
    assert pooled.obs.loc[["A:s7", "B:s7"], "y"].tolist() == [a.obs["y"]["s7"], b.obs["y"]["s7"]]
    with pytest.raises(bcp.InputError, match=r"same sample.*merge\(\)"):
        bcp.read([as_file(a, tmp_path / "a.tsv"), as_file(b, tmp_path / "b.tsv")])


@pytest.mark.parametrize("convert", [lambda data: data, shares])
def test_samples_under_two_ids_are_named(convert):
    a, b = study("a", 1), study("b", 2)
    b.X[:3] = a.X[7:10]
    for pool in (lambda: bcp.merge({"A": a, "B": b}), lambda: select(elsewhere(A=a, B=b))):
        convert(b)
        with pytest.warns(bcp.BCPWarning, match="identical|different units") as caught:
            pool()
        assert "3 samples are identical to another, such as 'a7' and 'b0'" in str(caught[-1].message)


def test_one_copy_among_many_samples_gets_only_a_note(notes):
    a, b = study("a", 1, size=600), study("b", 2)
    b.X[0] = a.X[0]
    assert "1 sample is identical to another" in notes(bcp.merge({"A": a, "B": b}))


def test_small_counts_may_be_identical_by_chance():
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(rng.multinomial(20, [0.4, 0.2, 0.2, 0.1, 0.1], 400), columns=list("abcde"))
    assert counts.duplicated().sum() > 20
    assert not any("identical to" in note for note in select(counts, rng.normal(size=400), partners=2).notes)


def test_each_study_is_checked_for_a_transform_on_its_own(tmp_path):
    a, b = study("a", 1), logged(study("b", 2))
    with pytest.raises(bcp.InputError, match="values of 'B' are log-transformed"):
        bcp.merge({"A": a, "B": b})
    with pytest.raises(bcp.InputError, match="values of 'b' are log-transformed"):
        bcp.read([as_file(a, tmp_path / "a.tsv"), as_file(b, tmp_path / "b.tsv")])
    with pytest.raises(bcp.InputError, match="values of 'B' are log-transformed"):
        select(elsewhere(A=shares(a.copy()), B=b))
    with pytest.raises(bcp.InputError, match="samples that hold fractions are log-transformed"):
        select(anndata.concat([a, b]), "y")
    with pytest.raises(bcp.InputError, match="values of 'A' are log-transformed"):  # summing would hide it
        bcp.merge({"A": logged(a), "B": b}, rank="phylum")


def test_units_are_reported_and_shares_are_not_taken_for_blanks():
    studies = {"A": study("a", 1, size=120), "B": shares(study("b", 2)), "C": shares(study("c", 3), 100)}
    for name, part in studies.items():
        part.obs["kit"] = name
    with pytest.warns(bcp.BCPWarning, match="counts in 'A'; percentages in 'C'; proportions in 'B'"):
        pooled = bcp.merge(studies)
    result = select(pooled)
    assert result.selected == [CAUSE] and not any("usual reads" in note for note in result.notes)


@pytest.mark.parametrize("join", [lambda a, b: bcp.merge({"A": a, "B": b}), lambda a, b: bcp.read([a, b])])
def test_layers_and_orders_are_kept(join, tmp_path):
    a, b = study("a", 1), study("b", 2, shuffled=True)
    for part, levels in ((a, ["none", "severe"]), (b, ["none", "mild", "severe"])):
        part.layers["twice"] = 2 * part.X
        part.obs["stage"] = pd.Categorical(np.resize(levels, 50), levels, ordered=True)
    a.obs["arm"], b.obs["arm"] = pd.Categorical(["placebo", "drug"] * 25, ["placebo", "drug"]), "drug"
    a.obs["smokes"], a.obs["Age"], b.obs["age"] = True, 30, 40.5
    pooled = join(a, b)
    assert pooled.to_df("twice").equals(2 * pooled.to_df())
    assert pooled.obs["stage"].dtype == b.obs["stage"].dtype
    assert pooled.obs["stage"].tolist() == [*a.obs["stage"], *b.obs["stage"]]
    assert list(pooled.obs["arm"].cat.categories) == ["placebo", "drug"]
    assert pooled.obs["age"].tolist() == [30] * 50 + [40.5] * 50 and pooled.obs["smokes"].isna().sum() == 50
    pooled.write_h5ad(tmp_path / "pooled.h5ad")
    del b.layers["twice"]
    with pytest.warns(bcp.BCPWarning, match="Left out the layers 'twice'"):
        join(a, b)


@pytest.mark.parametrize("other", [["high", "low"], ["middle", "high"]])
def test_an_order_that_the_studies_do_not_settle_is_not_guessed(other):
    a, b = (
        tiny(name, ["x", "y"], dose=pd.Categorical(levels, levels, ordered=True))
        for name, levels in (("a", ["low", "high"]), ("b", other))
    )
    with pytest.warns(bcp.BCPWarning, match="do not settle one order"):
        assert not bcp.merge({"A": a, "B": b}).obs["dose"].cat.ordered


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("sex", ["F", "M"], [0, 1]),
        ("sex", ["F", "M"], ["F", "male"]),
        ("smoker", [0, 1], [1, 2]),
        ("smoker", ["yes", "no"], [True, False]),
    ],
)
def test_a_column_that_studies_code_differently(column, first, second):
    a, b = study("a", 1), study("b", 2)
    a.obs[column], b.obs[column] = first * 25, second * 25
    with pytest.warns(bcp.BCPWarning, match=f"code '{column}' differently"):
        bcp.merge({"A": a, "B": b})
    with pytest.warns(bcp.BCPWarning, match=f"code '{column}' differently"):
        select(elsewhere(A=a, B=b), f"y ~ {column}")


def test_the_studies_may_be_in_a_column_of_any_name():
    a, b = study("a", 1), study("b", 2)
    b.obs["sex"] = [0, 1] * 25
    with pytest.warns(bcp.BCPWarning, match="code 'sex' differently"):
        select(anndata.concat({"A": a, "B": b}, label="origin"), "y ~ sex", study="origin")


def test_levels_that_differ_by_nature_are_no_coding():
    a, b = study("a", 1), study("b", 2)
    a.obs = a.obs.assign(batch=np.repeat(["p", "q"], 25), group=["CD", "control"] * 25, town="Lyon")
    b.obs = b.obs.assign(batch=np.repeat(["r", "s"], 25), group=["UC", "Control"] * 25, town="Oslo", sex="F")
    assert select(bcp.merge({"A": a, "B": b}), "y ~ group + sex + batch").selected == [CAUSE]


@pytest.mark.parametrize("formula", ["y ~ age + study", "y ~ age"])
def test_a_covariate_that_one_study_lacks(formula):
    a, b = study("a", 1, size=90), study("b", 2)
    a.obs["age"] = np.arange(90.0)
    c = study("c", 3)
    c.obs["age"] = np.arange(50.0)
    with pytest.warns(bcp.BCPWarning, match="every sample in which 'study' is 'B'"):
        select(bcp.merge({"A": a, "B": b, "C": c}), formula)


def test_a_column_named_study_is_not_lost():
    a, b = tiny("a", ["x", "y"], study="A"), tiny("b", ["x", "y"], study="PRJ1")
    assert list(bcp.merge({"A": a, "PRJ1": b}).obs) == ["study"]
    assert bcp.merge({"A": a, "B": b}).obs.loc["b1"].to_dict() == {"study": "B", "study_as_given": "PRJ1"}
    with pytest.warns(bcp.BCPWarning, match="names several studies"):
        bcp.merge({"both": bcp.merge({"A": a, "B": b}), "C": tiny("c", ["x", "y"])})


def test_remainders_stay_flagged():
    a, b = tiny("a", ["x", "y", "rest"]), tiny("b", ["UNMAPPED", "UNINTEGRATED", "x", "y"])
    a.var["remainder"] = [False, False, True]
    flags = bcp.merge({"A": a, "B": b}).var["remainder"]
    assert list(flags.index[flags]) == ["rest", "UNMAPPED", "UNINTEGRATED"]


@pytest.mark.parametrize(
    ("studies", "message"),
    [([1, 2], "mapping"), ({"A": 1}, "two or more"), ({1: 1, "1": 2}, "repeated names"), ({"A": "x", "B": 2}, "'A'")],
)
def test_bad_arguments(studies, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.merge(studies)


def test_the_shell_pools_studies_with_their_own_metadata(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, seed in (("a", 1), ("b", 2)):
        part = study("s", seed, ids="OTU", shuffled=True)
        as_file(part, f"{name}.tsv")
        part.obs.to_csv(f"{name}.csv")
    command = "merge a.tsv b.tsv --metadata a.csv --metadata b.csv --rank genus --out pooled"
    run = CliRunner().invoke(main, command)
    assert run.exit_code == 0 and "20 were seen in every table" in run.output
    pooled = bcp.read("pooled/pooled.h5ad", metadata="pooled/metadata.tsv")
    assert set(pooled.obs["study"]) == {"a", "b"} and select(pooled).selected == [CAUSE]
    for mistake, advice in (("--metadata a.csv", "3 times for 2 tables"), ("--names x", "a different name for each")):
        run = CliRunner().invoke(main, f"{command} {mistake}")
        assert run.exit_code == 2 and advice in run.output
