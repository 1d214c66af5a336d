"""An exact and fast sampler for two parts whose split is Beta(a, b).

Their log-ratio t has the concave log density a t - (a + b) softplus(t). Columns of equal area cover it from its mode
outwards, and an exponential tail of the same area closes each side. One random number picks a column and a height
in it. Nearly always that height is under the density all along the column, and it is reused as the position.
"""

import math

import numpy as np

from bcpbio._common.conventions import Floats
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.random import uniform
from bcpbio._kernels.vectors import vector_exp, vector_log

_COLUMNS = 1024  # about; concavity keeps their number below twice this
_FIELDS = 5
_SAFE, _START, _STRETCH, _WIDTH, _LOG_HEIGHT = range(_FIELDS)


@kernel
def _log_density(t: float, a: float, b: float) -> float:
    return (-b if t > 0 else a) * t - (a + b) * np.log(1.0 + np.exp(-abs(t)))


@kernel
def beta_columns(a: float, b: float) -> Floats:
    """Fields by columns. `_SAFE` is the share of a column that is all under the density; -1 marks a tail."""
    mode = np.log(a / b)
    peak = _log_density(mode, a, b)
    area = np.exp(math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b) - peak) / _COLUMNS
    columns, count = np.empty((_FIELDS, 2 * _COLUMNS)), 0
    for side in (-1.0, 1.0):
        start, log_height, safe = mode, peak, 1.0
        while safe >= 0:
            width = side * area * np.exp(min(peak - log_height, 600.0))
            slope = a / (1.0 + np.exp(start)) - b / (1.0 + np.exp(-start))
            is_tail = -slope * width >= 1 or count >= columns.shape[1] - 2
            log_next = log_height if is_tail else _log_density(start + width, a, b)
            safe = -1.0 if is_tail else np.exp(min(log_next - log_height, 0.0))
            columns[_SAFE, count], columns[_START, count], columns[_STRETCH, count] = safe, start, width / safe
            columns[_WIDTH, count], columns[_LOG_HEIGHT, count] = width, log_height
            start, log_height, count = start + width, log_next, count + 1
    return columns[:, :count].copy()


@kernel
def _settle(
    key: np.uint64, a: float, b: float, columns: Floats, places: np.ndarray, numbers: Floats, t: Floats
) -> None:
    """Finish the draws at `places`, whose random `numbers` fell where the density must be computed."""
    counter = len(t)
    for place in places:
        number = numbers[place]
        while True:
            c = int(number)
            height, along = number - c, uniform(key, counter)
            number, counter = uniform(key, counter + 1) * columns.shape[1], counter + 2
            if height < columns[_SAFE, c]:
                t[place] = columns[_START, c] + height * columns[_STRETCH, c]
                break
            if columns[_SAFE, c] < 0:
                height, along = height * along, -np.log(along)
            t[place] = proposal = columns[_START, c] + along * columns[_WIDTH, c]
            if np.log(height) + columns[_LOG_HEIGHT, c] < _log_density(proposal, a, b):
                break


@kernel
def draw_log_beta(
    key: np.uint64, a: float, b: float, columns: Floats, log_totals: Floats, first: Floats, second: Floats
) -> None:
    """Fill `first` and `second` (samples by draws) with the logs of the two parts."""
    # Several short loops run faster than one long one: most vectorize, and none has to guess a branch.
    ratios, scratch = first.reshape(first.size), second.reshape(first.size)
    for k in range(len(ratios)):
        scratch[k] = uniform(key, k) * columns.shape[1]
    unsettled, waiting = np.empty(len(ratios), np.uint32), 0
    for k in range(len(ratios)):
        whole = np.floor(scratch[k])
        height, c = scratch[k] - whole, np.uint64(np.int64(whole))
        ratios[k] = columns[_START, c] + height * columns[_STRETCH, c]
        unsettled[np.uint64(waiting)] = k
        waiting += 1 if height >= columns[_SAFE, c] else 0
    _settle(key, a, b, columns, unsettled[:waiting], scratch, ratios)
    for k in range(len(ratios)):
        scratch[k] = 1.0 + vector_exp(-abs(ratios[k]))
    for row, log_total in enumerate(log_totals):
        for k in range(first.shape[1]):
            second[row, k] = log_total - max(first[row, k], 0.0) - vector_log(second[row, k])
            first[row, k] += second[row, k]
