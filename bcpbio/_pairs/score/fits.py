"""Which outcome fit serves each pair, and those fits as arrays for the kernel."""

from collections.abc import Sequence

import numpy as np

from bcpbio._conventions import Floats, Integers
from bcpbio._execution import Runner
from bcpbio._kernels.columns import SHAPES
from bcpbio._kernels.score import Fits
from bcpbio._pairs.design import flatten
from bcpbio._pairs.forward import Fit, OutcomeModel, Terms
from bcpbio._pairs.score.ridge import Ridge

MAIN, WITH_PARTNER = range(2)
_WORTH_THREADS = 1_000_000  # non-zero cells


class PairFits:
    """`numbers[pair, response]` holds two fits. The main one never saw the unit or the partner.

    A partner that matters can cancel the unit's effect, since the two move in opposite directions given their
    total. So where selection without the unit alone picks the partner, that fit is tried too; otherwise it is -1.
    It keeps only the partner's first term: with the total, further terms would all but reveal the unit.
    """

    def __init__(
        self,
        terms: Terms,
        models: Sequence[OutcomeModel],
        units: Sequence[Integers],
        partners: Sequence[Integers],
        runner: Runner,
    ) -> None:
        members, member_starts = flatten(units)
        others, pair_starts = flatten(partners)
        member_unit, pair_unit = (np.arange(len(units)).repeat(np.diff(s)) for s in (member_starts, pair_starts))
        self.numbers = np.full((len(others), len(models), 2), -1)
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
            numbers[:, MAIN] = number(full)
            touched = np.zeros(len(units), bool)
            touched[member_unit[picked[members]]] = True
            for pair in np.flatnonzero(touched[pair_unit] | picked[others]).tolist():
                unit, partner = units[pair_unit[pair]].tolist(), int(others[pair])
                own = model.without(unit)
                if partner in own.features:
                    numbers[pair] = (
                        number(model.without([*unit, partner])),
                        number(model.with_one_term_of(partner, own)),
                    )
                else:
                    numbers[pair, MAIN] = number(own)
        self._arrays = _pack(terms, list(fits))
        self.shape_counts = np.array([np.bincount(terms.shapes[fit.picks], minlength=SHAPES) for fit in fits])
        self._at_level: dict[int, Fits] = {}

    def at_level(self, ridge: Ridge, level: int) -> Fits:
        if level not in self._at_level:
            images = ridge.residuals(self._arrays.terms, level)
            self._at_level[level] = self._arrays._replace(images=images, gram=self._arrays.terms @ images.T)
        return self._at_level[level]


def regress(rows: Floats, response: Floats) -> tuple[Floats, Floats, Floats]:
    """The inverse Gram matrix of `rows`, the response's residual, and the leverages."""
    whitener = np.linalg.inv(np.linalg.cholesky(rows @ rows.T))
    basis = whitener @ rows
    return whitener.T @ whitener, response - (basis @ response) @ basis, np.einsum("ij,ij->j", basis, basis)


def _pack(terms: Terms, fits: list[Fit]) -> Fits:
    design = terms.design
    used = np.unique(np.concatenate([fit.picks for fit in fits]))
    rows = terms.rows(used)
    counts = np.array([len(fit.picks) for fit in fits])
    picks, inverses = np.zeros((len(fits), counts.max()), int), np.zeros((len(fits), counts.max(), counts.max()))
    residuals, leverages = np.empty((len(fits), design.size)), np.empty((len(fits), design.size))
    for number, (fit, count) in enumerate(zip(fits, counts, strict=True)):
        picks[number, :count] = np.searchsorted(used, fit.picks)
        inverses[number, :count, :count], residuals[number], leverages[number] = regress(
            rows[picks[number, :count]], fit.response
        )
    leverages += np.einsum("ij,ij->j", design.adjusters, design.adjusters)
    subjects = np.empty(0, int) if design.subjects is None else design.subjects
    spare = (1 - 1 / np.bincount(subjects)[subjects]).clip(0.5)
    freedom = (terms.freedom - counts).astype(float)
    return Fits(rows, rows, rows, picks, counts, inverses, residuals, leverages, freedom, subjects, spare)
