"""Cages, litters and the like are noticed from the data, whatever their column is called."""

import warnings

import numpy as np
import pytest

import bcpbio as bcp
from bcpbio._data.study import Question, prepare

CAGE = np.arange(200) // 5
RNG = np.random.default_rng(0)
LITTER = np.sort(RNG.integers(30, size=200))
AGE = RNG.integers(20, 60, size=200)


def warnings_about(data, outcome, column, name="z", **options):
    data.obs = data.obs[[]].assign(y=outcome, **{name: column})
    with warnings.catch_warnings(action="ignore"):
        return [note for note in prepare(data, Question("y", **options)).notes if f"subject='{name}'" in note]


CLUSTERS = {
    "numbered": (CAGE % 2, CAGE),
    "treated in the order of their numbers": (CAGE >= 20, CAGE),
    "words": (CAGE % 3 == 0, [f"box {chr(97 + k // 26)}{chr(97 + k % 26)}" for k in CAGE]),
    "unequal": (LITTER % 2, LITTER),
    "a dose each": (np.sin(CAGE), CAGE),
    "one mislabelled": ((CAGE % 2 == 0) ^ (np.arange(200) == 7), CAGE),
    "some unknown": (CAGE % 2, np.where(CAGE < 5, np.nan, CAGE)),
    "pairs": (np.arange(200) // 2 % 2, np.arange(200) // 2),
}
OTHERS = {
    "treated within cages": (np.arange(200) % 2, CAGE),
    "cut from a measurement": (AGE > 40, AGE),
    "the outcome in other units": (AGE * 12.0, AGE),
    "subtypes of a diagnosis": (CAGE >= 20, np.where(CAGE >= 20, np.array(list("ABCDEFGH"))[CAGE % 8], "healthy")),
    "constant by chance": (np.arange(200) % 40 == 0, np.arange(200) // 2),
    "a few ties": (CAGE % 2, np.where(np.arange(200) < 20, CAGE, np.arange(200)) * 7 % 1009),
}


@pytest.mark.parametrize("case", CLUSTERS)
def test_a_cluster_is_noticed(small, case):
    assert len(warnings_about(small, *CLUSTERS[case])) == 1


@pytest.mark.parametrize("case", OTHERS)
def test_other_columns_are_not(small, case):
    assert not warnings_about(small, *OTHERS[case])


def test_treatment_by_cohort_is_no_cluster(small):
    small.obs = small.obs[[]].assign(y=CAGE % 2, cohort=CAGE // 10, z=[f"{k % 2} in {k // 10}" for k in CAGE])
    assert not [note for note in prepare(small, Question("y")).notes if "subject=" in note]


def test_a_telling_name_is_enough_for_a_few_large_groups(small):
    tank = np.arange(200) // 50
    assert warnings_about(small, tank % 2, tank, "Tank_no")
    assert not warnings_about(small, tank % 2, tank, "stage")


def test_cages_are_noticed_above_the_declared_subjects(small):
    cage, mouse = np.arange(200) // 10, np.arange(200) // 2
    assert warnings_about(small, cage % 2, cage, subject=mouse)
    assert not warnings_about(small, cage % 2, cage, subject="z")


@pytest.mark.parametrize(
    "options", [{"categorical": "z"}, {"covariates": "~ C(z)"}, {"categorical": "z", "covariates": ["z", "sex"]}]
)
def test_a_cluster_among_the_covariates_is_not_to_be_dropped(small, options):
    small.obs = small.obs[[]].assign(y=CAGE % 2, z=CAGE, sex=CAGE % 4 < 2)
    with pytest.raises(bcp.InputError, match="subject='z'") as raised:
        bcp.select(small, "y", **{"covariates": "z", **options})
    assert "drop" not in str(raised.value).casefold()


def test_a_schedule_is_no_cluster_but_cages_may_have_decimal_numbers(small):
    day = np.arange(200) % 10
    assert not warnings_about(small, day > 4, day, "study day")
    assert warnings_about(small, CAGE % 2, CAGE + 0.1, "cage")
