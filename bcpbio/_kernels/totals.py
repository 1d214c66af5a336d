"""Functions of a pair's total. Adjusting for them is what makes the score test a test of the pair."""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.vectors import add_scaled, dot, vector_log

BASIS = 3
_SMALLEST = 1e-300


@kernel
def fill_total_bases(
    sums: Floats, offsets: Floats, partners: Floats, pair_unit: Integers, pair_partner: Integers, out: Floats
) -> None:
    """Three rows for each pair: log T, sqrt T and T, with T scaled to a mean of one."""
    size = sums.shape[1]
    for pair in range(len(pair_unit)):
        own, other = sums[pair_unit[pair]], partners[pair_partner[pair]]
        mean = 0.0
        for k in range(size):
            mean += own[k] + other[k]
        scale = size / mean
        offset = offsets[pair_unit[pair]] * scale + _SMALLEST
        logs, roots, totals = out[BASIS * pair], out[BASIS * pair + 1], out[BASIS * pair + 2]
        for k in range(size):
            totals[k] = (own[k] + other[k]) * scale
        for k in range(size):
            logs[k] = vector_log(totals[k] + offset)
        for k in range(size):
            roots[k] = np.sqrt(totals[k])


@kernel
def orthonormalize(rows: Floats, negligible: float) -> int:
    """Gram-Schmidt in place. A row whose squared length falls to `negligible` becomes zero. Returns the rank."""
    rank = 0
    for row in range(len(rows)):
        for earlier in range(row):
            add_scaled(rows[row], -dot(rows[row], rows[earlier]), rows[earlier])
        square = dot(rows[row], rows[row])
        scale = 1 / np.sqrt(square) if square > negligible else 0.0
        current = rows[row]
        for k in range(len(current)):
            current[k] *= scale
        rank += square > negligible
    return rank


@kernel
def orthonormalize_bases(bases: Floats) -> None:
    for start in range(0, len(bases), BASIS):
        orthonormalize(bases[start : start + BASIS], 1e-14 * bases.shape[1])


@kernel
def explained_by_totals(scores: Floats, sums: Floats, offsets: Floats, candidates: Floats, out: Floats) -> None:
    """For each unit and candidate, the sum of squares of its centred score that log T, log² T and sqrt T explain.

    It is f'Z (Z'Z)⁻¹ Z'f for the centred functions Z, by eliminating them from their Gram matrix one after another.
    """
    size = sums.shape[1]
    ones, logs = np.ones(size), np.empty(size)
    means = np.empty(len(candidates))
    for candidate in range(len(candidates)):
        means[candidate] = dot(candidates[candidate], ones) / size
    for unit in range(len(sums)):
        own, score = sums[unit], scores[unit]
        own_mean = dot(own, ones) / size
        for candidate in range(len(candidates)):
            other = candidates[candidate]
            scale = 1 / (own_mean + means[candidate])
            offset = offsets[unit] * scale + _SMALLEST
            for k in range(size):
                logs[k] = vector_log((own[k] + other[k]) * scale + offset)
            # a, b and c are the three functions, and f is the score.
            sa = sb = sc = ab = ac = bb = bc = cc = fa = fb = fc = 0.0
            for k in range(size):
                a = logs[k]
                b = a * a
                c = np.sqrt((own[k] + other[k]) * scale) - 1
                sa, sb, sc = sa + a, sb + b, sc + c
                ab, ac, bb, bc, cc = ab + a * b, ac + a * c, bb + b * b, bc + b * c, cc + c * c
                fa, fb, fc = fa + score[k] * a, fb + score[k] * b, fc + score[k] * c
            aa = (sb - sa * sa / size) * (1 + 1e-9) + 1e-20
            bb = (bb - sb * sb / size) * (1 + 1e-9) + 1e-20
            cc = (cc - sc * sc / size) * (1 + 1e-9) + 1e-20
            ab, ac, bc = ab - sa * sb / size, ac - sa * sc / size, bc - sb * sc / size
            bb, bc, fb = bb - ab * ab / aa, bc - ab * ac / aa, fb - ab * fa / aa
            cc, fc = cc - ac * ac / aa - bc * bc / bb, fc - ac * fa / aa - bc * fb / bb
            out[unit, candidate] = fa * fa / aa + fb * fb / bb + fc * fc / cc
