"""Random numbers, and the functions that samplers need, in forms that vectorize."""

import numpy as np

from bcpbio._conventions import Floats
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.vectors import vector_exp, vector_log

BLOCK = 256  # proposals that a rejection sampler makes at a time

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@kernel
def uniform(key: np.uint64, counter: int) -> float:
    """Number `counter` of the SplitMix64 stream (Steele, Lea and Flood) that starts at `key`; never 0 or 1."""
    bits = key + np.uint64(counter) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _MIXERS[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _MIXERS[1]
    bits ^= bits >> np.uint64(31)
    return float(np.int64(bits >> np.uint64(11)) | 1) * 2.0**-53


@kernel
def softplus(value: float) -> float:
    """log(1 + exp(value)). Two parts whose log-ratio is `value` have log shares value - softplus and -softplus."""
    return max(value, 0.0) + vector_log(1.0 + vector_exp(-abs(value)))


@kernel
def keep_accepted(proposals: Floats, first: Floats, second: Floats, filled: int) -> int:
    """Append the proposed pairs (rows 0 and 1) whose margin (row 2) is positive, while there is room."""
    for k in range(proposals.shape[1]):
        if filled == len(first):
            break
        place = np.uint64(filled)  # unsigned, which spares the check for an index from the end
        first[place], second[place] = proposals[0, k], proposals[1, k]
        filled += 1 if proposals[2, k] > 0 else 0
    return filled
