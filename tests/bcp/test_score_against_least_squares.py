"""The compiled path, with its low-rank updates, against each regression written out in full."""

import numpy as np
import pytest
from scipy import linalg, stats

import bcpbio as bcp
from bcpbio._bcp.partners import choose_partners
from bcpbio._bcp.score import ScoreEngine
from bcpbio._bcp.score.batch import Shared, _vectors, run_batch
from bcpbio._bcp.score.fits import PairFits
from bcpbio._bcp.score.ridge import PENALTIES
from bcpbio._data.study import Question, prepare
from bcpbio._execution import Runner
from bcpbio._kernels.score import CLUSTERED, FREEDOM, OUTPUTS, PLAIN, PRODUCT, ROBUST, score_statistics
from bcpbio._regression.design import Design
from bcpbio._regression.forward import Candidates, outcome_models


def residual(columns, target):
    return target - columns @ np.linalg.lstsq(columns, target, rcond=None)[0]


class Plain:
    def __init__(self, n_samples, n_features, subjects):
        data = bcp.simulate("cohort", n_samples=n_samples, n_features=n_features, n_important=3, effect=2, seed=2)
        subject = np.arange(n_samples) // 4 if subjects else None
        self.study = prepare(data, Question("severity", ["age"], subject=subject)).study
        self.design = Design(self.study)
        self.terms = Candidates(self.design)
        [self.model] = outcome_models(self.terms, self.study.outcome)
        totals = self.study.table.totals
        self.x = self.study.table.regressors().toarray() / totals[:, None]
        self.offsets = np.array([0 if c.all() else np.quantile(c[c > 0], 0.1) / 2 for c in self.x.T])
        means = np.eye(n_samples // 4)[self.study.subjects] if subjects else np.ones(n_samples)
        self.z = np.column_stack([means, self.study.covariates, np.log(totals)])
        self.f = residual(self.z, stats.zscore(np.log(self.x + self.offsets)))
        self.y = self.study.outcome.values
        dense = self.design.dense
        picked = sorted(self.model.without(()).features & set(dense))
        self.units = [np.array([j]) for j in [*picked, *dense[:4]]] + [dense[4:7], np.union1d(picked[:1], dense[7:9])]
        self.partners = [np.setdiff1d([*picked[:2], *dense[-2:]], unit) for unit in self.units]

    def score(self, unit):
        return self.f[:, unit] @ np.linalg.svd(self.f[:, unit])[2][0]

    def residual(self, score, unit, partner, controls, penalty):
        total = self.x[:, unit].sum(axis=1) + self.x[:, partner]
        free = linalg.orth(
            np.column_stack([self.z, controls, np.log(total + self.offsets[unit].min()), np.sqrt(total), total])
        )
        rest = np.delete(self.f, [*unit, partner], axis=1)
        prior = np.hstack([np.zeros((rest.shape[1], free.shape[1])), np.sqrt(penalty) * np.eye(rest.shape[1])])
        stacked = np.vstack([np.hstack([free, rest]), prior])
        return residual(stacked, np.concatenate([score, np.zeros(len(prior))]))[: len(score)], free

    def statistic(self, *arguments):
        r, free = self.residual(*arguments)
        error, freedom = residual(np.column_stack([free, r]), self.y), len(r) - free.shape[1] - 1
        before = 1 - (free**2).sum(axis=1)
        after = before - r**2 / (r @ r)
        robust = (r * error) ** 2 * np.maximum(before, 0.01) / np.maximum(after, 0.01) ** 2
        variances = [(r @ r) * (error @ error) / freedom, robust.sum()]
        if self.study.subjects is not None:
            sums = np.bincount(self.study.subjects, r * error / np.sqrt(np.maximum(after / 0.75, 0.05)))
            variances.append(sums @ sums)
        return abs(r @ self.y) / np.sqrt(max(variances)), freedom


@pytest.fixture(
    scope="module", params=[(120, 40, False), (60, 220, False), (120, 40, True)], ids=["tall", "wide", "subjects"]
)
def plain(request):
    return Plain(*request.param)


def every_pair(plain):
    engine = ScoreEngine(plain.terms, plain.units, plain.partners, Runner())
    wanted = np.ones((1, sum(map(len, plain.partners))), bool)
    fits = PairFits(plain.terms, [plain.model], plain.units, plain.partners, wanted, Runner())
    for task in engine.tasks(plain.partners):
        pairs = [(unit, partner) for unit, chosen in zip(task.units, task.partners, strict=True) for partner in chosen]
        yield engine, fits, task, pairs, PENALTIES[task.level] * len(plain.y)


def controls_of(arrays, fit):
    return arrays.terms[arrays.picks[fit, : arrays.counts[fit]]].T


def test_statistics_match_explicit_regressions(plain):
    compared = []
    for engine, fits, task, pairs, penalty in every_pair(plain):
        arrays, numbers = fits.at_level(engine.ridge, task.level), fits.numbers[task.pairs, 0]
        out = np.zeros((*numbers.shape, 3, OUTPUTS))
        score_statistics(_vectors(engine.ridge, task), arrays, numbers, out)
        for (unit, partner), slots, found in zip(pairs, numbers, out, strict=True):
            shapes = [plain.score(unit), (plain.x[:, unit] > 0).sum(axis=1), plain.x[:, unit].sum(axis=1)]
            for slot in np.flatnonzero(slots >= 0):
                for shape in np.flatnonzero(found[slot, :, FREEDOM]):
                    expected = plain.statistic(shapes[shape], unit, partner, controls_of(arrays, slots[slot]), penalty)
                    own = found[slot, shape]
                    ours = abs(own[PRODUCT]) / np.sqrt(own[[PLAIN, ROBUST, CLUSTERED]].max()), own[FREEDOM]
                    assert ours == pytest.approx(expected, rel=1e-5, abs=1e-7)
                    compared.append(slot)
    assert len(compared) > 50 and set(compared) == {0, 1}


def test_a_hint_is_the_association_of_what_the_test_does_not_use(plain):
    y = residual(plain.z, plain.y)
    for engine, fits, task, pairs, penalty in every_pair(plain):
        found = run_batch(Shared(engine.ridge, fits, plain.model.response[None], np.array([np.inf])), task)
        arrays, ours = fits.at_level(engine.ridge, task.level), (found["hints"] * found["signs"])[:, 0]
        for (unit, partner), fit, agreement in zip(pairs, fits.numbers[task.pairs, 0, 0], ours, strict=True):
            x = plain.score(unit)
            used, _ = plain.residual(x, unit, partner, controls_of(arrays, fit), penalty)
            hint = residual(used[:, None], x) @ y / np.sqrt((x @ x) * (y @ y) / (len(y) - plain.z.shape[1]))
            assert agreement == pytest.approx(hint * np.sign(used @ y), rel=1e-5, abs=1e-7)


def test_the_explicit_residual_maker_equals_its_factors_and_the_formula(plain):
    ridge = ScoreEngine(plain.terms, plain.units, plain.partners, Runner()).ridge
    rows = np.random.default_rng(0).normal(size=(3, len(plain.y)))
    expected = np.linalg.solve(np.eye(len(plain.y)) + plain.f @ plain.f.T / ridge.penalties[2], rows.T).T
    for explicit in (False, True):
        assert ridge.residuals(rows, 2, explicit) == pytest.approx(expected, abs=1e-8)


def test_the_penalty_is_one_step_above_the_restricted_likelihoods_best(plain):
    ridge = ScoreEngine(plain.terms, plain.units, plain.partners, Runner()).ridge
    size = len(plain.y)
    for unit, level in zip(plain.units, ridge.best_levels(plain.units), strict=True):
        rest, score = np.delete(plain.f, unit, axis=1), plain.score(unit)
        covariances = [np.eye(size) + rest @ rest.T / (size * penalty) for penalty in PENALTIES]
        deviances = [
            (size - np.linalg.matrix_rank(plain.z)) * np.log(score @ np.linalg.solve(v, score))
            + np.linalg.slogdet(v)[1]
            for v in covariances
        ]
        assert level == min(np.argmin(deviances) + 1, len(PENALTIES) - 1)


def test_forward_selection_takes_the_best_term_and_never_a_left_out_feature(plain):
    terms = plain.terms
    shapes = np.stack([np.log(plain.x + plain.offsets), plain.x > 0, plain.x])
    candidates = shapes[terms.shapes, :, terms.features].T
    left_out = {int(terms.features[plain.model.without(()).picks[0]])}
    picks = plain.model.without(left_out).picks
    assert len(picks) >= 1
    for step, pick in enumerate(picks):
        given = np.column_stack([plain.z, candidates[:, picks[:step]]])
        rest = residual(given, candidates)
        squares = (rest**2).sum(axis=0)
        gains = (plain.y @ rest) ** 2 / np.where(squares > 1e-6 * len(rest) * candidates.var(axis=0), squares, np.inf)
        gains[np.isin(terms.features, list(left_out))] = 0
        assert pick == (gains / terms.thresholds).argmax()


def test_partners_are_the_abundant_features_whose_total_explains_least(plain):
    dense = plain.design.dense
    ranked = dense[np.argsort(-np.sqrt(plain.x[:, dense]).mean(axis=0))]
    for unit, chosen in zip(plain.units, choose_partners(plain.design, plain.units, 5, Runner()), strict=True):
        left = {}
        for partner in [i for i in ranked if i not in unit][:40]:
            total = plain.x[:, unit].sum(axis=1) + plain.x[:, partner]
            log = np.log(total + plain.offsets[unit].min())
            left[partner] = residual(np.column_stack([log**0, log, log**2, np.sqrt(total)]), plain.score(unit)).var()
        assert set(chosen) == set(sorted(left, key=left.get)[-5:])
