"""A descriptive effect for each level that needs no reference level."""

import numpy as np

from bcpbio._conventions import Floats, Integers
from bcpbio._study import Study


def level_effects(study: Study, factors: Integers) -> Floats:
    """For each of `table.dense`: its least-squares coefficient less the median of its partners'.

    NaN for a factor whose levels the other factors or the covariates cannot be told apart from.
    """
    levels = study.table.dense
    design = np.column_stack([study.table.values[:, levels].toarray(), study.covariates])
    eigenvalues, vectors = np.linalg.eigh(design.T @ design)
    known = eigenvalues > 1e-10 * eigenvalues[-1]
    coefficients = vectors[:, known] @ (vectors[:, known].T @ (design.T @ study.outcome.values) / eigenvalues[known])
    effects = np.full(len(levels), np.nan)
    for factor in np.unique(factors[levels]):
        own = np.flatnonzero(factors[levels] == factor)
        # A shift that all of a factor's levels share cancels. Any other freedom in the fit does not.
        if np.allclose(np.ptp(vectors[own][:, ~known], axis=0), 0, atol=1e-6):
            effects[own] = [coefficients[k] - np.median(coefficients[own[own != k]]) for k in own]
    return effects
