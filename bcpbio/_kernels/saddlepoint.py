"""The tail of a weighted sum of residuals, for when a few samples dominate it and it is far from normal."""

import math

import numpy as np

from bcpbio._common.conventions import Floats
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.vectors import vector_exp, vector_log

_BINS = 16  # on each side of zero. A step then costs at most 33^2 exponentials, however many samples there are
_MOST_STEPS, _MOST_GROWTH = 60, 4  # of the search for the tilt; they matter where z is near the largest possible sum
_LEAST_RATIO = 0.5  # of v to r. Near that largest sum v vanishes, and the correction would grow without bound


@kernel
def _atoms(values: Floats) -> Floats:
    """A histogram of the values, scaled to a mean square of one: each used bin's mean, then its count.

    The bins are symmetric about zero, so the sign of the values does not matter. The 1 / pi in their width keeps the
    simple fractions of a discrete outcome away from the edges, where rounding would decide their bin.
    """
    reach = 0.0
    for k in range(len(values)):
        reach = max(reach, abs(values[k]))
    per_bin = (_BINS - 1 / np.pi) / reach
    sums, counts = np.zeros(2 * _BINS + 1), np.zeros(2 * _BINS + 1)
    for k in range(len(values)):
        slot = np.uint32(values[k] * per_bin + _BINS + 0.5)
        sums[slot] += values[k]
        counts[slot] += 1
    used, kept = 0, 0.0
    for position in range(len(sums)):
        if counts[position]:
            sums[used], counts[used] = sums[position] / counts[position], counts[position]
            kept += sums[used] * sums[used] * counts[used]
            used += 1
    atoms = np.empty((2, used))
    for position in range(used):
        atoms[0, position], atoms[1, position] = sums[position] * np.sqrt(len(values) / kept), counts[position]
    return atoms


@kernel
def _upper_tail(weights: Floats, residuals: Floats, size: int, sign: float, z: float) -> float:
    """Barndorff-Nielsen's r* approximation to P(S >= z), for S = sign sum_i w_i R_i / sqrt(n) and n = `size`.

    The weights w and residuals are `_atoms`. Each R_i is drawn independently from the residuals, whose mean must be 0,
    so S has unit variance. Its cumulant generating function is K(t) = sum_i log E exp(t sign w_i R / sqrt(n)). The tilt
    t solves K'(t) = z, by Newton's method within a bracket. Then

        r = sqrt(2 (t z - K(t))),   v = t sqrt(K''(t)),   P = 1 - Phi(r + log(max(v / r, 1/2)) / r)
    """
    values, counts = residuals[0], residuals[1]
    count = len(values)
    exponents = np.zeros(weights.shape[1] * count + 32)  # padded to whole SIMD blocks
    tilt, below, above = z, 0.0, np.inf
    cumulant = variance = 0.0
    for _ in range(_MOST_STEPS):
        cumulant = mean = variance = 0.0
        for group in range(weights.shape[1]):
            slope = tilt * sign * weights[0, group] / np.sqrt(size)
            peak = max(slope * values[0], slope * values[-1])
            cumulant += weights[1, group] * peak
            for atom in range(count):
                exponents[np.uint64(group * count + atom)] = slope * values[atom] - peak
        for cell in range(len(exponents) // 32 * 32):
            exponents[cell] = vector_exp(min(0.0, exponents[cell]))
        for group in range(weights.shape[1]):
            weight = sign * weights[0, group] / np.sqrt(size)
            mass = first = second = 0.0
            for atom in range(count):
                share = counts[atom] * exponents[np.uint64(group * count + atom)]
                mass, first, second = mass + share, first + share * values[atom], second + share * values[atom] ** 2
            cumulant += weights[1, group] * vector_log(mass / size)
            mean += weights[1, group] * weight * first / mass
            variance += weights[1, group] * weight**2 * (second / mass - (first / mass) ** 2)
        if abs(mean - z) < 1e-8 * z:
            break
        if tilt * z - cumulant > 700:  # beyond the range of a double, or of the sum itself
            return 0.0
        if mean < z:
            below = tilt
        else:
            above = tilt
        step = tilt + (z - mean) / max(variance, 1e-12)
        tilt = min(step, _MOST_GROWTH * tilt) if below < step < above else (below + above) / 2
    root = np.sqrt(2 * max(tilt * z - cumulant, 1e-12))
    corrected = root + math.log(max(tilt * np.sqrt(max(variance, 0.0)) / root, _LEAST_RATIO)) / root
    return 0.5 * math.erfc(corrected / np.sqrt(2.0))


@kernel
def resampled_tail(weights: Floats, residuals: Floats, z: float) -> float:
    """P(|sum of weight * residual| >= z standard deviations), were the residuals drawn at random from these.

    They are drawn with replacement, and there is no continuity correction. For a very discrete sum this is nearer a
    mid-p value, and can be half the exact tail.
    """
    weight_atoms, residual_atoms = _atoms(weights), _atoms(residuals)
    tail = 0.0
    for sign in (1.0, -1.0):
        tail += _upper_tail(weight_atoms, residual_atoms, len(weights), sign, z)
    return min(1.0, tail)
