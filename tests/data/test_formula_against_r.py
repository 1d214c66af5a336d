"""A formula adjusts for what R's model.matrix makes of it, in the same samples."""

import itertools
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy.linalg import orth

from bcpbio._data.study import Question, prepare

SIZE = 240
LISTED = r"""
age + sex + site; age * sex * site; sex:site; age:sex; age:sex + bmi:sex; sex + sex:site; age:sex + sex:site
age:sex + sex:stage; age:stage + stage:site; age + age:site + sex:age:site; smoker * sex; smoker:age; smoker:sex
site / age; site / sex / age; (site + sex) / age; site / (age + sex); site / ward; site * ward - ward
age %in% site; sex + age %in% sex; (age + bmi) %in% site; age %in% (sex + site); site + sex %in% site * age
(age + sex + site)^2; (age + sex + site)^3 - age:sex:site; (age + sex)^2:site; (age + bmi)**2; age^2; age:bmi^2
age * sex - age; age * sex - sex:age; -age + bmi + age; age + bmi - (age + sex); age + age; age:age; sex * site - 1
0 + sex + age; sex * (age + bmi):site; age + 1; sex * pregnant; (age > 50) + bmi; !smoker; batch %% 2
I(dose == "10^5"); I(dose != '10^5'):age; I(dose %in% c("10^5", "a+b|c~d")); I(dose == "as.factor(x)")
I(dose == "5\" tube"); I(age > 50):bmi; I(age > 50):I(bmi > 25); I(age > 50) * I(bmi > 25); I(age > 50):sex
I((age > 50) + (bmi > 25)); I((age > 50) - (bmi > 25)); I((age > 50) * bmi); I(-(age > 50)):bmi; I(smoker + pregnant)
I(age > 40 & age < 60); I(age < 40 | bmi > 25 & smoker); I(!age > 50 & smoker); I(!(age > 50 | smoker)); I(!smoker):age
I(batch & smoker); I(!visits); xor(smoker, age > 50); I(smoker == TRUE); I(smoker == F); I(smoker != FALSE):bmi
I(smoker == 1); I(smoker == "TRUE"); I(smoker * age); I(smoker > pregnant); I(smoker %in% TRUE); as.logical(visits)
I(lot == 2); factor(lot == 2); I(lot == "2"); I(batch == "2"); I(lot %in% c(2, 30)); I(batch %in% 1:2); I(lot != batch)
I(2 == lot); I(batch == 2L); I(stage > "mild"); I(stage <= "moderate"); I("mild" < stage); I(site == referred)
I(-age^2 + 90 * age); I((-age)^2); I(2^-batch); I(2^batch^2); I(age^1/2 + bmi); I(age^(1/2)); I(age - -bmi); I(1e-2*age)
I(age %% 7); I(-age %% 7); I(2 * age %% 7); I(age %/% 10); I(bmi / age %/% 10); I(age %% -7); I(age %% 7^2); I(.5 * age)
I(batch + visits %in% 1:2); I(!batch %in% 2); I(age / bmi * visits); I(age - bmi - visits); sin(2 * pi * age / 12)
ifelse(age > 50, 1, 0):bmi; ifelse(age > 50, "old", "young"):bmi
ifelse(smoker, age, 0); ifelse(smoker, TRUE, age > 50):bmi
ifelse(age < 40, "a", ifelse(age < 60, "b", "c"))
ifelse(visits > 0, log(visits), 0); ifelse(smoker, site, "none at all")
ifelse(test = smoker, no = age, yes = bmi); ifelse(age > 70, NA, age); ifelse(age > 70, NA, as.character(sex))
factor(batch); as.factor(batch):age
factor(batch) * sex; factor(batch, levels = c(3, 1, 2)); factor(batch, levels = 1:2)
factor(batch, labels = c("x", "y", "y")); ordered(batch); factor(stage); droplevels(lot); as.character(batch); C(lot)
I(ordered(site, levels = c("skin", "gut", "oral")) > "skin"); base::factor(visits > 1); factor(age %/% 20)
as.numeric(stage); as.integer(stage):sex; as.numeric(lot); as.numeric(as.character(lot)); as.numeric(smoker):age
as.numeric(factor(site)); as.integer(bmi / 3); as.numeric(factor(visits^2)); as.numeric(sex == "f"); as.numeric(spare)
relevel(lot, ref = "2"); relevel(factor(site), "oral") * age
as.numeric(relevel(lot, 3)); age:sex + sex:relevel(lot, "30")
interaction(sex, site); interaction(sex, batch, drop = TRUE):age; paste(sex, site); paste0(batch, "_", smoker)
as.numeric(interaction(site, sex)); as.numeric(interaction(sex, pregnant, drop = TRUE)); factor(paste(sex, batch))
poly(age, 2); poly(age, degree = 3):sex; poly(age, 2, raw = TRUE):sex; poly(age, 2) * poly(bmi, 2); age + poly(age, 2)
scale(age); scale(age):sex; scale(age):scale(bmi); I(scale(age)^2); scale(age, center = FALSE):bmi; I(scale(age) > 1)
scale(age, scale = FALSE):bmi; scale(age, 50, 10):bmi; scale(log(bmi)); poly(scale(age), 2); scale(smoker)
bs(age); splines::bs(age, df = 5); bs(age, 4):sex; bs(age, knots = c(60, 40), degree = 1); bs(age, knots = 50)
bs(age, df = 5, intercept = TRUE); ns(age, 3); ns(age, df = 4):sex; ns(age, knots = c(40, 60)); ns(age)
cut(age, 3); cut(visits, 2)
cut(age, c(0, 40, 60, Inf)); cut(age, c(30, 50, 70)); cut(age, c(70, 30, 50), right = FALSE)
cut(age, quantile(age)); cut(age, quantile(age, 0:3 / 3), include.lowest = TRUE); cut(age, 4, labels = FALSE)
cut(age, c(30, 50, 70), include.lowest = TRUE, right = FALSE); I(cut(age, c(-Inf, 50, Inf), c("young", "old")) == "old")
log(age) + sqrt(bmi) + exp(batch); I(log(age, 2) + bmi); I(log(age, base = 3) + bmi); log1p(visits); abs(age - 50)
round(bmi); round(bmi / 2, 1); round(age, -1); floor(bmi); ceiling(bmi); trunc(bmi - 25); sign(age - 50); rank(age)
pmin(age, 50); pmax(age - 50, bmi - 25, 0)
I(age > median(age)); I((age - mean(age)) / sd(age) + bmi); I(age / max(age, bmi) + bmi)
I(age > mean(age[sex == "f"])); I(age == age[1]); I(bmi > quantile(bmi, 0.75)); I(bmi / sum(smoker) + age)
body.mass; log(body.mass); I(body.mass > 70 & vital.status == "Dead")
log(`read depth`):class; I(class + lambda); scale(scale)
crp; crp * diet; I(crp > 3); I(crp > 3 | smoker)
I(crp > 3 & smoker); I(!(crp > 3)); I(diet == "vegan"); I(diet != "vegan")
I(diet %in% "vegan"); I(diet %in% c("vegan", NA))
is.na(crp); ifelse(is.na(crp), 0, crp) + is.na(crp); ifelse(smoker, crp, 0)
ifelse(crp > 3, "high", "low"); I(treated == TRUE); I(treated + smoker); treated:age; I(treated | smoker); factor(diet)
crp + I(age > median(age)); crp + bs(age, df = 5)
crp + scale(age):bmi; crp + cut(age, 3); I(crp > median(crp, na.rm = TRUE))
scale(crp):age; ns(crp, 3); bs(crp, df = 4)
cut(crp, c(0, 2, 5, Inf)); interaction(diet, sex); paste(diet, sex); pmin(crp, 3)
rank(crp); I(crp * (age - mean(age))); as.numeric(factor(diet)); I(!is.na(diet) & diet == "vegan")
I(age > max(40, 50)); I(smoker & 1); I(age * (2 > 1)); scale(poly(age, 2)):sex
"""
# Every pair of terms in these variables, since which columns a term gets depends on the others.
PRODUCTS = [
    ":".join(term) for size in (1, 2, 3) for term in itertools.combinations(["age", "smoker", "site", "stage"], size)
]
FORMULAS = [formula.strip() for line in LISTED.strip().splitlines() for formula in line.split(";")]
FORMULAS += [" + ".join(pair) for pair in itertools.combinations(PRODUCTS, 2)]

SCRIPT = """
library(splines)
data <- read.csv("samples.csv", row.names = 1, check.names = FALSE, na.strings = "")
data$lot <- factor(data$lot)
data$stage <- ordered(data$stage, c("mild", "moderate", "severe"))
data$spare <- factor(data$spare, c("z", "unused", "y", "x"))
formulas <- readLines("formulas.txt")
for (k in seq_along(formulas)) {
  formula <- as.formula(paste("y ~", formulas[k]))
  write.csv(model.matrix(formula, model.frame(formula, data, drop.unused.levels = TRUE)), paste0(k - 1, ".csv"))
}
"""


@pytest.fixture(scope="module")
def data():
    """Simulated. The IDs are in no order, and the outcome has gaps."""
    rng = np.random.default_rng(0)

    def pick(*values):
        return np.array(values, object)[rng.integers(len(values), size=SIZE)].tolist()

    obs = pd.DataFrame(
        {
            "y": np.where(np.arange(SIZE) % 30 == 7, np.nan, rng.normal(size=SIZE)),
            **{"age": rng.integers(20, 80, SIZE), "bmi": rng.normal(25, 4, SIZE).round(1), "visits": pick(0, 1, 2, 4)},
            **{"sex": pick("f", "m"), "site": pick("gut", "oral", "skin"), "referred": pick("gut", "skin", "home")},
            **{"smoker": pick(True, False), "batch": pick(1, 2, 3), "lot": pd.Categorical(pick(1, 2, 30))},
            "stage": pd.Categorical(pick("mild", "moderate", "severe"), ["mild", "moderate", "severe"], ordered=True),
            "spare": pd.Categorical(pick("x", "y", "z"), ["z", "unused", "y", "x"]),
            "dose": pick("10^5", "10^7", "a+b|c~d", "as.factor(x)", '5" tube'),
            **{name: rng.uniform(50, 90, SIZE) for name in ("body.mass", "read depth", "class", "lambda", "scale")},
            "vital.status": pick("Dead", "Alive"),
            "crp": np.where(rng.random(SIZE) < 0.1, np.nan, rng.exponential(4, SIZE)),
            "diet": pick(*["vegan", "fish", "meat"] * 3, None),
            "treated": pick(*[True, False] * 4, None),
        },
        [f"s{k}" for k in rng.permutation(SIZE)],
    )
    obs["ward"] = obs["site"] + pick("1", "2")
    obs["pregnant"] = (obs["sex"] == "f") & np.array(pick(True, False))
    return AnnData(rng.poisson(rng.uniform(20, 200, (SIZE, 8))).astype(float), obs=obs)


@pytest.fixture(scope="module")
def matrices(data, tmp_path_factory):
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed, and its model.matrix is the reference")
    folder = tmp_path_factory.mktemp("matrices")
    (folder / "samples.csv").write_text(data.obs.to_csv().replace("True", "TRUE").replace("False", "FALSE"))
    (folder / "formulas.txt").write_text("\n".join(FORMULAS) + "\n")
    (folder / "matrices.R").write_text(SCRIPT)
    subprocess.run(["Rscript", "--vanilla", "matrices.R"], cwd=folder, check=True)
    return folder


def basis(columns):
    columns = np.column_stack([np.ones(len(columns)), columns])
    return orth(columns / np.abs(columns).max(axis=0).clip(1e-300), rcond=1e-9)


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
@pytest.mark.parametrize("formula", FORMULAS)
def test_the_samples_rank_and_column_space_are_those_of_r(data, matrices, formula):
    expected = pd.read_csv(matrices / f"{FORMULAS.index(formula)}.csv", index_col=0)
    study = prepare(data, Question(f"y ~ {formula}")).study
    assert study.table.samples == sorted(expected.index)
    theirs, ours = basis(expected.loc[study.table.samples].to_numpy()), basis(study.covariates)
    assert 1 + study.covariates.shape[1] == ours.shape[1] == theirs.shape[1] > 1
    np.testing.assert_allclose(theirs @ (theirs.T @ ours), ours, atol=1e-7)
