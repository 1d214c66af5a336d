"""The score test, behind the interface of every pair test and ready for any number of outcomes."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np

from bcpbio._bcp.clusters import clustering_memory
from bcpbio._bcp.protocol import PairTest, PairValues, Repeated, Request
from bcpbio._bcp.score.batch import Shared, Task, run_batch
from bcpbio._bcp.score.fits import PairFits
from bcpbio._bcp.score.ridge import Decomposition, Ridge, decompose
from bcpbio._bcp.score.second_look import rechecked
from bcpbio._common.conventions import Integers
from bcpbio._data.study import Study
from bcpbio._execution import Runner
from bcpbio._kernels.terms import SHAPES
from bcpbio._kernels.totals import BASIS
from bcpbio._regression.design import Design
from bcpbio._regression.forward import Candidates, OutcomeFit, OutcomeModel
from bcpbio._regression.tails import simes
from bcpbio._regression.units import split_by_cost, unit_slices

_CELLS_IN_A_CALL, _OUTCOMES_IN_A_CALL = 2e8, (4, 20)  # pairs times samples times outcomes: a few seconds' work
_ROWS_IN_BATCH = 1024  # enough for BLAS to run near its peak
_CELLS_IN_BATCH = 2_500_000
_ROWS_PER_THREAD = 1500  # of one value a sample: a batch's vectors and their images, for a large study


class ScoreEngine:
    """The score test of given units with given partners, which are positions among the design's regressors.

    For a pair, let r be the outcome's residual from least squares on the terms that a forward selection picked without
    the pair, and on three functions of the pair's total. Let x be the unit's residual from a ridge regression on all
    other features, in which those terms and functions are not penalized. The statistic is x'r over its standard error.
    """

    def __init__(
        self,
        terms: Candidates,
        units: Sequence[Integers],
        partners: Sequence[Integers],
        runner: Runner,
        decomposition: Decomposition | None = None,
    ) -> None:
        self.terms, self.units, self.partners = terms, units, partners
        design = terms.design
        self.ridge = Ridge(design, decomposition or decompose(design, runner))
        levels = runner.each(lambda part: self.ridge.best_levels(units[part]), unit_slices(design, units))
        self.tasks = self._cut_into_tasks(design, np.concatenate(levels))

    def pvalues(self, outcomes: Sequence[Sequence[OutcomeModel]], runner: Runner) -> list[PairValues]:
        """Each outcome has one model for each working response, and Simes' test joins those."""
        models = [model for responses in outcomes for model in responses]
        fits = PairFits(self.terms, models, self.units, self.partners, runner)
        shared = Shared(self.ridge, fits, min(_most_freedom(model) for model in models))
        pvalues = np.empty((len(fits.numbers), len(models)))
        for task, arrays in zip(self.tasks, runner.map(run_batch, shared, self.tasks, "testing pairs"), strict=True):
            pvalues[task.pairs] = arrays["pvalues"]
        pair_units = np.arange(len(self.units)).repeat([len(chosen) for chosen in self.partners])
        looked = np.zeros(len(models), bool)
        for number, model in enumerate(models):
            if (second := rechecked(model, self.units, pair_units, pvalues[:, number], runner)) is not None:
                pvalues[:, number], looked[number] = second, True
            if len(outcomes) > 1:  # so many outcomes' curves would fill the memory
                model.curves = None
        if not np.isfinite(pvalues).all():
            raise FloatingPointError("The score test gave a p-value that is not a number. Please report this.")
        joined = zip(
            simes(pvalues.reshape(len(pvalues), len(outcomes), -1)).T, looked.reshape(len(outcomes), -1), strict=True
        )
        return [PairValues(each, settings={"second_look": bool(flags.any())}) for each, flags in joined]

    def _cut_into_tasks(self, design: Design, levels: Integers) -> list[Task]:
        """Batches of pairs whose units have the same ridge penalty. They do not depend on the threads."""
        budget = max(256, min(_ROWS_IN_BATCH, _CELLS_IN_BATCH // design.size))
        firsts = np.cumsum([0, *(len(chosen) for chosen in self.partners)]).tolist()
        step, tasks = budget // (BASIS + 1), []
        for level in np.unique(levels).tolist():
            # A unit with very many partners is spread over several batches.
            pieces = [
                (self.units[unit], self.partners[unit][start : start + step], firsts[unit] + start)
                for unit in np.flatnonzero(levels == level).tolist()
                for start in range(0, len(self.partners[unit]), step)
            ]
            rows = [len(unit) + SHAPES + BASIS * len(chosen) for unit, chosen, _ in pieces]
            explicit = self.ridge.worth_forming(sum(rows))
            for part in split_by_cost(rows, budget):
                units, partners, _ = zip(*pieces[part], strict=True)
                pairs = np.concatenate([np.arange(first, first + len(chosen)) for _, chosen, first in pieces[part]])
                tasks.append(Task(list(units), list(partners), pairs, level, explicit))
        return tasks


def _most_freedom(model: OutcomeModel) -> float:
    """With repeated samples, the subjects are the independent evidence."""
    return np.inf if model.informative_subjects is None else max(1, model.informative_subjects - 1)


class ScoreTest(PairTest):
    name = "score test"
    default_partners = 5
    tests_groups = True
    uses_design = True

    def groundwork(self, design: Design, runner: Runner) -> Decomposition:
        return decompose(design, runner)

    def fingerprint(self) -> object:
        return self.name

    def working_memory(self, study: Study, threads: int) -> float:
        """The larger of two steps: the decomposition, with the clustering beside it, and the batches."""
        size, width = len(study.table.samples), len(study.table.kept)
        rank = min(size, width)
        directions = rank * size
        # The Gram matrix, its eigenvectors and LAPACK's workspace of two more; the dense logs and the directions.
        decomposition = 4 * rank**2 + 2 * directions
        # With this many features, a few residual makers are formed, each samples by samples.
        makers = 4 * size**2 if 2 * rank > size else 0
        batches = directions + makers + threads * _ROWS_PER_THREAD * size
        return max(8 * decomposition + clustering_memory(size, width), 8 * batches)

    def repeated(self, request: Request, runner: Runner) -> Repeated:
        table, terms = request.study.table, cast(Candidates, request.terms)
        units, partners = table.as_regressors(request.units), table.as_regressors(request.partners)
        return partial(_pair_values, ScoreEngine(terms, units, partners, runner, request.groundwork))

    def outcomes_at_once(self, request: Request) -> int:
        """Enough to share out the work on the table; fewer for a large one, to bound what an interruption loses."""
        cells = sum(map(len, request.partners)) * len(request.study.table.samples)
        return int(np.clip(_CELLS_IN_A_CALL // cells, *_OUTCOMES_IN_A_CALL))


def _pair_values(engine: ScoreEngine, fits: Sequence[OutcomeFit], runner: Runner) -> list[PairValues]:
    return engine.pvalues([fit.models for fit in fits], runner)
