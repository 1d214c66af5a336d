"""The features that the sampler visits. Each of the others would be included in hardly any draw."""

from collections.abc import Sequence

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._regression.forward import OutcomeModel

_FEATURES, _FEATURES_A_PICK, _MARGINAL = 120, 3, 20  # a sweep's time grows with them, and each pick needs stand-ins
_LEAST_PICK = 12.0  # a z² of about 2 log p, which a pick must have been worth


def shortlist(models: Sequence[OutcomeModel]) -> Integers:
    """Those that would best join a forward selection or replace one of its picks, and the strongest on their own."""
    terms = models[0].terms
    width = terms.design.width
    room = _FEATURES + _FEATURES_A_PICK * max(len(model.without(()).picks) for model in models)
    if width <= room:
        return np.arange(width)
    scores = np.full((2, width), -np.inf)
    for model in models:
        for best, found in zip(scores, _support(model), strict=True):
            np.maximum.at(best, terms.features, found)
    # Rounding leaves ties to be settled by name.
    alone, nearby = np.argsort(-scores.round(6), axis=1, kind="stable")
    return np.union1d(alone[:_MARGINAL], nearby[:room])


def _support(model: OutcomeModel) -> tuple[Floats, Floats]:
    """For each term: its evidence alone, (x'y)² / x'x; and about twice the log odds of the best model near the picks.

    Let z² be the term's gain in fit over the noise. Joining k picks among p features scores z² - 2 log(p / (1 + k)).
    Replacing a pick scores z² without that pick, less the pick's own z².
    """
    terms, picks = model.terms, model.without(()).picks
    floor, products = 1e-6 * terms.design.size, terms.products(model.response)
    alone = products**2 / terms.squares.clip(floor)
    gram = np.array([terms.gram_row(pick) for pick in picks.tolist()]).reshape(len(picks), len(products))
    inverse = np.linalg.inv(gram[:, picks])
    loadings, slopes = inverse @ gram, inverse @ products[picks]
    noise = max(model.response @ model.response - slopes @ products[picks], floor) / (terms.freedom - len(picks))
    squares, products = terms.squares - np.einsum("ij,ij->j", loadings, gram), products - slopes @ gram
    support = products**2 / squares.clip(floor) / noise - 2 * np.log(terms.design.width / (1 + len(picks)))
    for row, slope, variance in zip(loadings, slopes, inverse.diagonal(), strict=True):
        instead = (products + row * slope / variance) ** 2 / (squares + row**2 / variance).clip(floor)
        # A weak pick could be replaced by any term at all, so replacing costs at least what joining does.
        np.maximum(support, (instead - max(slope**2 / variance, _LEAST_PICK * noise)) / noise, out=support)
    return alone, support
