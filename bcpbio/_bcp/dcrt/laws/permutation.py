"""Permuting two labels among the samples that have exactly one of them."""

from collections.abc import Sequence

import numpy as np

from bcpbio._bcp.dcrt.laws.base import Draws, Law, blocks
from bcpbio._common.conventions import Integers
from bcpbio._common.errors import InputError
from bcpbio._data.study.types import Study, Table
from bcpbio._kernels.redraws import draw_labels


class PermutationLaw(Law):
    nanoseconds = 2.0

    def __init__(self, table: Table, strata: Integers, factors: Integers) -> None:
        """Row k of `strata` holds each sample's stratum for the features whose entry in `factors` is k."""
        self.values, self.strata, self.factors = table.regressors().toarray(order="F"), strata, factors

    def moving(self, i: int, j: int) -> Integers:
        rows = np.flatnonzero(self.values[:, i] != self.values[:, j])
        return rows[np.argsort(self.strata[self.factors[i], rows], kind="stable")]

    def draws(self, i: int, j: int, rows: Integers, sizes: Sequence[int], rng: np.random.Generator) -> Draws:
        """Within each stratum, a uniform permutation of the two labels among the samples that have exactly one."""
        _, strata, members = np.unique(self.strata[self.factors[i], rows], return_inverse=True, return_counts=True)
        firsts = np.bincount(strata[self.values[rows, i] == 1], minlength=len(members))
        for key, first, second in blocks(rows, sizes, rng):
            draw_labels(key, members, firsts, first, second)
            yield first, second


def permutation_law(study: Study, randomized: bool, factors: Integers | None = None) -> PermutationLaw:
    """`factors` numbers the factor of each column of the table. Without it, the table is one factor or knockouts.

    A factor's stratum is the samples that agree in the categorical covariates and in the level of every other factor.
    If `randomized`, all samples are one stratum.
    """
    table = study.table
    if (other := table.values.data != 1).any():
        raise InputError(
            f"The permutation model needs a table of 0s and 1s, and this one holds {table.values.data[other][0]:g}. "
            "For factors use select_levels(). For abundances use DCRT('dirichlet_multinomial') or the default test."
        )
    if factors is None:
        factors = np.zeros(len(table.names), np.int64)
        if not randomized and table.values[:, table.kept].sum(axis=1).max() > 1:
            raise InputError(
                "Some samples have several 1s, as in a knockout design. Permuting is then exact only if they were "
                "assigned at random, independently of each other and of the covariates. If so, declare it with "
                "DCRT('permutation', randomized=True). For several factors, use select_levels()."
            )
    numbers = range(factors.max() + 1)
    if randomized:
        return PermutationLaw(table, np.zeros((len(numbers), len(table.samples)), np.int64), factors[table.kept])
    codes = np.arange(1, len(table.kept) + 1)
    levels = np.array([table.values[:, table.kept] @ (codes * (factors[table.kept] == k)) for k in numbers])
    strata = [
        np.unique(np.vstack([study.strata, np.delete(levels, k, axis=0)]), axis=1, return_inverse=True)[1].ravel()
        for k in numbers
    ]
    return PermutationLaw(table, np.array(strata), factors[table.kept])
