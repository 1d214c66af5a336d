"""The lasso by homotopy: the solution is linear in the penalty between the points where a feature enters or leaves.

A problem is given as `rows` and `start`. Row j holds feature j's mean products with all p standardized features in
the training samples, then its values in the samples to predict. `start` holds the same for the outcome. Subtracting
coefficients times rows from it therefore gives the p gradients, followed by the prediction errors.
"""

import numpy as np

from bcpbio._conventions import Floats, Integers
from bcpbio._kernels.jit import kernel

_COLLINEAR = 1e-8  # a feature with less of its variance left, given the active ones, adds nothing
_PATIENCE = 0.8  # penalties down to this share of the best one are always tried
_MOST_EVENTS = 1000  # times the capacity, between two penalties: exact ties could otherwise cycle for ever


@kernel
def _next_entry(gradient: Floats, slope: Floats, free: Floats, penalty: float, steps: Floats) -> int:
    """The free feature whose gradient meets the falling penalty first. Its distance is left in `steps`."""
    for j in range(len(free)):
        up, down = 1.0 - slope[j], 1.0 + slope[j]
        above = (penalty - gradient[j]) / up if up > _COLLINEAR else np.inf
        below = (penalty + gradient[j]) / down if down > _COLLINEAR else np.inf
        steps[j] = min(above, below) if free[j] else np.inf
    first, least = 0, np.inf
    for j in range(len(free)):
        if steps[j] < least:
            first, least = j, steps[j]
    return first


@kernel
def _enter(row: Floats, feature: int, sign: float, size: int, active: Integers, inverse: Floats, path: Floats) -> bool:
    """Border the inverse Gram matrix of the active features with one more, unless they already span it."""
    products, solved = path[3], path[4]
    for a in range(size):
        products[a] = row[active[a]]
    pivot, gap = row[feature], sign
    for a in range(size):
        total = 0.0
        for b in range(size):
            total += inverse[a, b] * products[b]
        solved[a] = total
        pivot -= total * products[a]
        gap -= products[a] * path[1, a]
    if pivot < _COLLINEAR or size == len(active):
        return False
    for a in range(size):
        scaled = solved[a] / pivot
        for b in range(size):
            inverse[a, b] += scaled * solved[b]
        inverse[a, size] = inverse[size, a] = -scaled
        path[1, a] -= scaled * gap
    inverse[size, size] = 1.0 / pivot
    active[size] = feature
    path[0, size], path[1, size], path[2, size] = 0.0, gap / pivot, sign
    return True


@kernel
def _leave(place: int, size: int, active: Integers, inverse: Floats, path: Floats) -> None:
    """Remove one active feature. The last takes its place."""
    column, last, direction = path[3], size - 1, path[1, place]
    for a in range(size):
        column[a] = inverse[place, a]
    for a in range(size):
        scaled = column[a] / column[place]
        for b in range(size):
            inverse[a, b] -= scaled * column[b]
        path[1, a] -= scaled * direction
    for a in range(size):
        inverse[place, a] = inverse[last, a]
    for a in range(size):
        inverse[a, place] = inverse[a, last]
    active[place] = active[last]
    for field in range(3):
        path[field, place] = path[field, last]


@kernel
def _combine(rows: Floats, size: int, active: Integers, weights: Floats, total: Floats) -> None:
    for k in range(len(total)):
        total[k] = 0.0
    whole = size - size % 4
    for a in range(0, whole, 4):  # four at a time, because the stores are what limits this loop
        r0, r1, r2, r3 = active[a], active[a + 1], active[a + 2], active[a + 3]
        w0, w1, w2, w3 = weights[a], weights[a + 1], weights[a + 2], weights[a + 3]
        for k in range(len(total)):
            total[k] += w0 * rows[r0, k] + w1 * rows[r1, k] + w2 * rows[r2, k] + w3 * rows[r3, k]
    for a in range(whole, size):
        r0, w0 = active[a], weights[a]
        for k in range(len(total)):
            total[k] += w0 * rows[r0, k]


@kernel
def _descend(
    rows: Floats,
    penalty: float,
    target: float,
    size: int,
    active: Integers,
    inverse: Floats,
    path: Floats,
    state: Floats,
    free: Floats,
) -> int:
    """Follow the solution from `penalty` down to `target`, and return the new number of active features.

    `path` holds the active features' coefficients, their rates of change, their signs and two rows of scratch.
    `state` holds the gradients and errors, their rates of change and a row of scratch.
    """
    current, slope, steps = state[0], state[1], state[2]
    for _ in range(_MOST_EVENTS * len(active)):
        entering = _next_entry(current, slope, free, penalty, steps)
        step, leaving = max(steps[entering], 0.0), -1
        for a in range(size):
            if path[1, a] * path[2, a] < 0 and -path[0, a] / path[1, a] < step:
                step, leaving = max(-path[0, a] / path[1, a], 0.0), a
        arrived = step >= penalty - target
        step = min(step, penalty - target)
        penalty -= step
        for a in range(size):
            path[0, a] += step * path[1, a]
        for k in range(len(current)):
            current[k] -= step * slope[k]
        if arrived:
            break
        if leaving >= 0:
            free[active[leaving]] = 1.0
            _leave(leaving, size, active, inverse, path)
            size -= 1
        else:
            free[entering] = 0.0
            size += _enter(rows[entering], entering, np.sign(current[entering]), size, active, inverse, path)
        _combine(rows, size, active, path[1], slope)
    return size


@kernel
def lasso_paths(
    rows: Floats, start: Floats, allowed: Floats, penalties: Floats, capacity: int, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """Solve a stack of problems (folds) at falling `penalties`, with only the features where `allowed` is 1.

    Stops once the summed squared error has risen above its minimum by the share `tolerance`. Returns that sum for
    each penalty (infinite where not reached), and each problem's coefficients and errors at the last one reached.
    Nothing that is returned depends on a feature that is not allowed.
    """
    folds, p, width = rows.shape
    sizes, active = np.zeros(folds, np.int64), np.empty((folds, capacity), np.int64)
    inverse, path = np.empty((folds, capacity, capacity)), np.empty((folds, 5, capacity))
    state, free, reached = np.zeros((folds, 3, width)), np.empty((folds, p)), np.zeros(folds)
    for f in range(folds):
        for k in range(width):
            state[f, 0, k] = start[f, k]
        for j in range(p):
            free[f, j] = allowed[j]
            reached[f] = max(reached[f], allowed[j] * abs(start[f, j]))

    losses, best = np.full(len(penalties), np.inf), 0
    for number, penalty in enumerate(penalties):
        loss = 0.0
        for f in range(folds):
            if penalty < reached[f]:
                sizes[f] = _descend(
                    rows[f], reached[f], penalty, sizes[f], active[f], inverse[f], path[f], state[f], free[f]
                )
                reached[f] = penalty
            errors = state[f, 0, p:]
            for k in range(len(errors)):
                loss += errors[k] * errors[k]
        losses[number] = loss
        if loss < losses[best]:
            best = number
        elif penalty < _PATIENCE * penalties[best] and loss > (1 + tolerance) * losses[best]:
            break

    coefficients = np.zeros((folds, p))
    for f in range(folds):
        for a in range(sizes[f]):
            coefficients[f, active[f, a]] = path[f, 0, a]
    return losses, coefficients, state[:, 0, p:]
