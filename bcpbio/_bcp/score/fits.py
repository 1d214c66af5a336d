"""Which outcome fit serves each pair, and those fits as arrays for the kernel."""

from collections.abc import Sequence

import numpy as np

from bcpbio._bcp.score.ridge import Ridge
from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Runner
from bcpbio._kernels.score import MAIN, SLOTS, WITH_PARTNER, Fits
from bcpbio._kernels.terms import SHAPES
from bcpbio._regression.design import Design, flatten, project_out, unit_scale
from bcpbio._regression.forward import Candidates, Fit, OutcomeModel, clear_additions

_WORTH_THREADS = 1_000_000  # non-zero cells
_MOST_CURVES = 8  # bounds the time


class PairFits:
    """`numbers[pair, response]` holds a fit, or -1, for each of two tests of the pair.

    The main fit never saw the unit or the partner. A partner that matters can cancel the unit's effect, since the two
    move in opposite directions given their total. So where selection without the unit alone picks the partner, the unit
    is also tested with that fit. It keeps only one term of the partner: with the total, further terms would all but
    reveal the unit.
    """

    def __init__(
        self,
        terms: Candidates,
        models: Sequence[OutcomeModel],
        units: Sequence[Integers],
        partners: Sequence[Integers],
        wanted: np.ndarray,
        runner: Runner,
    ) -> None:
        """`wanted` flags, for each model, the pairs that it uses."""
        members, member_starts = flatten(units)
        others, pair_starts = flatten(partners)
        member_unit, pair_unit = (np.arange(len(units)).repeat(np.diff(s)) for s in (member_starts, pair_starts))
        self.numbers = np.full((len(others), len(models), SLOTS), -1)
        fits: dict[Fit, int] = {}

        def number(fit: Fit) -> int:
            return fits.setdefault(fit, len(fits))

        for response, model in enumerate(models):
            numbers, full = self.numbers[:, response], model.without(())
            if len(terms.design.shares) > _WORTH_THREADS:
                runner.each(model.without, [[feature] for feature in full.features])
            picked = np.zeros(terms.design.width, bool)
            picked[list(full.features)] = True
            # Most pairs leave out nothing that the full fit picked, and simply use it.
            numbers[wanted[response], MAIN] = number(full)
            touched = np.zeros(len(units), bool)
            touched[member_unit[picked[members]]] = True
            for pair in np.flatnonzero(wanted[response] & (touched[pair_unit] | picked[others])).tolist():
                unit, partner = units[pair_unit[pair]].tolist(), int(others[pair])
                own = model.without(unit)
                if partner in own.features:
                    numbers[pair, MAIN] = number(model.without([*unit, partner]))
                    numbers[pair, WITH_PARTNER] = number(model.with_partner(partner, own))
                else:
                    numbers[pair, MAIN] = number(own)
        self._arrays = _pack(terms, list(fits))
        self.shape_counts = np.array([np.bincount(terms.shapes[fit.picks], minlength=SHAPES) for fit in fits])
        self._at_level: dict[int, Fits] = {}

    def at_level(self, ridge: Ridge, level: int) -> Fits:
        """The fits, with what the kernel needs of their terms P at this penalty: M P', and each fit's P M P'."""
        if level not in self._at_level:
            fits = self._arrays
            images, grams = ridge.residuals(fits.terms, level), np.zeros_like(fits.inverses)
            for gram, picks, count in zip(grams, fits.picks, fits.counts, strict=True):
                gram[:count, :count] = fits.terms[picks[:count]] @ images[picks[:count]].T
            self._at_level[level] = fits._replace(images=images, grams=grams)
        return self._at_level[level]


def _regress(terms: Candidates, fit: Fit, rows: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The fit's curved terms, the inverse Gram matrix of `rows` and those, the residual, and the leverages."""
    whitener = np.linalg.inv(np.linalg.cholesky(rows @ rows.T))
    basis, response = whitener @ rows, fit.model.response
    linear = (basis @ response) @ basis
    room = terms.most_picks + 1 - len(rows)
    curves = curved_terms(terms.design, basis, fit.model.background + linear, response - linear, room)
    inverse = np.eye(len(rows) + len(curves))
    inverse[: len(rows), : len(rows)] = whitener.T @ whitener
    leverages = np.einsum("ij,ij->j", basis, basis) + np.einsum("ij,ij->j", curves, curves)
    return curves, inverse, response - linear - (curves @ response) @ curves, leverages


def _pack(terms: Candidates, fits: list[Fit]) -> Fits:
    """The least-squares fits on their picks and curved terms, as arrays. Each fit's leverages include the
    adjusters'.
    """
    design = terms.design
    used = np.unique(np.concatenate([fit.picks for fit in fits]))
    rows = terms.rows(used)
    positions = [np.searchsorted(used, fit.picks) for fit in fits]
    curves, blocks, residuals, leverages = zip(
        *(_regress(terms, fit, rows[own]) for fit, own in zip(fits, positions, strict=True)), strict=True
    )
    counts = np.array([len(block) for block in blocks])
    picks, inverses = np.zeros((len(fits), counts.max()), int), np.zeros((len(fits), counts.max(), counts.max()))
    next_row = len(rows)
    for number, (own, count) in enumerate(zip(positions, counts, strict=True)):
        picks[number, :count] = [*own, *range(next_row, next_row + count - len(own))]
        inverses[number, :count, :count] = blocks[number]
        next_row += count - len(own)
    rows = np.vstack([rows, *curves])
    leverage = np.array(leverages) + np.einsum("ij,ij->j", design.adjusters, design.adjusters)
    subjects = np.empty(0, int) if design.subjects is None else design.subjects
    beyond_mean = (1 - 1 / np.bincount(design.blocks)[design.blocks]).clip(0.5)  # a lone sample has no residual anyway
    freedom = (terms.freedom - counts).astype(float)
    return Fits(
        rows, rows, inverses, picks, counts, inverses, np.array(residuals), leverage, freedom, subjects, beyond_mean
    )


def curved_terms(design: Design, basis: Floats, fitted: Floats, residual: Floats, most: int) -> Floats:
    """Orthonormal rows, beyond `basis`, that clearly lower the residual.

    Where the outcome bends and the fit does not, a feature that follows the same curve looks important. The
    candidates are the squares of the numeric covariates, and the square and cube of the fit; the features' own curves
    are left to the second look.
    """
    index = unit_scale(fitted[None].copy())
    rows = np.vstack([design.squared_covariates, index**2, index**2 * index])
    rows = project_out(design.adjust(unit_scale(rows)), basis)
    return clear_additions(rows, residual, design.freedom - len(basis), min(most, _MOST_CURVES))
