"""The features that a unit could be standing in for. Selection may have missed one that matters."""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._regression.design import Design

_MOST_NEIGHBOURS = 5  # a choice: each one widens the interval, and the closest matter most
_POOL = 5000  # the most prevalent features; it bounds the memory of their dense rows
_FREEDOM_PER_NEIGHBOUR = 8  # so that they take at most an eighth of a small study's degrees of freedom
_FEATURES_PER_NEIGHBOUR = 4  # in a small composition, most of the other parts together would all but fix the unit
_LEAST_CORRELATION = 0.2  # a choice: a feature that is left out passes on about this share of its effect
_ROWS_AT_ONCE = 512  # in double precision


class Neighbours:
    def __init__(self, design: Design, adjusted_for: Integers, freedom: float) -> None:
        """`adjusted_for` are the features whose log every fit holds already, and `freedom` is what those fits leave."""
        pool = design.most_prevalent(_POOL)
        self.pool = pool[~np.isin(pool, adjusted_for)]
        self.places = np.full(design.width, len(self.pool))
        self.places[self.pool] = np.arange(len(self.pool))
        room = min(freedom // _FREEDOM_PER_NEIGHBOUR, design.width // _FEATURES_PER_NEIGHBOUR)
        self.count = int(min(_MOST_NEIGHBOURS, room))
        by_chance = np.sqrt(2 * np.log(design.width) / design.freedom)  # about the largest of this many correlations
        self.least = max(_LEAST_CORRELATION, by_chance)
        # Single precision is enough to rank them. The last row is zero, and is the place of all other features.
        self.rows = np.zeros((len(self.pool) + 1, design.size), np.float32)
        for start in range(0, len(self.pool), _ROWS_AT_ONCE):
            features = self.pool[start : start + _ROWS_AT_ONCE]
            self.rows[start : start + len(features)] = _unit_length(design.log_rows(features))

    def find(self, rows: Floats, members: Integers, starts: Integers) -> Integers:
        """For each unit's adjusted row, the features outside the unit that follow it most closely, padded with -1.

        The absolute correlation of a neighbour's adjusted log with the row must exceed both `_LEAST_CORRELATION` and
        sqrt(2 log(p) / f), for p regressors and the design's f degrees of freedom.
        """
        correlations = np.abs(_unit_length(rows).astype(np.float32) @ self.rows.T)
        units = np.arange(len(rows))
        correlations[units.repeat(np.diff(starts)), self.places[members]] = 0
        found = np.full((len(rows), self.count), -1)
        for column in range(self.count):
            best = correlations.argmax(axis=1)
            close = correlations[units, best] > self.least
            if not close.any():
                return found[:, :column]
            found[close, column] = self.pool[best[close]]
            correlations[units, best] = 0
        return found


def with_neighbours(design: Design, rows: Floats, neighbours: Integers) -> tuple[Floats, Integers]:
    """All the rows that these units need, and for each unit the places of its neighbours' and, last, of its own.

    A missing neighbour is a row of zeros.
    """
    features, places = np.unique(np.append(-1, neighbours), return_inverse=True)
    stacked = np.vstack([np.zeros(design.size), design.log_rows(features[1:]), rows])
    return stacked, np.column_stack([places[1:].reshape(neighbours.shape), len(features) + np.arange(len(rows))])


def _unit_length(rows: Floats) -> Floats:
    return rows / np.sqrt(np.einsum("ij,ij->i", rows, rows)).clip(1e-6)[:, None]
