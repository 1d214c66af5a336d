"""Features that contain others without being their exact sum, as a clade with reads of its own does."""

import numpy as np

from bcpbio._common.conventions import Floats, Integers

_WHOLES, _PARTS, _ROUNDS = 16, 200, 8  # the largest features that are tried as each, and the greedy search's steps
_FEWEST_SAMPLES, _FEWEST_WHOLES = 20, 2
_SMALLEST_PART = 0.04  # of the whole: enough small features would fill any room
_COVERED = 0.6
_TRADE_OFF = 0.35
_NEIGHBOURS = 4
_CORRELATION = 0.5  # more than separate taxa reach by chance in the few samples of an excerpt


def find_nested(values: Floats) -> tuple[int, Integers] | None:
    """One feature and its parts, if several have some. One alone could be a dominant taxon and all the rest."""
    sizes = values.sum(axis=0)
    order = np.argsort(-sizes, kind="stable")[: min(_PARTS, np.count_nonzero(sizes))]
    features, sizes = np.ascontiguousarray(values.T[order]), sizes[order]
    inside = (features <= 1.001 * features[:_WHOLES, None]).all(axis=2)
    # An only child is as large as its clade, and says nothing.
    inside &= (sizes < 0.95 * sizes[:_WHOLES, None]) & (sizes > _SMALLEST_PART * sizes[:_WHOLES, None])
    found = []
    for whole in np.flatnonzero(inside @ sizes >= _COVERED * sizes[:_WHOLES]):
        parts = _filling(1.001 * features[whole], features, np.flatnonzero(inside[whole]))
        if _share_it_out(features[whole], features[parts]) and _move_together(whole, parts, features):
            found.append((int(order[whole]), order[parts]))
    return found[0] if len(found) >= _FEWEST_WHOLES else None


def _filling(room: Floats, features: Floats, candidates: Integers) -> Integers:
    """The largest features that fit into the room together, in every sample."""
    parts = candidates[:0]
    for _ in range(_ROUNDS):
        if not len(candidates):
            break
        count = int((features[candidates].cumsum(axis=0) <= room).all(axis=1).sum())
        parts, room = np.append(parts, candidates[:count]), room - features[candidates[:count]].sum(axis=0)
        candidates = candidates[count:][(features[candidates[count:]] <= room).all(axis=1)]
    return parts


def _share_it_out(whole: Floats, parts: Floats) -> bool:
    """Whether one part gains what another loses. Separate taxa, measured against a third, vary together instead."""
    if np.count_nonzero(whole) < _FEWEST_SAMPLES or len(parts) < 2:
        return False
    shares = parts[:, whole > 0] / whole[whole > 0]
    covered = shares.sum(axis=0)
    return bool(np.median(covered) >= _COVERED and covered.var() < _TRADE_OFF * shares.var(axis=1).sum())


def _move_together(whole: np.integer, parts: Integers, features: Floats) -> bool:
    """Whether it follows their sum between samples that are alike. Between a few habitats, taxa trade off by chance."""
    features = features[:, (features[whole] > 0) & features[parts].any(axis=0)]
    profiles = np.sqrt(features / features.sum(axis=0))
    others = np.delete(profiles, [whole, *parts], axis=0)
    distances = (others**2).sum(axis=0) - 2 * others.T @ others
    np.fill_diagonal(distances, np.inf)
    nearest = np.argsort(distances, axis=1)[:, :_NEIGHBOURS]
    # The mean of the roots stands for a sample's depth, since no single large feature moves it much.
    logs = np.log([features[whole], features[parts].sum(axis=0)]) - 2 * np.log(np.sqrt(features).mean(axis=0))
    own, summed = (logs[:, :, None] - logs[:, nearest]).reshape(2, -1)
    return bool(own @ summed > _CORRELATION * np.linalg.norm(own) * np.linalg.norm(summed))
