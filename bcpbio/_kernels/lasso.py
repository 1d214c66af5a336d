"""The lasso by homotopy: the solution is linear in the penalty between the points where a feature enters or leaves.

It minimizes |y - X b|^2 / (2 n) + penalty |b|_1
(Osborne, Presnell and Turlach, 2000; Efron, Hastie, Johnstone and Tibshirani, 2004). Let G = X'X / n, and call
c = X'y / n - G b the gradients. The active features A have c = penalty s, for their signs s. As the penalty falls by h,
b[A] rises by h d and c falls by h G[:, A] d, with the direction d = inverse(G[A, A]) s.

A problem is given as `rows` and `start`. Row j holds feature j's mean products with all p standardized features in the
training samples, then its values in the samples to predict. `start` holds the same for the outcome. Subtracting
coefficients times rows from it therefore gives the p gradients, followed by the prediction errors.
"""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.vectors import float_to_bits

_COLLINEAR = 1e-8  # a feature with less of its variance left, given the active ones, adds nothing
_PATIENCE = 0.8  # penalties down to this share of the best are always tried, lest a bump in the loss end the path
_MOST_EVENTS = 1000  # times the capacity, between two penalties: exact ties could otherwise cycle for ever
_SIZE, _ENTERING, _LEAVING = range(3)  # in `counts`
_PENALTY, _STEP = range(2)  # in `position`
_COEF, _DIRECTION, _SIGN, _COLUMN, _SOLVED = range(5)  # rows of `path`: b, d and s of the active features, and scratch
_VALUE, _RATE, _DISTANCE = range(3)  # rows of `state`: the gradients and errors, how fast they fall, and scratch


@kernel
def _next_entry(state: Floats, free: Floats, penalty: float) -> int:
    """The free feature whose gradient meets the falling penalty first. Its distance is left in `state[_DISTANCE]`.

    A gradient c that falls at the rate a meets it after min((penalty - c) / (1 - a), (penalty + c) / (1 + a)), of those
    whose denominator is positive. Numbers that are not negative are ordered as their bits are, and a minimum of
    integers vectorizes.
    """
    least: int = float_to_bits(np.inf)  # type: ignore[call-arg]
    for j in range(len(free)):
        up, down = 1.0 - state[_RATE, j], 1.0 + state[_RATE, j]
        above = (penalty - state[_VALUE, j]) / up if up > _COLLINEAR else np.inf
        below = (penalty + state[_VALUE, j]) / down if down > _COLLINEAR else np.inf
        state[_DISTANCE, j] = step = abs(max(min(above, below), 0.0)) if free[j] else np.inf
        least = min(least, float_to_bits(step))  # type: ignore[call-arg]
    first = len(free) - 1
    for j in range(len(free)):
        first = min(first, j if float_to_bits(state[_DISTANCE, j]) == least else len(free))  # type: ignore[call-arg]
    return first


@kernel
def _enter(row: Floats, feature: int, sign: float, size: int, active: Integers, inverse: Floats, path: Floats) -> bool:
    """Border the inverse Gram matrix of the active features with one more, j, unless they already span it.

    With g = G[A, j], u = inverse g and the pivot G[j, j] - g'u, the inverse gains u u' / pivot and the border
    -u / pivot. Feature j's direction is (sign - g'd) / pivot, and the others' falls by u times that.
    """
    products, solved = path[_COLUMN], path[_SOLVED]
    for a in range(size):
        products[a] = row[active[a]]
    pivot, gap = row[feature], sign
    for a in range(size):
        total = 0.0
        for b in range(size):
            total += inverse[a, b] * products[b]
        solved[a] = total
        pivot -= total * products[a]
        gap -= products[a] * path[_DIRECTION, a]
    if pivot < _COLLINEAR or size == len(active):
        return False
    for a in range(size):
        scaled = solved[a] / pivot
        for b in range(size):
            inverse[a, b] += scaled * solved[b]
        inverse[a, size] = inverse[size, a] = -scaled
        path[_DIRECTION, a] -= scaled * gap
    inverse[size, size] = 1.0 / pivot
    active[size] = feature
    path[_COEF, size], path[_DIRECTION, size], path[_SIGN, size] = 0.0, gap / pivot, sign
    return True


@kernel
def _leave(place: int, size: int, active: Integers, inverse: Floats, path: Floats) -> None:
    """Remove one active feature, k. The last takes its place.

    With v the inverse's column k, the inverse loses v v' / v[k], and the direction loses v d[k] / v[k].
    """
    column, last, direction = path[_COLUMN], size - 1, path[_DIRECTION, place]
    for a in range(size):
        column[a] = inverse[place, a]
    for a in range(size):
        scaled = column[a] / column[place]
        for b in range(size):
            inverse[a, b] -= scaled * column[b]
        path[_DIRECTION, a] -= scaled * direction
    for a in range(size):
        inverse[place, a] = inverse[last, a]
    for a in range(size):
        inverse[a, place] = inverse[a, last]
    active[place] = active[last]
    for field in range(_SIGN + 1):
        path[field, place] = path[field, last]


@kernel
def _combine(rows: Floats, size: int, active: Integers, weights: Floats, total: Floats) -> None:
    """total = the sum over the first `size` active features a of weights[a] rows[active[a]]."""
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
def _find_event(counts: Integers, position: Floats, path: Floats, state: Floats, free: Floats) -> None:
    """Note which feature enters or leaves next, and how far the penalty falls until then: -b / d for one to leave."""
    entering = _next_entry(state, free, position[_PENALTY])
    step, leaving = state[_DISTANCE, entering], -1
    for a in range(counts[_SIZE]):
        if path[_DIRECTION, a] * path[_SIGN, a] < 0 and abs(path[_COEF, a]) < step * abs(path[_DIRECTION, a]):
            step, leaving = max(-path[_COEF, a] / path[_DIRECTION, a], 0.0), a
    counts[_ENTERING], counts[_LEAVING], position[_STEP] = entering, leaving, step


@kernel
def _pass_event(
    rows: Floats,
    counts: Integers,
    position: Floats,
    active: Integers,
    inverse: Floats,
    path: Floats,
    state: Floats,
    free: Floats,
) -> None:
    """Follow the solution to the event that `_find_event` noted, and turn there."""
    size, entering, leaving, step = counts[_SIZE], counts[_ENTERING], counts[_LEAVING], position[_STEP]
    position[_PENALTY] -= step
    for a in range(size):
        path[_COEF, a] += step * path[_DIRECTION, a]
    for k in range(state.shape[1]):
        state[_VALUE, k] -= step * state[_RATE, k]
    if leaving >= 0:
        free[active[leaving]] = 1.0
        _leave(leaving, size, active, inverse, path)
        size -= 1
    else:
        free[entering] = 0.0
        size += _enter(rows[entering], entering, np.sign(state[_VALUE, entering]), size, active, inverse, path)
    _combine(rows, size, active, path[_DIRECTION], state[_RATE])
    counts[_SIZE] = size


@kernel
def lasso_paths(
    rows: Floats,
    start: Floats,
    allowed: Floats,
    penalties: Floats,
    capacity: int,
    tolerance: float,
    losses: Floats,
    known: Integers,
) -> tuple[int, Integers, Floats]:
    """Solve a stack of problems (folds) at falling `penalties`, with only the features where `allowed` is 1.

    Fills `losses` with each fold's squared error at each penalty, except for its first `known` ones, which are given.
    Stops once their sum has risen above its minimum by the share `tolerance`. Returns the place of that minimum; for
    each fold and feature, at how many penalties it had yet to enter; and each fold's coefficients, then errors, at
    the last penalty solved. No bit of a fold's losses depends on a feature that is not allowed or has yet to enter.
    """
    folds, p, width = rows.shape
    counts, position = np.zeros((folds, 3), np.int64), np.zeros((folds, 2))
    active, entered = np.zeros((folds, capacity), np.int64), np.zeros((folds, p), np.int64)
    inverse, path = np.empty((folds, capacity, capacity)), np.empty((folds, 5, capacity))
    state, free, solution = np.empty((folds, 3, width)), np.zeros((folds, p)), np.zeros((folds, width))
    for f in range(folds):
        for k in range(width):
            state[f, _VALUE, k], state[f, _RATE, k] = start[f, k], 0.0
        for j in range(p):
            free[f, j], entered[f, j] = allowed[j], len(penalties)
            position[f, _PENALTY] = max(position[f, _PENALTY], allowed[j] * abs(start[f, j]))
        _find_event(counts[f], position[f], path[f], state[f], free[f])

    best, least, number, penalty = 0, np.inf, 0, 0.0
    for number in range(len(penalties)):
        penalty, total = penalties[number], 0.0
        for f in range(folds):
            if number >= known[f]:
                # The state moves only from event to event, so its rounding is the same wherever we stop to look.
                for _ in range(_MOST_EVENTS * capacity):
                    if not position[f, _STEP] < position[f, _PENALTY] - penalty:
                        break
                    if counts[f, _LEAVING] < 0:
                        entered[f, counts[f, _ENTERING]] = min(entered[f, counts[f, _ENTERING]], number)
                    _pass_event(rows[f], counts[f], position[f], active[f], inverse[f], path[f], state[f], free[f])
                    _find_event(counts[f], position[f], path[f], state[f], free[f])
                beyond, loss = max(position[f, _PENALTY] - penalty, 0.0), 0.0
                for k in range(np.uint64(p), np.uint64(width)):
                    solution[f, k] = error = state[f, _VALUE, k] - beyond * state[f, _RATE, k]
                    loss += error * error
                losses[f, number] = loss
            total += losses[f, number]
        if total < least:
            best, least = number, total
        elif penalty < _PATIENCE * penalties[best] and total > (1 + tolerance) * least:
            break

    for f in range(folds):
        for j in range(p):
            entered[f, j] = min(entered[f, j], number + 1)
        for a in range(counts[f, _SIZE]):
            beyond = max(position[f, _PENALTY] - penalty, 0.0)
            solution[f, active[f, a]] = path[f, _COEF, a] + beyond * path[f, _DIRECTION, a]
    return best, entered, solution
