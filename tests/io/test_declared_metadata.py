"""QIIME 2's metadata format, and metadata of which only some columns can be decoded."""

import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = [f"s{k:02}" for k in range(36)]


@pytest.fixture
def read(write):
    counts = pd.DataFrame(np.random.default_rng(0).integers(1, 90, (36, 6)), SAMPLES).add_prefix("OTU")

    def read(cells, directives="", samples=36, encoding="utf-8"):
        rows = "".join(f"{sample}\t{k % 7 + k / 50}\t{cells[k % len(cells)]}\n" for k, sample in enumerate(SAMPLES))
        text = cells if isinstance(cells, str) else f"sample-id\ty\tx\n{directives}{rows}"
        return bcp.read(counts[:samples], metadata=write(text.encode(encoding), "metadata.tsv"))

    return read


@pytest.mark.parametrize(
    ("cells", "directives", "levels"),
    [
        (["NA", "EU", "AS"], "#q2:types\tnumeric\tcategorical\n#q2:missing\tblank\tno-missing\n", {"NA", "EU", "AS"}),
        (["NA", "EU", ""], "#q2:missing\t\tblank\n", {"NA", "EU"}),
        (["NA", "EU", "not collected"], "#q2:missing\tblank\tINSDC:missing\n", {"NA", "EU"}),
        (["B2", "b2", "c"], "#q2:types\tnumeric\tCategorical\n", {"B2", "b2", "c"}),
        (["1", "2", "3"], "#q2:types (do not delete)\t\tcategorical\n", {"1", "2", "3"}),
    ],
)
def test_declared_levels_reach_the_analysis(read, cells, directives, levels):
    assert set(bcp.select(read(cells, directives), "x", partners="all").settings["levels"]) == levels


def test_missing_words_in_a_declared_category_are_kept_with_a_warning(read):
    with pytest.warns(bcp.BCPWarning, match="only an empty cell is missing"):
        assert read(["NA", "EU"], "#q2:types\tnumeric\tcategorical\n").obs["x"].count() == 36


def test_declared_numbers_may_have_leading_zeros(read):
    assert list(read(["03", "12", "007"], "#q2:types\tnumeric\tnumeric\n").obs["x"][:3]) == [3, 12, 7]


@pytest.mark.parametrize(
    ("cells", "directives", "message"),
    [
        (["1", "few"], "#q2:types\t\tnumeric\n", "declared numeric, but holds 'few'"),
        (["a", ""], "#q2:missing\t\tno-missing\n", "has gaps"),
        (["a"], "#q2:types\t\tordinal\n", "'ordinal'"),
    ],
)
def test_broken_declaration_is_refused(read, cells, directives, message):
    with pytest.raises(bcp.InputError, match=message):
        read(cells, directives)


def test_comments_of_any_width_and_short_rows(read):
    text = '#a\tb\tc\nid\tg\tnote\ns00\ta\tx\n  # gone:\ts9\tb\tno\tDNA\n"# quoted"\ns01\ns02\tc\n'
    assert read(text, samples=3).obs.fillna("-").to_dict("list") == {"g": ["a", "-", "c"], "note": ["x", "-", "-"]}


def test_undecodable_column_matters_only_when_it_is_used(read, notes):
    data = read(["здоров", "болен", "none"], encoding="cp1251")
    assert "'x' of 'metadata.tsv' hold text in an unknown encoding" in notes(data)
    assert bcp.select(data, "y").settings["n_samples"] == 36
    for options in ({"outcome": "x"}, {"outcome": "y", "covariates": "x"}, {"outcome": "y", "subject": "x"}):
        with pytest.raises(bcp.InputError, match=r"Column 'x'.*encoding="):
            bcp.select(data, **options)


def test_undecodable_ids_are_refused(read):
    with pytest.raises(bcp.InputError, match=r"sample ID in row 2 .*encoding="):
        read("id\tg\ns00\ta\n男性\tb\n", samples=2, encoding="gbk")
