import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcpbio._bcp.corrections import padded, partial_conjunction

pvalue_lists = st.lists(st.floats(0, 1), min_size=1, max_size=12)


def combined(pvalues, s_bar, how):
    return partial_conjunction(np.array([pvalues]), np.array([s_bar]), how)[0]


def test_the_papers_example_shows_that_bonferroni_is_not_monotone():
    assert combined([0.2, 0.25, 0.3], 1, "bonferroni") == pytest.approx(0.6)
    assert combined([0.2, 0.25, 0.3], 2, "bonferroni") == pytest.approx(0.5)


@given(pvalue_lists, st.data())
def test_both_are_global_tests_of_the_largest_pvalues(pvalues, data):
    s_bar = data.draw(st.integers(1, len(pvalues)))
    largest = sorted(pvalues)[s_bar - 1 :]
    simes = min(p * len(largest) / rank for rank, p in enumerate(largest, 1))
    assert combined(pvalues, s_bar, "simes") == pytest.approx(simes)
    assert combined(pvalues, s_bar, "bonferroni") == pytest.approx(min(1, len(largest) * largest[0]))


@given(pvalue_lists)
def test_simes_grows_with_the_bound_up_to_the_largest_pvalue(pvalues):
    by_bound = [combined(pvalues, s_bar, "simes") for s_bar in range(1, len(pvalues) + 1)]
    assert (np.diff(by_bound) >= -1e-12).all()
    assert by_bound[-1] == max(pvalues)


@given(pvalue_lists, st.sampled_from(["simes", "bonferroni"]), st.data())
def test_order_is_ignored_and_weaker_evidence_never_helps(pvalues, how, data):
    s_bar = data.draw(st.integers(1, len(pvalues)))
    assert combined(data.draw(st.permutations(pvalues)), s_bar, how) == combined(pvalues, s_bar, how)
    weaker = [data.draw(st.floats(p, 1)) for p in pvalues]
    assert combined(weaker, s_bar, how) >= combined(pvalues, s_bar, how)


def test_rows_may_differ_in_length():
    matrix = padded(np.array([0.1, 0.4, 0.02, 0.3, 0.2]), np.array([2, 3]), np.inf)
    assert partial_conjunction(matrix, np.array([1, 1]), "bonferroni") == pytest.approx([0.2, 0.06])
