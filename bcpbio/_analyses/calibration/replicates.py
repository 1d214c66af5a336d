"""Running the user's analysis on simulated outcomes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bcpbio._analyses.calibration.outcomes import OutcomeGenerator
from bcpbio._analyses.calibration.shapes import Additive
from bcpbio._analyses.decisions import decide
from bcpbio._analyses.plan import Plan
from bcpbio._analyses.steps import TableFit
from bcpbio._bcp.protocol import PairValues
from bcpbio._common.conventions import Integers
from bcpbio._execution import Arrays, Runner
from bcpbio._regression.forward import OutcomeFit

TAIL = 0.01  # null p-values are checked here, since a correction acts on the small ones


class Run(NamedTuple):
    scenario: int  # a key of `Experiment.scenarios`
    replicate: int


class Simulated(NamedTuple):
    fit: OutcomeFit
    planted: Integers  # positions among the tested features
    matters: bool  # false where the planted effects are of size zero


@dataclass(frozen=True)
class Experiment:
    table: TableFit
    generator: OutcomeGenerator
    scenarios: dict[int, Additive]  # each key seeds its scenario's outcomes
    seed: int

    def simulate(self, run: Run) -> Simulated:
        rng, shape = np.random.default_rng([self.seed, *run]), self.scenarios[run.scenario]
        tested = self.table.study.table.regressor_positions()[self.table.plan.features]
        planted = shape.choose(self.generator, tested, rng)
        effects = shape.effects(self.generator, tested[planted], rng)
        outcome = self.generator.draw(effects, shape.effect_size * len(effects), rng)
        return Simulated(self.table.fit(outcome, int(rng.integers(2**31))), planted, shape.effect_size > 0)


def run_replicates(experiment: Experiment, runs: Sequence[Run]) -> Arrays:
    """One row for each run, under the name of the rate that it goes into. Only runs with no effect have `pvalues`."""
    draws = [experiment.simulate(run) for run in runs]
    values = experiment.table.pair_values([draw.fit for draw in draws], Runner(inline=True))
    scores = [_score(experiment.table.plan, each, draw) for each, draw in zip(values, draws, strict=True)]
    arrays = {name: np.array([score[name] for score in scores]) for name in scores[0]}
    arrays["pvalues"] = arrays["pvalues"][[not draw.matters for draw in draws]]
    return arrays


def run_signals(experiment: Experiment, runs: Sequence[Run]) -> Arrays:
    """One row for each run: the share of signals with no planted feature, and which planted features are in one."""
    table, errors, powers = experiment.table, [], []
    for draw in map(experiment.simulate, runs):
        signals = table.search(draw.fit, Runner(inline=True)).signals
        sets = [] if signals is None else signals.sets
        inside = _holding((table.study.table.kept[members] for members in sets), table.plan, draw)
        errors.append((~inside.any(axis=1)).sum() / max(1, len(sets)))
        powers.append(inside.any(axis=0))
    return {"signal_error_rate": np.array(errors), "signal_power": np.array(powers)}


def repeat(
    score: Callable[[Experiment, Sequence[Run]], Arrays],
    experiment: Experiment,
    scenarios: Sequence[int],
    count: int,
    at_once: int,
    runner: Runner,
    label: str,
) -> dict[Additive, Arrays]:
    """`score` of the first `count` replicates of each of these scenarios, which must plant equally many features."""
    runs = [Run(scenario, replicate) for scenario in scenarios for replicate in range(count)]
    results = runner.map(score, experiment, [runs[k : k + at_once] for k in range(0, len(runs), at_once)], label)
    joined = {name: np.concatenate([arrays[name] for arrays in results]) for name in results[0]}
    return {
        experiment.scenarios[scenario]: {name: rows[place * count :][:count] for name, rows in joined.items()}
        for place, scenario in enumerate(scenarios)
    }


def _score(plan: Plan, values: PairValues, draw: Simulated) -> dict[str, np.ndarray | float]:
    """One replicate's rates. A reported unit is false if it holds no planted feature that matters."""
    decisions = decide(plan, values)
    pvalues = decisions.pvalues[: len(plan.features)]
    true = np.zeros(len(pvalues), bool)
    true[draw.planted] = draw.matters
    inside = _holding((plan.units[unit] for unit in np.flatnonzero(decisions.reported)), plan, draw)
    return {
        "pvalues": pvalues,
        "small_pvalues": (pvalues[~true] <= TAIL).sum() / max(1, (~true).sum()),
        "error_rate": _error(~true[decisions.selected], plan),
        "group_error_rate": _error(inside.sum(axis=1) == 0, plan),
        "planted": draw.planted,
        "power": decisions.selected[draw.planted],
        "group_power": inside.sum(axis=0) > 0,
    }


def _holding(sets: Iterable[Integers], plan: Plan, draw: Simulated) -> np.ndarray:
    """Sets of columns by planted features: whether the set holds the feature, and the feature matters."""
    columns = plan.features[draw.planted]
    return np.array([np.isin(columns, members) for members in sets], bool).reshape(-1, len(columns)) & draw.matters


def _error(false: np.ndarray, plan: Plan) -> float:
    """The false share of the findings, whose mean is the FDR. Under Holm, whether any is false, for the FWER."""
    return float(false.any()) if plan.rules.correction == "holm" or not len(false) else float(false.mean())
