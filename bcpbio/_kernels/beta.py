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

_COLUMNS = 1024  # about; concavity keeps their number below twice this. More are slower to build, and reject less
_FIELDS = 5
_SQUEEZE, _START, _STRETCH, _WIDTH, _LOG_HEIGHT = range(_FIELDS)


@kernel
def _log_density(t: float, a: float, b: float) -> float:
    """a t - (a + b) log(1 + exp(t)), in a form that cannot overflow. Its exponential integrates to B(a, b)."""
    return (-b if t > 0 else a) * t - (a + b) * np.log(1.0 + np.exp(-abs(t)))


@kernel
def beta_columns(a: float, b: float) -> Floats:
    """The envelope, as fields by columns. Each column has the area B(a, b) / `_COLUMNS`.

    A column starts at `_START`, is as high as the density f there, and runs away from the mode log(a / b) by the signed
    `_WIDTH`. `_SQUEEZE` is f at its end over f at its start: the share of it that is all under f. `_STRETCH` is the
    width over that share. Once |width (log f)'| >= 1, concavity puts the rest of f under f(start)
    exp(-(t - start) / width). That is the tail, marked by a squeeze of -1.
    """
    mode = np.log(a / b)
    peak = _log_density(mode, a, b)
    area = np.exp(math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b) - peak) / _COLUMNS
    columns, count = np.empty((_FIELDS, 2 * _COLUMNS)), 0
    for side in (-1.0, 1.0):
        start, log_height, squeeze = mode, peak, 1.0
        while squeeze >= 0:
            width = side * area * np.exp(min(peak - log_height, 600.0))
            slope = a / (1.0 + np.exp(start)) - b / (1.0 + np.exp(-start))
            is_tail = -slope * width >= 1 or count >= columns.shape[1] - 2
            log_next = log_height if is_tail else _log_density(start + width, a, b)
            squeeze = -1.0 if is_tail else np.exp(min(log_next - log_height, 0.0))
            columns[_SQUEEZE, count], columns[_START, count], columns[_STRETCH, count] = squeeze, start, width / squeeze
            columns[_WIDTH, count], columns[_LOG_HEIGHT, count] = width, log_height
            start, log_height, count = start + width, log_next, count + 1
    return columns[:, :count].copy()


@kernel
def _accept_or_redraw(
    key: np.uint64, a: float, b: float, columns: Floats, places: np.ndarray, numbers: Floats, t: Floats
) -> None:
    """Finish the draws at `places`, whose random `numbers` fell above the squeeze, by plain rejection sampling.

    A number's whole part is the column, and its fraction the height. The position is uniform in a column, and
    exponential in a tail. It is accepted if the point lies under the density.
    """
    counter = len(t)
    for place in places:
        number = numbers[place]
        while True:
            c = int(number)
            height, along = number - c, uniform(key, counter)
            number, counter = uniform(key, counter + 1) * columns.shape[1], counter + 2
            if height < columns[_SQUEEZE, c]:
                t[place] = columns[_START, c] + height * columns[_STRETCH, c]
                break
            if columns[_SQUEEZE, c] < 0:
                height, along = height * along, -np.log(along)
            t[place] = proposal = columns[_START, c] + along * columns[_WIDTH, c]
            if np.log(height) + columns[_LOG_HEIGHT, c] < _log_density(proposal, a, b):
                break


@kernel
def draw_log_beta(
    key: np.uint64, a: float, b: float, columns: Floats, log_totals: Floats, first: Floats, second: Floats
) -> None:
    """Fill `first` and `second` (samples by draws) with the logs of the two parts.

    They are log T + t - softplus(t) and log T - softplus(t), for the sample's total T and a draw t of the log-ratio.
    Several short loops run faster than one long one: most vectorize, and none has to guess a branch.
    """
    ratios, scratch = first.reshape(first.size), second.reshape(first.size)
    for k in range(len(ratios)):
        scratch[k] = uniform(key, k) * columns.shape[1]
    unsettled, waiting = np.empty(len(ratios), np.uint32), 0
    for k in range(len(ratios)):
        whole = np.floor(scratch[k])
        height, c = scratch[k] - whole, np.uint64(np.int64(whole))
        ratios[k] = columns[_START, c] + height * columns[_STRETCH, c]
        unsettled[np.uint64(waiting)] = k
        waiting += 1 if height >= columns[_SQUEEZE, c] else 0
    _accept_or_redraw(key, a, b, columns, unsettled[:waiting], scratch, ratios)
    for k in range(len(ratios)):
        scratch[k] = 1.0 + vector_exp(-abs(ratios[k]))
    for row, log_total in enumerate(log_totals):
        for k in range(first.shape[1]):
            second[row, k] = log_total - max(first[row, k], 0.0) - vector_log(second[row, k])
            first[row, k] += second[row, k]
