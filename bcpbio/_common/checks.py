"""Checks of single arguments."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from bcpbio._common.errors import InputError, listing


def is_whole(value: object) -> bool:
    if isinstance(value, bool):
        return False
    return isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())


def whole_number(value: Any, name: str, lowest: int) -> int:
    if not is_whole(value) or value < lowest:
        raise InputError(f"{name} is {value!r}, which is out of range. Give a whole number of at least {lowest}.")
    return int(value)


def share(value: Any, name: str, *, ends: bool) -> float:
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not number or not (0 <= value <= 1 if ends else 0 < value < 1):
        raise InputError(f"{name} is {value!r}. Give a number between 0 and 1, such as 0.1 for 10%.")
    return float(value)


def one_of(value: object, name: str, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value.casefold() not in choices:
        raise InputError(f"{name} is {value!r}. Choose from {listing(choices)}.")
    return value.casefold()


def true_or_false(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value!r}. Give True or False.")
    return bool(value)
