"""Every kind of Result, from simulated data. The tests of the plots and of the report share them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import bcpbio as bcp
from bcpbio._results.records.columns import signal_table

HOSTILE = [
    "<script>document.title='ran'</script>",
    '"><img src=x onerror="document.title=1">',
    r"$\broken{$ and $x_1$",
    "=1+1 & {{ 7 * 7 }}",
    "_大腸菌\ttab\x01",
    "k__Bacteria;p__Firmicutes;c__Clostridia;o__Clostridiales;f__Lachnospiraceae;g__Roseburia;s__inulinivorans",
]
HOSTILE_OUTCOME = "</title><b>$\\x{$"
HOSTILE_LEVEL = "<i>$\\y{$"
_OF_THE_LEAD = ["effect", "ci_low", "ci_high", "on_its_own", "replicated"]


@cache
def cohort():
    data = bcp.simulate(n_samples=400, n_features=60, n_important=6, effect=1.5)
    severity = data.obs["severity"]
    data.obs["stage"] = pd.qcut(severity, 3, ["mild", "moderate", "severe"])
    data.obs["kind"] = data.obs["stage"].astype(str)
    data.obs["months"] = np.exp(-severity / 4)
    data.obs["died"] = np.arange(400) % 4 > 0
    data.obs["couple"] = np.arange(400) // 2
    data.obs["pair"] = (severity.rank(method="first") - 1) // 2
    data.obs["pair_mean"] = severity.groupby(data.obs["pair"]).transform("mean")
    return data


@cache
def hostile_cohort():
    data = cohort().copy()
    names = np.array(data.var_names, object)
    names[data.var["important"]] = HOSTILE
    data.var_names = names
    data.var["phylum"] = np.resize([r"_$\z{$", "<u>"], data.n_vars)
    data.obs[HOSTILE_OUTCOME] = data.obs["diagnosis"].cat.rename_categories({"case": HOSTILE_LEVEL})
    return data


@cache
def pooled_cohort():
    """Four studies. One has only controls, and "south" never saw one of the taxa that matter."""
    data = cohort().copy()
    sites = np.resize(["north", "south", "west"], data.n_obs).astype(object)
    sites[np.flatnonzero(data.obs["diagnosis"] == "control")[:30]] = "controls only"
    data.obs["site"], data.X = sites, data.to_df().to_numpy(copy=True)
    data.X[sites == "south", data.var_names.get_loc(result_of("binary").selected[0])] = 0
    return data


@cache
def twins():
    """Two features that hide each other, and a third that is found alone."""
    rng = np.random.default_rng(1)
    logs = rng.normal(size=(300, 20))
    logs[:, 1] = logs[:, 0] + rng.normal(0, 0.02, 300)
    shares = np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)
    outcome = np.log(shares[:, :2]).mean(axis=1) - np.log(shares[:, 2]) + rng.normal(size=300)
    return pd.DataFrame(shares, columns=[f"part{k}" for k in range(20)]), outcome


def _levels():
    rng = np.random.default_rng(0)
    design = pd.DataFrame({"diet": rng.choice(list("abcde"), 200)})
    design["gain"] = 2 * (design["diet"] == "c") + rng.normal(size=200)
    return bcp.select_levels(design, "gain", "diet", n_resamples=300)


def _supplied(size, strong, **rules):
    pvalues = np.random.default_rng(0).uniform(size=(size, size))
    pvalues[:, :strong] *= 1e-9
    pvalues[:, 0] = 0
    return bcp.select_from_pvalues(pvalues, **rules)


def _dcrt():
    data = bcp.simulate("dirichlet", n_features=15, n_important=3, effect=2)
    return bcp.select(data, "y", test=bcp.DCRT("dirichlet", n_resamples=300), s_bar=5)


def _own_test(outcome, pair, rest, covariates, rng):
    return rng.uniform()


def _wide():
    table = np.random.default_rng(0).poisson(20, (40, 3000))
    return bcp.select(table, np.arange(40.0), feature_groups=None)


def with_signals(result, sets, pvalue=1e-12, **settings):
    """A result with signals of our choosing, so that their presentation can be tested without finding them."""
    table, rows = result.table.assign(probability=0.0, signal=np.nan), []
    for number, members in enumerate(sets):
        shares = 0.5 ** np.arange(len(members))
        table.loc[members, "probability"] = (total := 1 - number / 200) * shares / shares.sum()
        table.loc[members, "signal"] = number
        known = {"size": len(members), "probability": total, "confirmed": table["selected"][members].any()}
        rows.append({"members": members, **known, **table.loc[members[0], _OF_THE_LEAD]})
    overall = {"pvalue": pvalue, "metric": "AUC", "without_table": 0.55, "with_table": 0.81}
    settings = {**result.settings, "signals": True, "detectable_share": 0.05, **settings}
    return replace(result, table=table, signals=signal_table(rows), overall=overall, settings=settings)


def _many_signals():
    """Fifteen, with long names. BCP confirms three by their first member and one by its second."""
    data = cohort().copy()
    data.var_names = [f"Lachnoclostridium longispeciosum {name}" for name in data.var_names]
    result = bcp.select(data, "diagnosis", covariates=["age"])
    chosen, others = result.selected, list(result.table.index[result.table["qvalue"] > 0.1])
    sets = [*([name] for name in chosen[:3]), [others[0], chosen[3]], others[1:9]]
    return with_signals(result, sets + [others[start : start + 2] for start in range(9, 29, 2)])


_MAKERS = {
    "many_signals": _many_signals,
    "binary": lambda: bcp.select(cohort(), "diagnosis", covariates=["age"]),
    "studies": lambda: bcp.select(pooled_cohort(), "diagnosis ~ age", study="site"),
    "continuous": lambda: bcp.select(cohort(), "severity", covariates="~ age + sex", correction="holm"),
    "classes": lambda: bcp.select(cohort(), "kind", rank="genus", feature_groups="taxonomy", correction="by"),
    "ordered": lambda: bcp.select(cohort(), "stage", partners=list(cohort().var_names[:4]), min_prevalence=0),
    "survival": lambda: bcp.select(cohort(), "months", event="died"),
    "within_subject": lambda: bcp.select(cohort(), "severity", subject="couple"),
    "averaged": lambda: bcp.select(cohort(), "pair_mean", subject="pair"),
    "groups": lambda: bcp.select(*twins()),
    "own_groups": lambda: bcp.select(*twins(), feature_groups={HOSTILE[2]: ["part0", "part1"]}),
    "dcrt": _dcrt,
    "own_test": lambda: bcp.select(*twins(), test=_own_test, partners=2),
    "levels": _levels,
    "million_pairs": lambda: _supplied(1001, 150),
    "nothing": lambda: bcp.select(cohort(), "sex", alpha=0.001),
    "wide": _wide,
    "hostile": lambda: bcp.select(hostile_cohort(), HOSTILE_OUTCOME, covariates=["age"], alpha=0.2),
}
KINDS = list(_MAKERS)


@cache
def result_of(kind):
    return _MAKERS[kind]()
