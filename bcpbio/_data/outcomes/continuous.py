"""A measurement."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, Notes
from bcpbio._data.outcomes.base import Outcome
from bcpbio._data.outcomes.scales import KNOTS, Hidden, Latent, in_order, towards_normal

_FEW_CODES = 6  # so few whole numbers may be codes for classes, which earns a note
_HEAVY_TIES, _FEWEST_TIED = 0.1, 3  # a share and a count of samples at one value that suggest a detection limit


class Continuous(Outcome):
    kind = "continuous"

    @classmethod
    def accepts(cls, column: pd.Series, event: pd.Series | None) -> bool:
        return event is None and column.dtype.kind == "f"

    @classmethod
    def from_column(cls, column: pd.Series, event: pd.Series | None, baseline: object, notes: Notes) -> Self:
        remedy = f"To treat its values as classes, name '{column.name}' in categorical."
        if baseline is not None:
            raise InputError(f"The outcome '{column.name}' is numeric, so it has no baseline level. {remedy}")
        codes = np.unique(column)
        if len(codes) <= _FEW_CODES and (codes % 1 == 0).all():
            shown = ", ".join(str(int(code)) for code in codes)
            notes.append(f"The outcome '{column.name}' has only the values {shown} and was taken as numeric. {remedy}")
        return super().from_column(column, event, baseline, notes)

    def normalized(self) -> tuple[Self, float] | None:
        """`towards_normal`, if there are at least two distinct values for each knot."""
        if len(np.unique(self.values)) < 2 * KNOTS:
            return None
        values, jacobian = towards_normal(self.values)
        return replace(self, values=values), jacobian

    def hidden(self) -> Hidden | None:
        most = np.unique(self.values, return_counts=True)[1].max()
        return in_order(self.values) if most >= max(_FEWEST_TIED, _HEAVY_TIES * len(self.values)) else None

    def simulated(self, latent: Latent, rng: np.random.Generator) -> Self:
        """spread (systematic + noise). The noise is the user's own residuals, permuted, so it is as
        skewed as theirs.
        """
        noise = latent.noise_scale * latent.correlated(rng.permutation(latent.residuals))
        return replace(self, values=latent.spread[0] * (latent.systematic + noise))
