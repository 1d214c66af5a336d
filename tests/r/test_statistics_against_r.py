"""Effects, ratios and marginal tests, against R's own models of the same simulated study."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import special

import bcpbio as bcp

SIZE, PARTS = 400, [f"part{k}" for k in range(8)]
REFERENCE = """
data <- cbind(samples, doublings = log2(shares$part0))
wald <- function(slope, variance) exp(slope + c(0, -1, 1) * qnorm(0.975) * sqrt(variance))
ratio <- function(fit) wald(coef(fit)[["doublings"]], vcov(fit)["doublings", "doublings"])
# Firth's estimate maximizes the log likelihood plus half the log determinant of the information.
firth <- function(terms, y) {
  penalized <- function(slopes) {
    chance <- plogis(drop(terms %*% slopes))
    sum(dbinom(y, 1, chance, log = TRUE)) + log(det(crossprod(terms * sqrt(chance * (1 - chance))))) / 2
  }
  exp(optim(numeric(ncol(terms)), penalized, method = "BFGS", control = list(fnscale = -1, reltol = 1e-14))$par[1])
}
terms <- cbind(data$doublings - mean(data$doublings), data$age)
data$martingale <- residuals(coxph(Surv(months, died) ~ age, data, ties = "breslow"), "martingale")
list(
  ratios = list(
    survival = ratio(coxph(Surv(months, died) ~ doublings + age, data, ties = "breslow")),
    ordered = ratio(polr(factor(grade) ~ doublings + age, data, Hess = TRUE, control = list(reltol = 1e-12))),
    binary = ratio(glm(ill ~ doublings + age, binomial, data)),
    matched = ratio(clogit(case ~ doublings + age + strata(pair), data))
  ),
  # The conditional likelihood of pairs is that of a logistic regression on their differences.
  firth = list(
    binary = firth(cbind(terms, 1), data$ill),
    matched = firth(terms[data$case == 1, ] - terms[data$case == 0, ], 1)
  ),
  effects = lapply(c(numeric = "score", binary = "ill", survival = "martingale"), function(outcome) {
    coef(lm(data[[outcome]] ~ doublings + age, data))[["doublings"]]
  }),
  marginal = list(
    score = sapply(zeros, function(share) cor.test(share, data$score, method = "spearman", exact = FALSE)$p.value),
    diet = sapply(zeros, function(share) kruskal.test(share, factor(data$diet))$p.value)
  )
)
"""
FORMULAS = {
    "numeric": "score ~ age",
    "survival": "Surv(months, died) ~ age",
    "ordered": "ordered(grade) ~ age",
    "binary": "ill ~ age",
    "matched": "case ~ age + strata(pair)",
}


@pytest.fixture(scope="module")
def study():
    """Part 0 and age matter."""
    rng = np.random.default_rng(0)
    doublings, age = rng.normal(size=(2, SIZE))
    linear = 0.7 * doublings + 0.6 * age
    latent, first = linear + rng.logistic(size=SIZE), rng.random(SIZE // 2) < special.expit(linear[::2] - linear[1::2])
    samples = {
        "age": age,
        "score": linear + rng.normal(size=SIZE),
        "ill": (latent > 0.5) * 1,
        "grade": np.digitize(latent, [-1, 0, 2]),
        "diet": np.array(["fish", "meat", "vegan"])[np.digitize(latent, [-1, 1])],
        "months": np.ceil(5 * rng.exponential(np.exp(-linear))),  # with many ties
        "died": (rng.random(SIZE) < 0.7) * 1,
        "pair": np.arange(SIZE) // 2,
        "case": np.column_stack([first, ~first]).ravel() * 1,
    }
    obs = pd.DataFrame(samples, [f"s{k}" for k in range(SIZE)])
    # A part that went with an outcome by chance would be adjusted for, which R's models would not know.
    known = np.column_stack([np.ones(SIZE), doublings, np.log(obs["months"]), obs.drop(columns="diet")])
    noise = rng.normal(0, 0.3, (SIZE, len(PARTS) - 1))
    others, share = special.softmax(noise - known @ np.linalg.pinv(known) @ noise, axis=1), 2 ** (doublings - 12)
    return AnnData(pd.DataFrame(np.column_stack([share, others * (1 - share[:, None])]), obs.index, PARTS), obs=obs)


@pytest.fixture(scope="module")
def zeros(study):
    """Another table, of so few reads that many shares are zero or tied."""
    rates = np.exp(study.obs[["score"]].to_numpy() * np.linspace(-0.2, 0.2, len(PARTS)))
    counts = np.random.default_rng(0).multinomial(16, rates / rates.sum(axis=1, keepdims=True))
    return pd.DataFrame(counts / 16, study.obs_names, PARTS)


@pytest.fixture(scope="module")
def reference(computed_in_r, study, zeros):
    return computed_in_r(REFERENCE, ["survival", "MASS"], samples=study.obs, shares=study.to_df(), zeros=zeros)


@pytest.fixture(scope="module")
def ours(study):
    return {kind: bcp.select(study, formula, signals=False).table.loc["part0"] for kind, formula in FORMULAS.items()}


@pytest.mark.parametrize(
    ("kind", "tolerance"), [("survival", 1e-4), ("ordered", 1e-4), ("binary", 0.02), ("matched", 0.03)]
)
def test_ratios_and_their_intervals(reference, ours, kind, tolerance):
    """The last two have Firth's penalty, which R's fits lack."""
    found = ours[kind][["ratio", "ratio_low", "ratio_high"]].astype(float)
    np.testing.assert_allclose(found, reference["ratios"][kind], rtol=tolerance)


@pytest.mark.parametrize("kind", ["binary", "matched"])
def test_what_remains_is_firths_penalty(reference, ours, kind):
    [penalized], plain = reference["firth"][kind], reference["ratios"][kind][0]
    assert ours[kind]["ratio"] == pytest.approx(penalized, rel=1e-4)
    assert plain > 1.005 * penalized


@pytest.mark.parametrize("kind", ["numeric", "binary", "survival"])
def test_an_effect_is_a_slope_of_the_outcome_or_its_martingale_residuals(reference, ours, kind):
    assert [ours[kind]["effect"]] == pytest.approx(reference["effects"][kind], rel=1e-6)


@pytest.mark.parametrize("outcome", ["score", "diet"])
def test_marginal_tests_are_spearmans_and_kruskal_and_walliss(reference, study, zeros, outcome):
    marginal = bcp.select(zeros, study.obs[outcome], signals=False).marginal
    np.testing.assert_allclose(marginal.loc[PARTS, "pvalue"], reference["marginal"][outcome], rtol=1e-8)
