"""Several chains of the sampler, run for longer where they disagree."""

from collections.abc import Callable, Sequence

import numpy as np

from bcpbio._common.conventions import Floats
from bcpbio._execution import Runner
from bcpbio._execution.runner import generator
from bcpbio._kernels.sampler import Chain, run_chain
from bcpbio._kernels.subsets import empty_subset
from bcpbio._signals.problem import Problem

CHAINS = 4  # two from each start
_BURN_IN, _PILOT = 60, 80  # sweeps. Each tries every term; chains that have not settled disagree, and run on
_ROUNDS = (200, 280, 400)  # sweeps of each chain; all are multiples of the sweeps between draws of the slab
_MOST_INCLUDED, _FREEDOM_A_TERM = 150, 3  # bound the time, and leave most of the data to estimate the noise


def start_chain(problem: Problem, seed: int, number: int) -> Chain:
    """Half of the chains start from the greedy search's terms and half from none, so that they can disagree."""
    terms, responses, prior = len(problem.owners), len(problem.responses), problem.prior
    room = max(1, min(_MOST_INCLUDED, terms, int(problem.model.freedom) // _FREEDOM_A_TERM))
    first = problem.picks[:room] if number % 2 else problem.picks[:0]
    subset = empty_subset(problem.gram, problem.owners, responses, room)
    subset.included[: len(first) + 1] = len(first), *first
    return Chain(
        subset,
        problem.responses.copy(),
        np.zeros_like(problem.responses),
        log_expected=np.log(np.minimum(prior.count_shapes, prior.most) / prior.further_shape),
        slabs=np.full(len(prior.count_shapes), max(2 * prior.slab_scale, prior.least_slab)),
        shares=np.log(prior.further_shape * np.append(prior.shape_weights / prior.shape_weights.sum(), 1)),
        stream=np.array([generator(seed, "signals", number).integers(2**63), 0]),
    )


def sample(problem: Problem, seed: int, settled: Callable[[np.ndarray], bool], runner: Runner) -> np.ndarray:
    """Chains by draws by terms: whether the term was included. It stops early once `settled` accepts that array."""
    chains = [start_chain(problem, seed, number) for number in range(CHAINS)]
    draws = _advance(problem, chains, _BURN_IN + _ROUNDS[0], runner)[:, _BURN_IN:]
    for sweeps in _ROUNDS[1:]:
        if settled(draws):
            break
        draws = np.concatenate([draws, _advance(problem, chains, sweeps, runner)], axis=1)
    return draws


def pilot_residuals(problem: Problem, seed: int, runner: Runner) -> Floats:
    """What the terms leave of hidden responses, on average over one short chain."""
    chain = start_chain(problem, seed, CHAINS + 1)
    _advance(problem, [chain], _PILOT // 4, runner)
    chain.residuals[:] = 0
    _advance(problem, [chain], _PILOT, runner)
    return chain.residuals / _PILOT


def _advance(problem: Problem, chains: Sequence[Chain], sweeps: int, runner: Runner) -> np.ndarray:
    draws = np.zeros((len(chains), sweeps, len(problem.owners)), bool)
    runner.each(lambda k: run_chain(problem.model, problem.prior, chains[k], draws[k]), range(len(chains)))
    return draws
