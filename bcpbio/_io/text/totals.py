"""Rows and columns that sum up the others, and so are neither features nor samples."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bcpbio._common.conventions import Floats
from bcpbio._common.errors import Notes, listing
from bcpbio._data.vocabulary.headers import looks_like_feature, names_total

# With fewer rows or columns than this, one can equal the sum of the others by chance.
_ENOUGH = 3


def unless_named_total(names: Sequence[str], side: str, name: str, notes: Notes) -> list[bool]:
    """Which rows or columns to keep, going by their names."""
    keep = [not names_total(label) for label in names]
    if not all(keep):
        dropped = [label for label, kept in zip(names, keep, strict=True) if not kept]
        notes.append(f"Left out the {side} {listing(dropped)} of {name}: a summary, not a feature or a sample.")
    return keep


def unless_sum(values: Floats, names: Sequence[str], side: str, name: str, notes: Notes) -> NDArray[np.bool_]:
    """Which rows of `values` to keep: all but one that equals the sum of the others, whatever it is called."""
    keep = np.ones(len(values), dtype=bool)
    if (pooled := _pooled(values, names)) is not None:
        keep[pooled] = False
        notes.append(f"Left out the {side} '{names[pooled]}' of {name}: a summary, not a feature or a sample.")
        return keep
    sizes, totals = values.sum(axis=1), values.sum(axis=0)
    largest = int(sizes.argmax())
    # The root of a stacked lineage is such a sum too, but is needed to recognize the stack.
    if looks_like_feature(names[largest]) or np.count_nonzero(sizes) <= _ENOUGH or np.count_nonzero(totals) < _ENOUGH:
        return keep
    rounding = 0 if (values[largest] == np.floor(values[largest])).all() and np.ptp(values[largest]) else 1e-3
    if np.allclose(values[largest], totals - values[largest], rtol=rounding + 1e-9, atol=0):
        keep[largest] = False
        notes.warn(f"Left out the {side} '{names[largest]}' of {name}: it is the sum of all the other {side}s.")
    return keep


def _pooled(values: Floats, names: Sequence[str]) -> int | None:
    """A row such as USEARCH's 'All' that is the others' sum or a weighted mean. The name alone could be a sample's."""
    for position, label in enumerate(names):
        if label.casefold() in ("all", "overall", "combined", "pooled", "all samples") and len(names) > 2:
            own, others = values[position], np.delete(values, position, axis=0)
            # As printed to three digits.
            is_between = (own >= 0.99 * others.min(axis=0) - 0.05) & (own <= 1.01 * others.max(axis=0) + 0.05)
            if is_between.all() or np.allclose(own, others.sum(axis=0), rtol=0.01):
                return position
    return None
