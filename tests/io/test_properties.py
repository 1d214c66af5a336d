"""Seeded property tests of the parsers."""

import csv
import io
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import bcpbio as bcp
from bcpbio._common.errors import Notes
from bcpbio._data.vocabulary.lineage import lineage_ranks
from bcpbio._io.text.identifiers import match_ids, r_name
from bcpbio._io.text.numbers import parse_number

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=80, suppress_health_check=list(HealthCheck)
)
pytestmark = pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")


def names(prefix):
    name = st.text("ab7é ,;\"'-_.", max_size=6).map(lambda middle: f"{prefix}{middle}z")
    return st.lists(name, min_size=2, max_size=3, unique=True)


@seeded
@given(names("S"), names("f"), st.sampled_from("\t,;"), st.sampled_from(".,"), st.booleans(), st.booleans(), st.data())
def test_any_written_table_reads_back(write, samples, features, separator, mark, quote_all, transposed, data):
    quarters = st.lists(st.integers(0, 10**6), min_size=len(features), max_size=len(features))
    values = np.array([data.draw(quarters) for _ in samples]) / 4
    rows = [
        ["name", *features],
        *([name, *(str(v).replace(".", mark) for v in row)] for name, row in zip(samples, values, strict=True)),
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL)
    writer.writerows(zip(*rows, strict=True) if transposed else rows)
    read = bcp.read(write(text.getvalue()), samples_in="columns" if transposed else "rows")
    assert (list(read.obs_names), list(read.var_names)) == (samples, features)
    assert (values == read.X).all()


@seeded
@given(
    st.integers(-(10**12), 10**12), st.sampled_from([(".", ","), (",", "."), (",", "\u202f"), (".", "'"), (".", "")])
)
def test_numbers_in_any_locale(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})
    assert parse_number(text, marks[0]) == hundredths / 100


@seeded
@given(st.lists(st.text("aX1.- ", min_size=1, max_size=3), unique=True, max_size=8))
def test_ids_respelled_by_r_never_match_another_sample(ids):
    respelled = [r_name(name) for name in ids]
    distinct = {new: old for old, new in zip(ids, respelled, strict=True) if respelled.count(new) == 1}
    assert match_ids(list(distinct), ids) == distinct


@seeded
@given(
    st.dictionaries(
        st.sampled_from(range(7)), st.from_regex(r"[A-Z][a-z]{2}_[A-Z]( sp\. 1)?", fullmatch=True), min_size=2
    ),
    st.sampled_from([";", "; ", "|"]),
)
def test_prefixed_levels_land_on_their_ranks(levels, joint):
    ranks = ["kingdom", "phylum", "class", "order", "family", "genus", "species"]
    lineage = joint.join(f"{ranks[level][0]}__{levels[level]}" for level in sorted(levels))
    assert lineage_ranks([lineage], Notes()).iloc[0].to_dict() == {ranks[level]: name for level, name in levels.items()}


def clades(depth):
    children = st.lists(clades(depth + 1), max_size=3) if depth < 3 else st.just([])
    return st.tuples(st.integers(1, 500), children)


@seeded
@given(clades(0), st.booleans())
def test_every_read_in_a_tree_is_counted_once(write, tree, as_report):
    lines = []

    def add(clade, path):
        own, children = clade
        position, depth = len(lines), len(path)
        path = [*path, f"{'dfgs'[depth]}__n{position}"]
        lines.append("")
        reads = own + sum(add(child, path) for child in children)
        report = f"1.0\t{reads}\t{own}\t{'DFGS'[depth]}\t{position + 2}\t{'  ' * depth}n{position}\n"
        lines[position] = report if as_report else f"{'|'.join(path)}\t{reads}\n"
        return reads

    total = add(tree, [])
    assert bcp.read(write("".join(lines))).X.sum() == total


WHOLE_FILES = [
    'OTU,S1,S2,taxonomy\no1,1,2.5,"k__A; p__B"\no2,3,4,k__A\n',
    "label\tGroup\tnumOtus\tOtu1\tOtu2\n1\tS1\t2\t3\t4\n1\tS2\t2\t3\t5\n",
    "#mpa\n#clade_name\tid\trelative_abundance\nk__A\t1\t100\nk__A|s__b\t1\t100\n",
    "10\t2\t2\tU\t0\tunclassified\n90\t18\t8\tR\t1\troot\n50\t10\t10\tS\t2\t  A b\n",
    "name\ttaxonomy_id\ttaxonomy_lvl\tS1_num\tS1_frac\nA b\t1\tS\t30\t1\n",
    "id\tage\tgroup\n#q2:types\tnumeric\tcategorical\nS1\t3,5\ta\nS2\t4\t1\n",
]


@settings(seeded, max_examples=300)
@given(st.sampled_from(WHOLE_FILES), st.sampled_from(["table", "metadata", "taxonomy"]), st.data())
def test_damaged_file_is_read_or_refused_but_never_crashes(write, text, role, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        end = start + data.draw(st.sampled_from([0, 1, 2, 7, 99]))
        text = text[:start] + data.draw(st.text('\t\n,;"#. 1a|\x00', max_size=2)) + text[end:]
    files = {"table": write("id\tS1\tS2\no1\t1\t2\no2\t3\t4\n", "good.tsv"), role: write(text)}
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            read = bcp.read(**files, samples_in="columns")
        except bcp.InputError as error:
            assert str(error).endswith((".", "?"))
        else:
            assert read.obs_names.is_unique
            assert np.isfinite(read.X.sum())
