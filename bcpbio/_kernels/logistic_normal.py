"""An exact sampler for two parts of a logistic-normal composition, given the rest.

Let t be the pair's log-ratio, and g(t) = t / 2 - log(1 + exp(t)) the mean log of its two shares of their total. Up to a
constant, t has the log density

    f(t) = -(t - centre)^2 / (2 variance) - (g(t) - slope t - level)^2 / (2 residual_var)

which can have two modes. It is sampled by rejection under a step function, built for each sample. `shape` is
(variance, slope, residual_var), which all samples share. `LogisticNormalLaw.draws` derives them.
"""

import numpy as np

from bcpbio._common.conventions import Floats
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.random import BLOCK, keep_accepted, softplus, uniform
from bcpbio._kernels.vectors import vector_exp, vector_log

_CELLS = 64  # steps of the envelope. More are slower to build, and reject less
_NEGLIGIBLE = 40.0  # a density this far below the peak, in logs, is beyond the precision of a float
_MOST_PASSES = 64  # each at least halves the cells' width, so this exhausts the precision of a float
_MOST_TRIES = 1000  # for each draw. An envelope that loose means a table that the model all but rules out


@kernel
def _log_density(t: float, centre: float, level: float, shape: tuple[float, float, float]) -> tuple[float, float]:
    """f(t), and the gap g(t) - slope t - level."""
    variance, slope, residual_var = shape
    gap = (0.5 - slope) * t - softplus(t) - level
    return -0.5 * ((t - centre) ** 2 / variance + gap * gap / residual_var), gap


@kernel
def _g_derivative(t: float) -> float:
    """g'(t) = 1/2 - 1 / (1 + exp(-t))."""
    return np.sign(t) * (0.5 - 1.0 / (1.0 + vector_exp(-abs(t))))


@kernel
def _build_envelope(centre: float, level: float, shape: tuple[float, float, float], cells: Floats) -> tuple[int, float]:
    """Cover all but a negligible mass with equal cells: their starts in row 0, and bounds on f in row 1.

    The first cell is the range beyond which f's first term alone is `_NEGLIGIBLE` below f(centre). Each pass splits the
    cells, and drops those whose bound is that far below the highest f yet seen. Returns their number and width.

    In a cell of width w, f is at most its larger end plus C w^2 / 8, where C bounds

        -f'' = 1 / variance + ((g' - slope)^2 + gap g'') / residual_var

    The ends of the cell give C, since g' falls, g'' = g'^2 - 1/4, and the gap is concave.
    """
    variance, slope, residual_var = shape
    peak = _log_density(centre, centre, level, shape)[0]
    width = 2 * np.sqrt(2 * variance * (_NEGLIGIBLE - peak))
    cells[0, 0], count = centre - width / 2, 1
    for _ in range(_MOST_PASSES):
        parts = _CELLS // count
        if parts == 1:
            break
        width /= parts
        for old in range(count - 1, -1, -1):
            for part in range(parts - 1, -1, -1):
                cells[0, old * parts + part] = cells[0, old] + part * width
        count *= parts
        for c in range(count):
            low, high = cells[0, c], cells[0, c] + width
            at_low, gap_low = _log_density(low, centre, level, shape)
            at_high, gap_high = _log_density(high, centre, level, shape)
            dg_low, dg_high = _g_derivative(low), _g_derivative(high)
            bend = 0.25 - (min(dg_low**2, dg_high**2) if low * high > 0 else 0.0)
            steepest = max((dg_low - slope) ** 2, (dg_high - slope) ** 2)
            curvature = 1 / variance + (steepest + bend * max(0.0, -min(gap_low, gap_high))) / residual_var
            cells[2, c] = max(at_low, at_high)
            cells[1, c] = cells[2, c] + curvature * width * width / 8
        for c in range(count):
            peak = max(peak, cells[2, c])
        kept = 0
        for c in range(count):
            cells[0, kept], cells[1, kept] = cells[0, c], cells[1, c]
            kept += int(cells[1, c] > peak - _NEGLIGIBLE)
        if kept == 0:  # only after an overflow
            break
        count = kept
    return count, width


@kernel
def _fill_guide(count: int, cells: Floats, guide: np.ndarray) -> None:
    """Put the envelope's distribution function in row 2, and where to start searching it in `guide`."""
    top, mass = -np.inf, 0.0
    for c in range(count):
        top = max(top, cells[1, c])
    for c in range(count):
        mass += vector_exp(cells[1, c] - top)
        cells[2, c] = mass
    for c in range(count):
        cells[2, c] /= mass
    cells[2, count - 1] = 1.0
    c = 0
    for piece in range(len(guide)):
        while cells[2, c] * len(guide) < piece:
            c += 1
        guide[piece] = c


@kernel
def draw_log_logistic_normal(
    key: np.uint64,
    centres: Floats,
    levels: Floats,
    shape: tuple[float, float, float],
    log_totals: Floats,
    first: Floats,
    second: Floats,
) -> bool:
    """Fill `first` and `second` (samples by draws) with the logs of the two parts. False if almost all are rejected.

    A cell is drawn in proportion to exp(bound), and t uniformly in it. It is accepted with probability
    exp(f(t) - bound). The logs are then log T + g(t) + t / 2 and log T + g(t) - t / 2, for the sample's total T.
    """
    cells, guide = np.empty((3, _CELLS)), np.empty(4 * _CELLS, np.uint8)
    block, draws, counter, slope = BLOCK // 4, first.shape[1], 0, shape[1]
    proposals = np.empty((3, block))
    for row in range(len(centres)):
        centre, level, log_total = centres[row], levels[row], log_totals[row]
        count, width = _build_envelope(centre, level, shape, cells)
        _fill_guide(count, cells, guide)
        filled, limit = 0, counter + 3 * _MOST_TRIES * max(draws, block)
        while filled < draws:
            for k in range(block):
                u = uniform(key, counter + k)
                c = np.int64(guide[int(u * len(guide))])
                while cells[2, c] < u:
                    c += 1
                proposals[0, k], proposals[2, k] = cells[0, c], cells[1, c]
            for k in range(block):
                t = proposals[0, k] + width * uniform(key, counter + block + k)
                log_density, gap = _log_density(t, centre, level, shape)
                mean_log = log_total + gap + slope * t + level
                proposals[0, k], proposals[1, k] = mean_log + t / 2, mean_log - t / 2
                proposals[2, k] = log_density - proposals[2, k] - vector_log(uniform(key, counter + 2 * block + k))
            filled = keep_accepted(proposals, first[row], second[row], filled)
            counter += 3 * block
            if counter > limit:
                return False
    return True
