"""The score test, behind the interface of every pair test and ready for any number of outcomes."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np

from bcpbio._bcp.clusters import clustering_memory
from bcpbio._bcp.partners import Choice, PairList
from bcpbio._bcp.protocol import PairTest, PairValues, Repeated, Request
from bcpbio._bcp.score.batch import Shared, Task, run_batch
from bcpbio._bcp.score.fits import PairFits
from bcpbio._bcp.score.ridge import Decomposition, Ridge, decompose
from bcpbio._bcp.score.second_look import rechecked
from bcpbio._bcp.weights import unit_hints
from bcpbio._common.conventions import Integers
from bcpbio._data.study import Study
from bcpbio._execution import Arrays, Runner
from bcpbio._kernels.terms import SHAPES
from bcpbio._kernels.totals import BASIS
from bcpbio._regression.design import Design
from bcpbio._regression.forward import Candidates, OutcomeFit, OutcomeModel
from bcpbio._regression.tails import simes
from bcpbio._regression.units import split_by_cost, unit_slices

_CELLS_IN_A_CALL, _OUTCOMES_IN_A_CALL = 2e8, (4, 20)  # pairs times samples times outcomes: a few seconds' work
_SAMPLES_IN_A_CALL = 20_000  # times outcomes, each of which keeps some hundred rows of curved terms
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
        quiet_needed: int | None = None,
    ) -> None:
        """With `quiet_needed`, the partners are candidates, of which each outcome uses a few."""
        self.terms, self.units = terms, units
        design = terms.design
        self.pairs = PairList(design, partners, quiet_needed)
        self.ridge = Ridge(design, decomposition or decompose(design, runner))
        levels = runner.each(lambda part: self.ridge.best_levels(units[part]), unit_slices(design, units))
        self.levels = np.concatenate(levels)

    def pvalues(self, outcomes: Sequence[Sequence[OutcomeModel]], runner: Runner) -> list[PairValues]:
        """Each outcome has one model for each working response. A pair that any of them uses is built once."""
        choices = [self.pairs.choose(models) for models in outcomes]
        models, counts = [model for own in outcomes for model in own], [len(own) for own in outcomes]
        wanted = np.repeat([choice.used for choice in choices], counts, axis=0)
        pairs = np.flatnonzero(wanted.any(axis=0))
        partners = np.split(self.pairs.partners[pairs], np.searchsorted(pairs, self.pairs.starts[1:-1]))
        fits = PairFits(self.terms, models, self.units, partners, wanted[:, pairs], runner)
        responses, most_freedom = (
            np.array([model.response for model in models]),
            np.array([*map(_most_freedom, models)]),
        )
        shared, tasks = Shared(self.ridge, fits, responses, most_freedom), self.tasks(partners)
        found = {name: np.full(wanted.T.shape, np.nan) for name in ("pvalues", "hints", "signs")}
        for task, arrays in zip(tasks, runner.map(run_batch, shared, tasks, "testing pairs"), strict=True):
            for name, values in arrays.items():
                found[name][pairs[task.pairs]] = values
        columns = [slice(stop - count, stop) for stop, count in zip(np.cumsum(counts), counts, strict=True)]
        return [
            self._joined(own, choice, {name: values[choice.used, part] for name, values in found.items()}, runner)
            for own, choice, part in zip(outcomes, choices, columns, strict=True)
        ]

    def _joined(self, models: Sequence[OutcomeModel], choice: Choice, found: Arrays, runner: Runner) -> PairValues:
        """One outcome's values, from arrays of its pairs by its responses. Simes' test joins the responses."""
        used = choice.used
        pvalues, pair_units, looked = found["pvalues"], self.pairs.units[used], False
        for model, own in zip(models, pvalues.T, strict=True):
            if (second := rechecked(model, self.units, pair_units, own, runner)) is not None:
                own[:], looked = second, True
        joined = np.full(len(used), np.nan)
        joined[used] = simes(pvalues)
        by_unit = unit_hints(found["hints"], found["signs"], pvalues, pair_units)
        return PairValues(joined, settings={"second_look": looked}, ran_out=choice.ran_out, hints=by_unit)

    def tasks(self, partners: Sequence[Integers]) -> list[Task]:
        """Batches of pairs whose units have the same ridge penalty. They do not depend on the threads."""
        budget = max(256, min(_ROWS_IN_BATCH, _CELLS_IN_BATCH // self.terms.design.size))
        firsts = np.cumsum([0, *(len(chosen) for chosen in partners)]).tolist()
        step, tasks = budget // (BASIS + 1), []
        for level in np.unique(self.levels).tolist():
            # A unit with very many partners is spread over several batches.
            pieces = [
                (self.units[unit], partners[unit][start : start + step], firsts[unit] + start)
                for unit in np.flatnonzero(self.levels == level).tolist()
                for start in range(0, len(partners[unit]), step)
            ]
            rows = [len(unit) + SHAPES + BASIS * len(chosen) for unit, chosen, _ in pieces]
            explicit = self.ridge.worth_forming(sum(rows))
            for part in split_by_cost(rows, budget):
                units, others, _ = zip(*pieces[part], strict=True)
                pairs = np.concatenate([np.arange(first, first + len(chosen)) for _, chosen, first in pieces[part]])
                tasks.append(Task(list(units), list(others), pairs, level, explicit))
        return tasks


def _most_freedom(model: OutcomeModel) -> float:
    """With repeated samples, the subjects are the independent evidence."""
    return np.inf if model.informative_subjects is None else max(1, model.informative_subjects - 1)


class ScoreTest(PairTest):
    name = "score test"
    default_partners = "auto"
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
        return partial(
            _pair_values, ScoreEngine(terms, units, partners, runner, request.groundwork, request.quiet_needed)
        )

    def outcomes_at_once(self, request: Request) -> int:
        """Enough to share out the work on the table; fewer for a large one, to bound what an interruption loses."""
        pairs = len(request.units) * request.quiet_needed if request.quiet_needed else sum(map(len, request.partners))
        size = len(request.study.table.samples)
        return int(np.clip(min(_CELLS_IN_A_CALL // (pairs * size), _SAMPLES_IN_A_CALL // size), *_OUTCOMES_IN_A_CALL))


def _pair_values(engine: ScoreEngine, fits: Sequence[OutcomeFit], runner: Runner) -> list[PairValues]:
    found = engine.pvalues([fit.on_best_scale.models for fit in fits], runner)
    for values, fit in zip(found, fits, strict=True):
        values.settings["normal_scores"] = fit.on_best_scale.normalized
    return found
