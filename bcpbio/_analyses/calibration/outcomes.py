"""Simulated outcomes like the user's: of the same type and spread, with the same covariate effects and known causes."""

from collections.abc import Callable

import numpy as np

from bcpbio._analyses.calibration.clustered import SampleParts
from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.outcomes import Outcome
from bcpbio._data.outcomes.scales import Latent
from bcpbio._data.study import Study
from bcpbio._data.study.subjects import within_subject
from bcpbio._kernels.terms import LOG
from bcpbio._regression.design import Design, unit_scale
from bcpbio._regression.series import evident_series

_MATCHED_DRAWS, _BISECTIONS = 32, 10  # a figure is then matched to a fifth of its own sampling error
_MOST_SERIAL_CORRELATION = 0.99  # all but a random walk
_MOST_STRENGTH = 16.0  # by then the covariates all but decide the classes


class OutcomeGenerator:
    """Each outcome comes from a latent scale: the covariates' part, the planted features' part, and noise.

    Cutting that scale into classes or censoring it weakens whatever is in it. So the noise's serial correlation and the
    strength of the covariates' part are set so that outcomes without an effect match the real one in both.
    """

    def __init__(self, design: Design, study: Study) -> None:
        self.parts, design, outcome = SampleParts(design, study), design.by_sample, study.outcome
        self.design, self.outcome = design, outcome
        responses = self._responses(outcome)
        residuals = design.adjust(responses.copy())
        self.spread = np.sqrt((residuals**2).sum(axis=1) / (design.size - len(design.adjusters))).clip(1e-9)
        self.explained = self.parts.averaged_where_fixed((responses - residuals) / self.spread[:, None])
        self.noise = unit_scale(residuals)[0]
        self.blocks = np.zeros(design.size, int) if design.subjects is None else design.subjects
        # How closely each regressor's log goes with the real outcome.
        self.associations = np.abs([design.products(row)[LOG] for row in residuals]).max(axis=0) / design.spreads[LOG]

        self.strength, self.serial_correlation = 1.0, 0.0
        self.series = series = evident_series(design, study.subjects, residuals)
        if series is not None:
            self._match(
                "serial_correlation", _MOST_SERIAL_CORRELATION, lambda rows: series.smoothness(design.adjust(rows))
            )
        if design.covariate_count > 1:
            self._match("strength", _MOST_STRENGTH, self._explained_share)

    def _responses(self, outcome: Outcome) -> Floats:
        responses = outcome.working_responses(np.ones((1, self.design.size)))
        return responses - responses.mean(axis=1, keepdims=True)

    def _explained_share(self, responses: Floats) -> float:
        """The covariates' R squared, within subjects if that is the comparison."""
        total = (within_subject(responses.T, self.blocks) ** 2).sum()
        return float(1 - (self.design.adjust(responses) ** 2).sum() / total)

    def _match(self, setting: str, most: float, figure: Callable[[Floats], float]) -> None:
        """Bisect for the setting at which a figure that grows with it is, on average, that of the real outcome."""

        def measured(outcome: Outcome) -> float:
            responses = self._responses(outcome)
            return figure(responses / np.abs(responses).max())

        low, high, real, nothing = 0.0, most, measured(self.outcome), np.empty((0, self.design.size))
        for _ in range(_BISECTIONS):
            setattr(self, setting, middle := (low + high) / 2)
            rng = np.random.default_rng(0)  # the same draws at each step
            simulated = np.mean([measured(self.draw(nothing, 0, rng)) for _ in range(_MATCHED_DRAWS)])
            low, high = (middle, high) if simulated < real else (low, middle)

    def _correlated(self, noise: Floats) -> Floats:
        if self.series is not None:
            noise = self.series.autoregressive(noise, self.serial_correlation)
        return self.parts.correlated(noise)

    def logs(self, features: Integers) -> Floats:
        """The features' log abundances beyond the covariates, standardized."""
        return unit_scale(self.parts.logs(features))

    def draw(self, effects: Floats, share: float, rng: np.random.Generator) -> Outcome:
        """An outcome from the latent scale: strength explained + sum(effects) + sqrt(1 - share) noise.

        `explained` is the covariates' fit to the real outcome, in residual standard deviations. `effects` are rows over
        the samples, which take `share` of the variance beyond the covariates if they are uncorrelated.
        """
        explained, scale = self.strength * self.explained, np.sqrt(1 - share)
        latent = Latent(explained, effects, scale, self.spread, self.noise, self.blocks, self._correlated)
        return self.outcome.simulated(latent, rng)
