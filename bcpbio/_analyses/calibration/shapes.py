"""How a simulated outcome depends on the features that were planted."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bcpbio._analyses.calibration.outcomes import OutcomeGenerator
from bcpbio._common.conventions import Floats, Integers
from bcpbio._regression.design import unit_scale

# These define the curved outcomes. They are choices that make a hard case, and `select` does not depend on them.
_PRODUCT_SHARE, _FOREST_SHARE = 0.8, 0.6  # of the latent variance
_MOST_IN_FOREST, _ROOM_PER_PLANTED = 20, 5  # so at most a fifth of the features matter
_CANDIDATES_PER_PLANTED = 2.5  # so most features that go with the real outcome are left without an effect
_TREES, _SPLIT_SHARE, _LEAF, _FEWEST_LEAVES = 20, 0.3, 8, 12  # a small study gets smaller leaves, to keep that many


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
        """A row for each feature: its standardized, adjusted log, times sqrt(`effect_size`) and a random sign."""
        return generator.logs(features) * rng.choice([-1, 1], (self.count, 1)) * np.sqrt(self.effect_size)


class Product(Additive):
    """Two abundant features matter only through each other. Many others follow them, since parts share one total."""

    name = "product"
    _AMONG = 10  # the most abundant features, from which the two are drawn

    def choose(self, generator: OutcomeGenerator, tested: Integers, rng: np.random.Generator) -> Integers:
        abundant = np.argsort(-generator.design.mean_shares[tested].round(12), kind="stable")[: self._AMONG]
        return rng.choice(abundant, self.count, replace=False)

    def effects(self, generator: OutcomeGenerator, features: Integers, rng: np.random.Generator) -> Floats:
        """One row: the product of the two standardized logs, scaled to the variance `effect_size`."""
        return unit_scale(generator.logs(features).prod(axis=0, keepdims=True)) * np.sqrt(self.effect_size)


class Forest(Additive):
    """A random forest imitates the real outcome from some of the features that go with it.

    Even more go with it but have no effect. They tend to follow the same curves.
    """

    name = "forest"

    def choose(self, generator: OutcomeGenerator, tested: Integers, rng: np.random.Generator) -> Integers:
        closest = np.argsort(-generator.associations[tested].round(9), kind="stable")
        return rng.choice(closest[: int(self.count * _CANDIDATES_PER_PLANTED)], self.count, replace=False)

    def effects(self, generator: OutcomeGenerator, features: Integers, rng: np.random.Generator) -> Floats:
        """One row: extremely randomized trees' fit to the real residuals, adjusted, with the variance `effect_size`."""
        from sklearn.ensemble import ExtraTreesRegressor

        leaf, seed = min(_LEAF, max(2, generator.design.size // _FEWEST_LEAVES)), rng.integers(2**31)
        forest = ExtraTreesRegressor(_TREES, min_samples_leaf=leaf, max_features=_SPLIT_SHARE, random_state=seed)
        logs = generator.logs(features).T
        fitted = generator.parts.averaged_where_fixed(forest.fit(logs, generator.noise).predict(logs)[None])
        return unit_scale(generator.design.adjust(fitted)) * np.sqrt(self.effect_size)


def curved_shapes(room: int) -> list[Additive]:
    """Strong ones, since a regression's errors grow with what it fails to fit. `room` features can be planted."""
    in_forest = min(_MOST_IN_FOREST, max(2, room // _ROOM_PER_PLANTED))
    return [Product(_PRODUCT_SHARE, 2), Forest(_FOREST_SHARE, in_forest)] if room >= 2 else []
