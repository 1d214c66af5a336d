"""Random streams that depend on the seed and on what they are for, never on the order of the work."""

import zlib

import numpy as np


def generator(seed: int, purpose: str, *positions: int) -> np.random.Generator:
    """Independent of `default_rng(seed)` too, with which the user may have simulated the very data."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), *positions)))
