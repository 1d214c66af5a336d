"""What the dCRT needs from a model of the table."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError
from bcpbio._data.study.types import Table

Draws = Iterator[tuple[Floats, Floats]]


class Law(ABC):
    """The law of any pair of a table's regressors, given the rest. Features are positions in `Table.regressors()`."""

    values: Floats  # the regressors, on the scale that the lasso and the statistic use
    nanoseconds = 5.0  # roughly, to draw one sample's pair; it only sizes the batches

    def moving(self, i: int, j: int) -> Integers:
        """The samples that can differ between draws, in the order in which `draws` gives them."""
        return np.arange(len(self.values))

    @abstractmethod
    def draws(self, i: int, j: int, rows: Integers, sizes: Sequence[int], rng: np.random.Generator) -> Draws:
        """For each size, that many draws of both features on the scale of `values`: moving samples by draws."""

    def copies(self, i: int, j: int, rows: Integers, sizes: Sequence[int], rng: np.random.Generator) -> Draws:
        """Like `draws`, but they need not be independent, provided that the observed pair is like any of them."""
        return self.draws(i, j, rows, sizes, rng)


def blocks(
    rows: Integers, sizes: Sequence[int], rng: np.random.Generator
) -> Iterator[tuple[np.uint64, Floats, Floats]]:
    """For each size, a kernel's random key and two arrays to fill. They are overwritten by the next block."""
    space = np.empty((2, len(rows) * max(sizes)))
    for size in sizes:
        first, second = (half[: len(rows) * size].reshape(len(rows), size) for half in space)
        yield np.uint64(rng.bit_generator.random_raw()), first, second


def columns_by_name(table: Table) -> tuple[Integers, Integers]:
    """Every column, even the constant ones, in an order that is not the user's; and where `kept` lies in it."""
    order = np.argsort(np.array(table.names, object), kind="stable")
    return order, np.argsort(order)[table.kept]


def refuse_zeros(table: Table, columns: Integers, model: str) -> None:
    zeros = len(table.samples) - np.diff(table.values.indptr)[columns]
    if zeros.any():
        raise InputError(
            f"The {model} model has no zeros, and the table has {zeros.sum():,}, some of them for feature "
            f"'{table.names[columns[zeros.argmax()]]}'. Use DCRT('dirichlet_multinomial') on read counts, or the "
            "default test (leave test out), which needs no model."
        )


def log_shares(values: Floats) -> Floats:
    return np.log(values) - np.log(values.sum(axis=1, keepdims=True))
