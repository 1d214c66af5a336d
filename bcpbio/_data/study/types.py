"""Checked arrays: all that the layers above know about the user's data."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.outcomes import Outcome


@dataclass(frozen=True)
class Table:
    """Samples (sorted by ID) by features (in the user's order, after any summing to a rank).

    `kept` and `dense` list columns in the order of their names. Code that follows them, and seeds by
    position in them, gives results that do not depend on the order of the user's columns.
    """

    values: sparse.csc_array  # as given: counts, proportions or percentages
    totals: Floats  # row sums; ones when the table is not compositional
    names: list[str]
    samples: list[str]
    kept: Integers  # columns that are regressors in their own right
    dense: Integers  # those of `kept` that can be tested or serve as partners
    pooled: Integers  # the very rarest columns, which form one regressor
    compositional: bool
    remainder: Integers = field(default_factory=lambda: np.empty(0, int))  # unassigned reads: in no test or group

    def regressors(self) -> sparse.csc_array:
        """The columns in `kept`, then the sum of the pooled ones if there are any."""
        kept = self.values[:, self.kept]
        if not len(self.pooled):
            return kept
        rarest = sparse.csc_array(self.values[:, self.pooled].sum(axis=1).reshape(-1, 1))
        return sparse.hstack([kept, rarest], format="csc")

    def named_regressors(self) -> np.ndarray:
        """Flags those that can be reported. Unassigned reads and the sum of the rarest features name no feature."""
        return np.append(~np.isin(self.kept, self.remainder), np.zeros(min(1, len(self.pooled)), bool))

    def regressor_positions(self) -> Integers:
        """For each column of `values`, its place in `regressors()`, or -1."""
        positions = np.full(len(self.names), -1)
        positions[self.kept] = np.arange(len(self.kept))
        return positions

    def as_regressors(self, lists: Sequence[Integers]) -> list[Integers]:
        positions = self.regressor_positions()
        return [positions[columns] for columns in lists]


@dataclass(frozen=True)
class Terms:
    """The covariates as numbers."""

    values: Floats  # samples by columns
    owners: list[str]  # the covariate behind each column

    def take(self, keep: Any) -> "Terms":
        return Terms(self.values[:, keep], np.array(self.owners, object)[keep].tolist())


@dataclass(frozen=True)
class Studies:
    """The independent studies that a table pools."""

    codes: Integers  # for each row of the table, its place in `names`
    names: list[str]
    sizes: Integers  # in samples, also where a subject's samples became one row


@dataclass(frozen=True)
class Study:
    table: Table
    outcome: Outcome
    covariates: Floats  # samples by terms: standardized, of full rank, without an intercept
    covariate_terms: Integers  # numbers each of those columns by its covariate: a factor has several
    strata: Integers  # one code for each combination of the categorical covariates' levels
    subjects: Integers | None = None  # codes, only when samples are compared within subjects, or both ways
    compare: str | None = None  # "within", "between" or "both"
    studies: Studies | None = None
