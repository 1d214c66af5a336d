"""Units are single features or groups. A unit's main score is the first principal component of its members."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.terms import LINEAR, LOG, PRESENCE, SHAPES
from bcpbio._regression.design import Design, flatten, sum_rows, unit_scale
from bcpbio._regression.forward import MIN_EACH_WAY

_CELLS_AT_ONCE = 150_000  # members times samples


class UnitBlock:
    """Dense rows for a few units at a time.

    All units' rows together would not fit in memory, so each pass over the units builds the part that it reads.
    """

    def __init__(self, design: Design, units: Sequence[Integers]) -> None:
        self._design = design
        self.members, self.starts = flatten(units)
        self.logs = design.log_rows(self.members)
        self.loadings, self.scores = _first_components(self.logs, self.starts)

    def abundances(self) -> tuple[Floats, Floats, Floats]:
        """The members' shares, each unit's sum of them, and what to add to that sum before taking its logarithm."""
        shares = self._design.share_rows(self.members)
        return shares, sum_rows(shares, self.starts), self._design.unit_offsets(self.members, self.starts)

    def fill_scores(self, shares: Floats, sums: Floats, out: Floats) -> None:
        """By shape. A group's are its first principal component, how many members are present, and their sum."""
        present = sum_rows((shares > 0).astype(float), self.starts)
        present[(present < present.max(axis=1, keepdims=True)).sum(axis=1) < MIN_EACH_WAY] = 0
        out[LOG] = self.scores
        out[PRESENCE] = self._design.adjust(unit_scale(present))
        out[LINEAR] = self._design.adjust(unit_scale(sums.copy()))

    def all_scores(self) -> Floats:
        """The rows that `fill_scores` gives, as units by shapes by samples."""
        out = np.empty((SHAPES, *self.scores.shape))
        shares, sums, _ = self.abundances()
        self.fill_scores(shares, sums, out)
        return out.swapaxes(0, 1)


def _first_components(rows: Floats, starts: Integers) -> tuple[Floats, Floats]:
    """The members' loadings v, the leading eigenvector of X X' for their rows X; and the units' scores v'X.

    Units of one size are decomposed together.
    """
    loadings, scores, sizes = np.ones(len(rows)), rows[starts[:-1]], np.diff(starts)
    for size in set(sizes.tolist()) - {1}:
        units = np.flatnonzero(sizes == size)
        places = starts[units, None] + np.arange(size)
        members = rows[places]
        loadings[places] = leading = np.linalg.eigh(members @ members.transpose(0, 2, 1))[1][:, :, -1]
        scores[units] = np.einsum("um,ums->us", leading, members)
    return loadings, scores


def split_by_cost(costs: Sequence[float] | np.ndarray, budget: float) -> list[slice]:
    """Consecutive slices that each cost about `budget`."""
    blocks = (np.cumsum(costs) - costs) // budget
    edges = [0, *(np.flatnonzero(np.diff(blocks)) + 1).tolist(), len(costs)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def unit_slices(design: Design, units: Sequence[Integers]) -> list[slice]:
    return split_by_cost([len(unit) for unit in units], max(128, _CELLS_AT_ONCE // design.size))
