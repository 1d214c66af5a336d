"""Simulated outcomes with known causes. Each function takes a `Setting` and returns a `Planted`."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import stats
from sklearn.ensemble import ExtraTreesRegressor

from validation.tables import Cohort, log_shares, outcome_columns, shares

_COMMON = 0.2


@dataclass
class Planted:
    outcome: np.ndarray
    causes: np.ndarray  # columns of the table
    metadata: dict[str, np.ndarray] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)  # for `select`


@dataclass
class Setting:
    cohort: Cohort
    data: AnnData  # the samples of the cohort that are in use
    rng: np.random.Generator

    @cached_property
    def shares(self) -> np.ndarray:
        return shares(self.data)

    @cached_property
    def logs(self) -> np.ndarray:
        return log_shares(self.shares)

    @cached_property
    def common(self) -> np.ndarray:
        return np.flatnonzero(((self.shares > 0).mean(axis=0) >= _COMMON) & (self.logs.std(axis=0) > 1e-6))

    @cached_property
    def subjects(self) -> np.ndarray:
        return pd.factorize(self.data.obs[self.cohort.subject])[0]

    @cached_property
    def real(self) -> np.ndarray:
        """The cohort's own outcome as one number; without one, the log of its most abundant feature."""
        if not self.cohort.outcome:
            return self.logs[:, self.shares.mean(axis=0).argmax()]
        return outcome_columns(self.data.obs[self.cohort.outcome])[:, 0]

    def pick(self, count: int, among: np.ndarray | None = None) -> np.ndarray:
        """Fewer in a small table, so that most of its common features do not matter."""
        among = self.common if among is None else among
        return self.rng.choice(among, min(count, len(among), max(2, len(self.common) // 3)), replace=False)

    def dominant(self, count: int) -> np.ndarray:
        return self.pick(count, self.common[np.argsort(-self.shares[:, self.common].mean(axis=0))[:10]])

    def closest_to(self, target: np.ndarray, count: int) -> np.ndarray:
        closeness = np.abs(stats.zscore(target) @ stats.zscore(self.logs[:, self.common]))
        return self.common[np.argsort(-closeness)[: min(count, len(self.common) // 2)]]

    def score(self, columns: np.ndarray) -> np.ndarray:
        """The standardized sum of standardized columns, with random signs."""
        return stats.zscore(stats.zscore(columns) @ self.rng.choice([-1, 1], columns.shape[1]))

    def noise(self) -> np.ndarray:
        return self.rng.normal(size=self.data.n_obs)

    def of_subject(self) -> np.ndarray:
        return self.rng.normal(size=self.subjects.max() + 1)[self.subjects]

    def with_noise(self, signal: np.ndarray, explained: float) -> np.ndarray:
        return stats.zscore(signal) + np.sqrt(1 / explained - 1) * self.noise()

    def cases(self, signal: np.ndarray, share: float) -> np.ndarray:
        """A logistic model, with its threshold set to give this share of cases."""
        latent = signal + self.rng.logistic(size=len(signal))
        return np.where(latent > np.quantile(latent, 1 - share), "case", "control")


NONE = np.empty(0, int)


def logs(s: Setting, count: int = 5, explained: float = 0.4) -> Planted:
    causes = s.pick(count)
    return Planted(s.with_noise(s.score(s.logs[:, causes]), explained), causes)


def ranks(s: Setting) -> Planted:
    causes = s.pick(5)
    return Planted(s.with_noise(s.score(stats.rankdata(s.shares[:, causes], axis=0)), 0.4), causes)


def presence(s: Setting) -> Planted:
    patchy = s.common[(s.shares[:, s.common] > 0).mean(axis=0) <= 0.8]
    causes = s.pick(5, patchy)
    return Planted(s.with_noise(s.score(s.shares[:, causes] > 0), 0.4), causes)


def dominant_shares(s: Setting) -> Planted:
    causes = s.dominant(2)
    return Planted(s.with_noise(s.score(s.shares[:, causes]), 0.4), causes)


def most_abundant(s: Setting, count: int = 3, explained: float = 0.7) -> Planted:
    """These are also the likeliest partners of every other feature."""
    causes = np.argsort(-np.sqrt(s.shares).mean(axis=0))[:count]
    return Planted(s.with_noise(s.score(s.shares[:, causes]), explained), causes)


def steep_table(s: Setting, count: int = 9) -> Planted:
    """The table becomes a simulated one, in which the k-th part's share falls as exp(-0.2 k). The first ones matter."""
    values = np.exp(s.rng.normal(size=s.data.shape) - 0.2 * np.arange(s.data.n_vars).clip(0, 60))
    s.data.X = values / values.sum(axis=1, keepdims=True)
    return most_abundant(s, count, 0.85)


def binary(s: Setting, strength: float = 2, share: float = 0.4, count: int = 5) -> Planted:
    causes = s.pick(count)
    return Planted(s.cases(strength * s.score(s.logs[:, causes]), share), causes)


def three_classes(s: Setting) -> Planted:
    causes = s.pick(4)
    leanings = [0 * s.noise(), *(1.5 * s.score(s.logs[:, half]) for half in np.array_split(causes, 2))]
    chosen = np.argmax(leanings + s.rng.gumbel(size=(3, s.data.n_obs)), axis=0)
    return Planted(np.array(["first", "second", "third"])[chosen], causes)


def survival(s: Setting) -> Planted:
    causes = s.pick(4)
    time, end = s.rng.exponential(np.exp(-s.score(s.logs[:, causes]))), s.rng.uniform(0, 4, s.data.n_obs)
    return Planted(np.minimum(time, end), causes, {"seen": time <= end}, {"event": "seen"})


def confounded(s: Setting, count: int = 3) -> Planted:
    """A covariate follows several taxa, and drives the outcome."""
    covariate, causes = s.with_noise(s.score(s.logs[:, s.pick(4)]), 0.5), s.pick(count)
    signal = stats.zscore(covariate) + (1.5 * s.score(s.logs[:, causes]) if count else 0)
    return Planted(s.cases(signal, 0.5), causes, {"exposure": covariate}, {"covariates": ["exposure"]})


def bent_covariate(s: Setting) -> Planted:
    """The outcome follows a covariate's square, and so does a taxon. Only the covariate itself is adjusted for."""
    size = stats.rankdata(s.with_noise(s.score(s.logs[:, s.pick(1)]), 0.6)) / s.data.n_obs
    covariate = size * s.rng.choice([-1, 1], s.data.n_obs)
    return Planted(s.with_noise(covariate**2, 0.4), NONE, {"dose": covariate}, {"covariates": ["dose"]})


def depth_only(s: Setting) -> Planted:
    return Planted(s.with_noise(np.log(s.data.X.sum(axis=1)), 0.5), NONE)


def rare_cases_only(s: Setting) -> Planted:
    return Planted(s.cases(0 * s.noise(), 0.08), NONE)


def skewed_only(s: Setting) -> Planted:
    return Planted(np.exp(1.5 * s.noise()), NONE)


def of_subject(s: Setting, count: int = 3, remeasured: float = 0) -> Planted:
    """The outcome follows each subject's mean proportions. This share of the subjects vary a little."""
    means = pd.DataFrame(s.shares).groupby(s.subjects).mean().to_numpy()
    causes = s.pick(count)
    outcome = s.of_subject() + (1.2 * s.score(log_shares(means)[:, causes])[s.subjects] if count else 0)
    repeated = np.flatnonzero(np.bincount(s.subjects) > 1)
    varying = s.rng.choice(repeated, max(3, round(remeasured * len(repeated))) if remeasured else 0, replace=False)
    return Planted(outcome + 0.05 * s.noise() * np.isin(s.subjects, varying), causes, {}, {"subject": s.cohort.subject})


def within_subject(s: Setting, count: int = 3) -> Planted:
    causes = s.pick(count)
    outcome = s.of_subject() + s.noise() + (s.score(s.logs[:, causes]) if count else 0)
    return Planted(outcome, causes, {}, {"subject": s.cohort.subject})


def drifting(s: Setting) -> Planted:
    """Within each subject the taxa and the outcome wander, each on its own."""
    walks = pd.DataFrame(s.rng.normal(size=(s.data.n_obs, s.data.n_vars + 1))).groupby(s.subjects).cumsum().to_numpy()
    moved = s.shares * np.exp(0.5 * walks[:, 1:])
    s.data.X = moved / moved.sum(axis=1, keepdims=True)
    return Planted(walks[:, 0], NONE, options={"subject": s.cohort.subject})


def forest(s: Setting) -> Planted:
    """A random forest imitates the real outcome from two fifths of the features that go with it."""
    near = s.closest_to(s.real, 50)
    causes = s.pick(len(near) * 2 // 5, near)
    model = ExtraTreesRegressor(30, min_samples_leaf=8, max_features=0.3, random_state=s.rng.integers(2**31))
    terms = stats.rankdata(s.shares[:, causes], axis=0)
    return Planted(s.with_noise(model.fit(terms, s.real).predict(terms), 0.6), causes)


def guild(s: Setting) -> Planted:
    """Half of the features that follow one feature most closely matter, all in its direction."""
    centre = s.logs[:, s.pick(1)[0]]
    near = s.closest_to(centre, 20)
    causes = s.pick(len(near) // 2, near)
    terms = stats.zscore(s.logs[:, causes])
    return Planted(s.with_noise(terms @ np.sign(stats.zscore(centre) @ terms), 0.5), causes)


def product(s: Setting) -> Planted:
    causes = s.dominant(2)
    return Planted(s.with_noise(stats.zscore(s.logs[:, causes]).prod(axis=1), 0.8), causes)


def squares(s: Setting) -> Planted:
    causes = s.pick(4)
    return Planted(s.with_noise((stats.zscore(s.logs[:, causes]) ** 2).sum(axis=1), 0.6), causes)


def spread(s: Setting) -> Planted:
    causes = s.pick(4)
    return Planted(np.exp(s.score(s.logs[:, causes])) * s.noise(), causes)


def skewed(s: Setting) -> Planted:
    planted = logs(s, 4, 0.5)
    return Planted(np.exp(planted.outcome), planted.causes)
