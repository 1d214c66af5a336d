"""Clusters of co-occurring features. They depend on the table and covariates, never on the outcome."""

import numpy as np
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import connected_components

from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Runner
from bcpbio._regression.design import Design

MIN_CORRELATION = 0.3  # a choice: looser clusters would add tests of features that hardly hide each other
MAX_MEMBERS = 25  # a choice: "one of these matters" says little of a larger group
MAX_CLUSTERED = 5000  # the most prevalent features; their distances then take 100 MB
_ROWS_AT_ONCE = 256  # of the correlation matrix, which is never held whole


def clustering_memory(samples: int, features: int) -> float:
    """Bytes: the dense logs and a copy of them, and the distances between features and the linkage's copy of those."""
    clustered = min(features, MAX_CLUSTERED)
    return 8 * clustered * (2 * samples + clustered)


def co_occurring(design: Design, candidates: Integers, runner: Runner) -> list[Integers]:
    """The tight, small nodes of an average-linkage tree on the correlations of adjusted log shares.

    The distance between two features is 1 - r, for their correlation r after `Design.adjust`. A node is kept if the
    mean r between its two branches is at least `MIN_CORRELATION`, and it has at most `MAX_MEMBERS` members, and at most
    half as many as there are dense features. Such a merge needs one pair at least as close, so each connected part of
    the graph of those pairs has its own tree.
    """
    largest = min(MAX_MEMBERS, len(design.dense) // 2)
    if largest < 2:
        return []
    features = np.sort(candidates[np.argsort(-design.seen[candidates], kind="stable")[:MAX_CLUSTERED]])
    rows = design.log_rows(features)
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows)).clip(1e-6)[:, None]

    def close_pairs(start: int) -> np.ndarray:
        return np.argwhere(rows[start : start + _ROWS_AT_ONCE] @ rows[start:].T >= MIN_CORRELATION) + start

    edges = np.concatenate(runner.each(close_pairs, range(0, len(rows), _ROWS_AT_ONCE)))
    graph = sparse.coo_array((np.ones(len(edges), bool), tuple(edges.T)), shape=(len(rows), len(rows)))
    labels = connected_components(graph, directed=False)[1]
    parts = [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) > 1)]
    return [features[part[node]] for part in parts for node in _tight_nodes(rows[part], largest, runner)]


def _tight_nodes(rows: Floats, largest: int, runner: Runner) -> list[Integers]:
    """The nodes that are kept, as positions in `rows`. Those have length 1, so their products are correlations."""
    if len(rows) == 2:
        return [np.arange(2)]
    count = len(rows)
    distances = np.empty(count * (count - 1) // 2)

    def fill(start: int) -> None:
        """These rows' part of SciPy's condensed distances, rounded so that ties do not depend on the last bits."""
        correlations = rows[start : start + _ROWS_AT_ONCE] @ rows[start:].T
        first = start * count - start * (start + 1) // 2
        above = distances[first : first + sum(count - start - row - 1 for row in range(len(correlations)))]
        np.concatenate([values[row + 1 :] for row, values in enumerate(correlations)], out=above)
        np.subtract(1, above, out=above).round(10, out=above).clip(0, out=above)

    if count > _ROWS_AT_ONCE:
        runner.each(fill, range(0, count, _ROWS_AT_ONCE))
    else:
        fill(0)
    nodes = {leaf: [leaf] for leaf in range(count)}
    for step, (left, right, height, size) in enumerate(hierarchy.linkage(distances, "average").tolist()):
        if 1 - height >= MIN_CORRELATION and size <= largest:
            nodes[count + step] = nodes[int(left)] + nodes[int(right)]
    return [np.sort(members) for members in nodes.values() if len(members) > 1]
