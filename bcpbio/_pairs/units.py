"""Units are single features or groups. A unit's main score is the first principal component of its members."""

from collections.abc import Sequence

import numpy as np

from bcpbio._conventions import Floats, Integers
from bcpbio._pairs.design import Design, flatten, sum_rows

_CELLS_AT_ONCE = 100_000  # members times samples


class UnitBlock:
    """Dense rows for a few units at a time."""

    def __init__(self, design: Design, units: Sequence[Integers]) -> None:
        self.members, self.starts = flatten(units)
        self.logs = design.log_rows(self.members)
        self.loadings = np.ones(len(self.members))
        for start, stop in zip(self.starts, self.starts[1:], strict=False):
            if stop - start > 1:
                self.loadings[start:stop] = _first_component(self.logs[start:stop])
        self.scores = sum_rows(self.logs, self.starts, self.loadings if len(self.members) > len(units) else None)
        self.sums, self.offsets = design.unit_sums(units)


def _first_component(rows: Floats) -> Floats:
    if len(rows) <= rows.shape[1]:
        return np.linalg.eigh(rows @ rows.T)[1][:, -1]
    loadings = rows @ np.linalg.eigh(rows.T @ rows)[1][:, -1]
    return loadings / max(np.linalg.norm(loadings), 1e-300)


def split_by_cost(costs: Sequence[float] | np.ndarray, budget: float) -> list[slice]:
    """Consecutive slices that each cost about `budget`."""
    blocks = (np.cumsum(costs) - costs) // budget
    edges = [0, *(np.flatnonzero(np.diff(blocks)) + 1).tolist(), len(costs)]
    return [slice(start, stop) for start, stop in zip(edges, edges[1:], strict=False)]


def unit_slices(design: Design, units: Sequence[Integers]) -> list[slice]:
    return split_by_cost([len(unit) for unit in units], min(256, max(64, _CELLS_AT_ONCE // design.size)))
