"""The tail of a weighted sum of residuals, for when a few samples dominate it and it is far from normal."""

import math

import numpy as np

from bcpbio._common.conventions import Floats
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.vectors import vector_exp, vector_log

_BINS = 16


@kernel
def _atoms(values: Floats) -> Floats:
    """A histogram with the values' mean and variance, scaled to a mean square of one: centres, then counts."""
    reach = 0.0
    for k in range(len(values)):
        reach = max(reach, abs(values[k]))
    # The bins are symmetric about zero, so the sign of the values does not matter. The odd width keeps the
    # simple fractions of a discrete outcome away from the edges, where rounding would decide their bin.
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
    """Barndorff-Nielsen's approximation to P(sign * sum >= z), for the sum scaled to unit variance."""
    values, counts = residuals[0], residuals[1]
    count = len(values)
    exponents = np.zeros(weights.shape[1] * count + 32)  # padded to whole SIMD blocks
    tilt, below, above = z, 0.0, np.inf
    cumulant = variance = 0.0
    for _ in range(60):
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
        tilt = min(step, 4 * tilt) if below < step < above else (below + above) / 2
    root = np.sqrt(2 * max(tilt * z - cumulant, 1e-12))
    corrected = root + math.log(max(tilt * np.sqrt(max(variance, 0.0)) / root, 0.5)) / root
    return 0.5 * math.erfc(corrected / np.sqrt(2.0))


@kernel
def resampled_tail(weights: Floats, residuals: Floats, z: float) -> float:
    """P(|sum of weight * residual| >= z standard deviations), were the residuals drawn at random from these."""
    weight_atoms, residual_atoms = _atoms(weights), _atoms(residuals)
    tail = 0.0
    for sign in (1.0, -1.0):
        tail += _upper_tail(weight_atoms, residual_atoms, len(weights), sign, z)
    return min(1.0, tail)
