"""What was run: every key of `Result.settings` and `Calibration.settings`, with its type."""

from collections.abc import Mapping
from typing import Any, TypedDict, cast


class Settings(TypedDict, total=False):
    """Plain JSON values. A key is present only if its step ran: supplied p-values have no outcome or samples.

    A result of an earlier release lacks the later keys, and nothing may then be said of those steps.
    """

    version: str
    seed: int
    n_reading_notes: int  # how many of the notes, from the first, came with the table

    # The outcome
    outcome: str | None
    outcome_type: str | None
    baseline: str | None
    levels: list[str]  # the baseline first
    level_sizes: list[int]
    event: str | None
    n_events: int | None

    # The samples
    n_samples: int
    n_samples_given: int
    n_samples_not_averaged: int  # left out so that the number of a subject's samples does not go with the outcome
    subset: dict[str, list[str]] | None  # the values kept, by column or by the text of an R expression
    covariates: list[str]
    formula: str | None
    depth_adjusted: bool
    subject: str | None
    n_subjects: int | None
    within_subject: bool
    compare: str | None  # "within", "between" or "both"
    n_informative_subjects: int | None
    study: str | None  # the column that names the studies
    n_studies: int | None

    # The table
    layer: str | None
    rank: str | None
    min_prevalence: float | None
    compositional: bool
    factors: list[str]  # only in `select_levels`

    # The pairs
    test: str
    features: list[str] | None
    feature_groups: str | dict[str, list[str]] | None
    partners: int | str | list[str]
    n_partners: int  # with "auto", the quiet ones that were sought for each unit
    normal_scores: bool  # whether the tests, the signals and the accuracy used normal scores of the outcome
    second_look: bool  # whether pair p-values were in fact checked against the curved model

    # The dCRT
    model: str
    model_fitted: bool
    n_resamples: int
    screen: bool
    randomized: bool

    # The decisions
    s_bar: int | None
    combine: str
    correction: str
    alpha: float
    weighted: bool  # whether the correction in fact used weights

    # The overall test and the signals
    signals: bool  # whether they were run
    detectable_share: float | None  # of the outcome's variation, that one feature must explain to be revealed
    serial_correlation: float  # that they allowed for between a subject's successive samples

    # Many outcomes. Their settings are those that all analysed outcomes share
    n_tests: int  # of single features, over all outcomes

    # A calibration
    n_replicates: int
    n_signal_replicates: int  # the first so many of each scenario were also searched for signals
    effect_sizes: list[float]
    n_planted: int
    n_tested: int


def as_settings(*parts: Mapping[str, Any]) -> Settings:
    """Join what the steps of an analysis recorded. A test holds every key and value to the types above."""
    return cast(Settings, {name: value for part in parts for name, value in part.items()})
