"""How well the outcome of unseen samples is predicted, from the covariates alone and with the table."""

from functools import partial

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._data.study import Study
from bcpbio._data.study.pooled import SMALL_STUDY
from bcpbio._data.study.subjects import has_controls, within_subject
from bcpbio._execution import Runner
from bcpbio._execution.runner import generator
from bcpbio._kernels.shrinkage import shrink_repeatedly
from bcpbio._kernels.terms import LINEAR, LOG
from bcpbio._regression.design import Design

FOLDS = 5  # the convention
_LOGS, _SHARES = 5000, 30  # of the most prevalent features, which bounds the memory; and of the most abundant
_ROWS_AT_ONCE = 512
_SWEEPS = 16  # a fixed number, which bounds the time
_PRIOR_VARIANCES = np.array([0, 0.001, 0.01, 0.1, 1])  # of a standardized slope, in units of the noise: tenfold steps
_FIRST_COUNTS = np.array([30, 10, 2, 0.3])  # how many terms have each of those that are not zero, before any sweep


class Predictor:
    """Predicts the outcome of unseen samples. No model sees the outcomes that it is judged on.

    A comparison within subjects predicts, and is judged on, only the differences within them. A trial is not judged
    so, since the visit alone puts each treated subject's samples in order.
    """

    def __init__(self, study: Study, design: Design) -> None:
        self.study, self.within = study, study.subjects if study.compare == "within" else None
        if self.within is not None and has_controls(study.outcome, self.within, study.covariates):
            self.within = None
        build = partial(_predictors, design.by_sample, self.within)
        self.rows = design.remembered(("predictors", self.within is None), build)
        self.covariates = np.vstack([np.ones(self.rows.shape[1]), _differences(design.sample_covariates, self.within)])
        depth = np.full(int(design.uses_depth), len(study.covariate_terms))
        self.terms = np.concatenate([[-1], study.covariate_terms, depth])

    def _unseen(self, folds: Integers, with_depth: bool, runner: Runner) -> Floats:
        """Without and with the table, by responses, by samples: each from the model of the other folds."""
        allowed = with_depth | (self.terms < len(self.study.covariate_terms))

        def predict(fold: int) -> Floats:
            seen = np.flatnonzero(folds != fold)
            responses = self.study.outcome.take(seen).working_responses(np.ones((1, len(seen))))
            responses = _differences(responses, None if self.within is None else self.within[seen])
            return _predictions(responses, self.covariates, self.terms, allowed, self.rows, seen)

        by_fold = np.array(runner.each(predict, range(folds.max() + 1)))
        unseen = by_fold[folds, :, :, np.arange(len(folds))].transpose(1, 2, 0)
        # Rounding keeps samples with equal covariates tied.
        largest = np.abs(unseen).max() or 1.0
        return (unseen / largest).round(9) * largest

    def cross_validated(self, seed: int, runner: Runner) -> tuple[float, float]:
        """The outcome's own measure of accuracy, without the table and with it."""
        folds, outcome = assign_folds(self.study, seed), self.study.outcome
        groups = folds if self.within is None else self.within
        without, including = (
            outcome.accuracy(each, groups, self.within is not None) for each in self._unseen(folds, True, runner)
        )
        return without, including

    def left_out(self, studies: Integers, runner: Runner) -> Floats:
        """Studies by two: the same in each study, from a model of the others.

        It is NaN in a very small study or one whose outcome does not vary, and in all of them unless two remain.

        No model can know an unseen study's own level, so the outcome and the predictions are centred within it.
        Sequencing depth is adjusted for but predicts nothing, since how it goes with the outcome is each study's own.
        """
        unseen, accuracy = self._unseen(studies, False, runner), np.full((studies.max() + 1, 2), np.nan)
        informative = self.study.outcome.informative_groups(studies)
        measured = informative[np.bincount(studies)[informative] >= SMALL_STUDY]
        for number in measured if len(measured) > 1 else ():
            rows = np.flatnonzero(studies == number)
            outcome, own = self.study.outcome.take(rows), unseen[..., rows]
            groups = (
                np.zeros(len(rows), int)
                if self.within is None
                else np.unique(self.within[rows], return_inverse=True)[1]
            )
            accuracy[number] = [outcome.accuracy(each, groups, True) for each in own - own.mean(axis=2, keepdims=True)]
        return accuracy


def _differences(rows: Floats, subjects: Integers | None) -> Floats:
    """Each row less its subject's mean, if subjects are given."""
    return rows if subjects is None else within_subject(rows.T, np.unique(subjects, return_inverse=True)[1]).T


def prediction_memory(study: Study, threads: int) -> float:
    """Bytes: the predictors in single precision, and a copy for each fold in hand."""
    return 4 * len(study.table.samples) * min(_LOGS, len(study.table.kept)) * (1 + min(threads, FOLDS))


def assign_folds(study: Study, seed: int) -> Integers:
    """Whole subjects. They are dealt out in the order of their outcome, so that every fold has each class."""
    outcome, rng = study.outcome, generator(seed, "folds")
    subjects = np.arange(len(outcome.values)) if study.subjects is None else study.subjects
    sizes = np.bincount(subjects)
    order = np.lexsort([rng.random(len(sizes)), np.bincount(subjects, outcome.strata()) / sizes])
    count = min(FOLDS, len(sizes))
    folds = np.empty(len(sizes), int)
    folds[order] = rng.permuted(np.tile(np.arange(count), (len(sizes) // count + 1, 1)), axis=1).ravel()[: len(sizes)]
    return folds[subjects]


def _predictors(design: Design, within: Integers | None) -> np.ndarray:
    """Centred, standardized rows: the logs of the prevalent features, and the shares of the abundant ones."""
    logs, shares = design.most_prevalent(_LOGS), design.most_abundant(_SHARES)
    features, shapes = np.concatenate([logs, shares]), np.repeat([LOG, LINEAR], [len(logs), len(shares)])
    rows = np.empty((len(features), design.size), np.float32)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        raw = _differences(design.raw_rows(shapes[part], features[part]), within)
        rows[part] = raw - raw.mean(axis=1, keepdims=True)
    return rows


def _predictions(
    responses: Floats, covariates: Floats, terms: Integers, allowed: np.ndarray, rows: np.ndarray, seen: Integers
) -> Floats:
    """Without and with the table, by responses, by all samples. `terms` numbers the covariates' rows.

    Only the samples `seen` are fitted. The first prediction is least squares on the `allowed` covariates that help. The
    second adds b'(x - its fit on all covariates), for the slopes b of the response's residual on the features'
    residuals.
    """
    known, unit = covariates[:, seen], np.abs(responses).max() or 1.0
    to_slopes = np.linalg.solve(_penalized_gram(known), known).T
    residuals = responses - responses @ to_slopes @ known
    useful = allowed & _beyond_chance(responses / unit, known, terms)
    alone = np.linalg.solve(_penalized_gram(known[useful]), known[useful] @ responses.T).T @ covariates[useful]
    adjusted = rows.take(seen, axis=1)
    through_covariates = adjusted @ to_slopes.astype(np.float32)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        adjusted[part] -= through_covariates[part] @ known.astype(np.float32)
    slopes = np.array([_shrunken_slopes(adjusted, residual) for residual in residuals])
    largest = np.abs(slopes).max() or 1.0
    added = (
        largest * ((slopes / largest).astype(np.float32) @ rows).astype(float)
        - slopes @ through_covariates @ covariates
    )
    # An abundance far beyond any that was seen says little.
    limits = (extreme(added[:, seen], axis=1, keepdims=True) for extreme in (np.min, np.max))
    return np.array([alone, alone + added.clip(*limits)])


def _penalized_gram(covariates: Floats) -> Floats:
    """A light penalty keeps a covariate that does not vary in this fold out of it. The first row is the intercept."""
    return covariates @ covariates.T + np.diag(np.arange(len(covariates)) > 0)


def _beyond_chance(responses: Floats, covariates: Floats, terms: Integers) -> np.ndarray:
    """Flags the intercept, and the rows of each covariate whose partial F statistic exceeds 1.

    A covariate that the study was matched on explains less than chance would. Left in, it predicts the opposite of the
    truth: what an unseen sample's set lacks in the training folds is that very sample's class.
    """
    inverse = np.linalg.inv(_penalized_gram(covariates))
    slopes = inverse @ covariates @ responses.T
    noise = ((responses - slopes.T @ covariates) ** 2).sum() / max(1, covariates.shape[1] - len(covariates))
    useful = terms < 0
    for term in np.unique(terms[~useful]):
        own = terms == term
        useful[own] = (slopes[own] * np.linalg.solve(inverse[np.ix_(own, own)], slopes[own])).sum() > noise * own.sum()
    return useful


def _shrunken_slopes(rows: np.ndarray, response: Floats) -> Floats:
    """Posterior means under a mixture prior whose weights, like the noise, are estimated anew after each sweep."""
    slopes, spread = np.zeros(len(rows)), response.std()
    if not spread > 0:
        return slopes
    residual = (response / spread).astype(np.float32)
    squares = np.einsum("ij,ij->i", rows, rows).astype(float) + 1e-3
    kept = 1 - 1 / (1 + squares[:, None] * _PRIOR_VARIANCES)
    shrink_repeatedly(rows, residual, slopes, squares, kept, np.append(len(rows), _FIRST_COUNTS), _SWEEPS)
    return slopes * spread
