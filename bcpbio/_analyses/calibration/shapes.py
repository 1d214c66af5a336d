"""How a simulated outcome depends on the features that were planted."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bcpbio._analyses.calibration.outcomes import OutcomeGenerator
from bcpbio._common.conventions import Floats, Integers
from bcpbio._regression.design import unit_scale

_MOST_IN_FOREST = 20


@dataclass(frozen=True)
class Additive:
    """Each of `count` features' log abundance explains `effect_size` of the latent variance beyond the covariates."""

    name: ClassVar[str] = "additive"

    effect_size: float
    count: int

    def choose(self, generator: OutcomeGenerator, tested: Integers, rng: np.random.Generator) -> Integers:
        """Positions in `tested`, which are regressors."""
        return rng.choice(len(tested), self.count, replace=False)

    def effects(self, generator: OutcomeGenerator, features: Integers, rng: np.random.Generator) -> Floats:
        """Rows over the samples that each explain `effect_size`."""
        return generator.logs(features) * rng.choice([-1, 1], (self.count, 1)) * np.sqrt(self.effect_size)


class Product(Additive):
    """Two abundant features matter only through each other. Many others follow them, since parts share one total."""

    name = "product"
    _AMONG = 10

    def choose(self, generator: OutcomeGenerator, tested: Integers, rng: np.random.Generator) -> Integers:
        abundant = np.argsort(-generator.design.mean_shares[tested].round(12), kind="stable")[: self._AMONG]
        return rng.choice(abundant, self.count, replace=False)

    def effects(self, generator: OutcomeGenerator, features: Integers, rng: np.random.Generator) -> Floats:
        return unit_scale(generator.logs(features).prod(axis=0, keepdims=True)) * np.sqrt(self.effect_size)


class Forest(Additive):
    """A random forest imitates the real outcome from some of the features that go with it.

    Even more go with it but have no effect. They tend to follow the same curves.
    """

    name = "forest"

    def choose(self, generator: OutcomeGenerator, tested: Integers, rng: np.random.Generator) -> Integers:
        closest = np.argsort(-generator.associations[tested].round(9), kind="stable")[: self.count * 5 // 2]
        return rng.choice(closest, self.count, replace=False)

    def effects(self, generator: OutcomeGenerator, features: Integers, rng: np.random.Generator) -> Floats:
        from sklearn.ensemble import ExtraTreesRegressor

        leaf = min(8, max(2, generator.design.size // 12))
        forest = ExtraTreesRegressor(20, min_samples_leaf=leaf, max_features=0.3, random_state=rng.integers(2**31))
        logs = generator.logs(features).T
        fitted = generator.parts.settled(forest.fit(logs, generator.noise).predict(logs)[None])
        return unit_scale(generator.design.adjust(fitted)) * np.sqrt(self.effect_size)


def curved_shapes(room: int) -> list[Additive]:
    """Strong ones, since a regression's errors grow with what it fails to fit. `room` features can be planted."""
    return [Product(0.8, 2), Forest(0.6, min(_MOST_IN_FOREST, max(2, room // 5)))] if room >= 2 else []
