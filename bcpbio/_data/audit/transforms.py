"""Values that are logs or roots of abundances. Such values keep a trace of whole counts or of a constant total."""

import re
from collections.abc import Callable

import numpy as np

from bcpbio._common.conventions import Floats
from bcpbio._common.errors import InputError, Notes
from bcpbio._data.audit.excerpt import SINGLE_PRECISION, Excerpt

# Each transform with the largest value that it gives, and its inverse.
_TRANSFORMS: tuple[tuple[str, float, Callable[[Floats], Floats]], ...] = (
    ("square-root (Hellinger) transformed", np.inf, np.square),
    ("log-transformed (natural log)", 30, np.expm1),
    ("log-transformed (base 2)", 45, lambda values: np.exp2(values) - 1),
    ("log-transformed (base 10)", 13, lambda values: 10**values - 1),
    ("arcsine square-root transformed", 1.571, lambda values: np.sin(values) ** 2),
    ("arcsine square-root transformed", 3.142, lambda values: np.sin(values / 2) ** 2),
    ("arcsine square-root transformed", 1, lambda values: np.sin(values * np.pi / 2) ** 2),
    ("arcsine square-root transformed", 90, lambda values: np.sin(np.radians(values)) ** 2),
    ("arcsine-transformed", 1.571, np.sin),
    ("arcsinh-transformed, a kind of log", 30, np.sinh),
)
_LAYER_NAME = re.compile(
    r"(?i)(?:^|[\W_])(?:log(?!ic|ist)|ln\b|r?clr|[ai]lr|sqrt|hellinger|a(?:rc)?sin|vst|rlog|z_?score|pearson)|log(?:\d|norm)"
)
_REMEDY = "Give counts, proportions or percentages"
_FEWEST_SAMPLES = 5
_ODDS = 25.0  # the log of the odds against whole numbers by chance


def check_not_transformed(excerpt: Excerpt, layer: str | None, notes: Notes) -> None:
    """Refuse values that prove a transform, and warn if they or the layer's name only suggest one."""
    suggested = None
    if excerpt.unit < 1 and len(excerpt.rows) >= _FEWEST_SAMPLES and (spread := _spread(excerpt.values)) > 1e-4:
        cells = np.unique(excerpt.cells[excerpt.cells % 1 != 0])
        rows, columns = np.nonzero(excerpt.values)
        filled, fits = excerpt.values[rows, columns], []
        for name, largest, inverse in _TRANSFORMS:
            if filled.max() > largest:
                continue
            if _gives_whole_numbers(cells, excerpt.unit, inverse):
                raise _refusal(name, "whole counts")
            undone = inverse(filled)
            totals = np.bincount(rows, undone)
            # Where one capped value makes up a sample, equal totals prove nothing.
            if np.median(inverse(excerpt.values.max(axis=1)) / totals) < 0.99:
                fits.append((totals.std() / totals.mean(), name, totals))
        if fits:
            # A small angle is its own sine, so the first that fits about as well as any is named.
            best = min(fit[0] for fit in fits)
            left, name, totals = next(fit for fit in fits if fit[0] <= 1.05 * best)
            if left < min(spread / 20, 2e-3 if excerpt.unit < 1e-3 else 1e-2):
                raise _refusal(name, f"every sample the same total, {totals.mean():.4g}")
            suggested = name if left < spread / 3 and len(totals) >= 2 * _FEWEST_SAMPLES else _by_shape(excerpt)
    if suggested:
        notes.warn(f"The values look {suggested}. If they are, the results are wrong. {_REMEDY}.")
    elif layer is not None and _LAYER_NAME.search(layer):
        notes.warn(f"The name of the layer '{layer}' suggests transformed values, which will not do. {_REMEDY}.")


def _refusal(name: str, proof: str) -> InputError:
    return InputError(
        f"The values are {name}: undoing that gives {proof}. {_REMEDY}, as they were before the transform."
    )


def _spread(values: Floats) -> float:
    totals = values.sum(axis=1)
    return float(totals.std() / totals.mean())


def _gives_whole_numbers(cells: Floats, unit: float, inverse: Callable[[Floats], Floats]) -> bool:
    undone = inverse(cells)
    doubt = np.abs(inverse(cells + unit / 2 + SINGLE_PRECISION * cells) - undone) * 1.1 + 1e-12
    telling = (doubt < 0.2) & (undone > 0.5)
    whole = np.abs(undone - undone.round()) <= doubt
    return bool(whole[telling].all() and -np.log(2 * doubt[telling]).sum() > _ODDS)


def _by_shape(excerpt: Excerpt) -> str | None:
    """What is left of a transform once features have been filtered out, or counts normalized before it."""
    values = excerpt.values
    totals, squares = values.sum(axis=1), np.square(values).sum(axis=1)
    if totals.min() > 1.01 and np.median(totals) > 1.5 and squares.max() <= 1.001 and np.median(squares) > 0.6:
        return "square-root or arcsine transformed"
    # Abundances span orders of magnitude, and fade into their zeros. Logs do neither.
    low, middle = np.quantile(excerpt.cells, [0.05, 0.5])
    is_narrow = 5 < values.max() < min(25, 6 * middle) and low > middle / 10
    means = values.mean(axis=0)
    has_rare_and_common = means.std() > 0.25 * means.mean() and (values == 0).mean() > 0.05
    return "log-transformed" if is_narrow and has_rare_and_common and totals.max() > 101 else None
