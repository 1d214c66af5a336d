"""A user's own model, behind the same interface as ours."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._bcp.dcrt.laws.base import Draws, Law
from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError, suggestion
from bcpbio._data.study.types import Table
from bcpbio._execution import require_memory

_TRANSFORMS: dict[str, Any] = {"identity": np.asarray, "log": np.log, "log1p": np.log1p}


def transform_of(model: object) -> str:
    """A name, not a function: one that mixed columns or samples would let the pair leak into its own residual."""
    name = getattr(model, "transform", "identity")
    if not isinstance(name, str) or name not in _TRANSFORMS:
        raise InputError(f"The model's transform is {name!r}. {suggestion(name, _TRANSFORMS)}")
    return name


class OwnLaw(Law):
    nanoseconds = 50.0

    def __init__(self, table: Table, model: Any) -> None:
        self.model, self.transform = model, transform_of(model)
        self.given, self.samples, self.names, self.kept = table.values.toarray(), table.samples, table.names, table.kept
        self.values = self._transformed(table.regressors().toarray(), "The table has")

    def draws(self, i: int, j: int, rows: Integers, sizes: Sequence[int], rng: np.random.Generator) -> Draws:
        shape = (sum(sizes), len(rows), 2)
        # The redraws, their transformed copy and a temporary one.
        require_memory(3 * 8.0 * np.prod(shape), "Your model returns all its redraws at once. Lower n_resamples.")
        given = self.given.view()
        given.flags.writeable = False
        frame = pd.DataFrame(given, index=self.samples, columns=self.names, copy=False)
        # One call for all: copies from separate runs of a Markov chain would not be exchangeable with each other.
        returned = self.model.redraw(frame, self.names[self.kept[i]], self.names[self.kept[j]], shape[0], rng)
        copies = np.asarray(returned)
        if copies.shape != shape or copies.dtype.kind not in "biuf":
            raise InputError(
                f"The model's redraw returned {copies.dtype} values of shape {copies.shape}. It must return numbers "
                f"of shape (n_resamples, samples, 2), here {shape}."
            )
        for block in np.split(copies, np.cumsum(sizes)[:-1]):
            first, second = self._transformed(np.ascontiguousarray(block.T, float), "The model's redraw returned")
            yield first, second

    def _transformed(self, values: Floats, subject: str) -> Floats:
        with np.errstate(all="ignore"):
            transformed = _TRANSFORMS[self.transform](values)
        if (bad := ~np.isfinite(transformed)).any():
            raise InputError(
                f"{subject} the value {values[bad][0]:g}, which is not finite under the model's transform "
                f"'{self.transform}'. Use 'log1p' for counts with zeros, and 'identity' for negative values."
            )
        return transformed
