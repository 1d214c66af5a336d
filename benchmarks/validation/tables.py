"""The tables to validate on: folders of cohorts, or simulated stand-ins. docs/cohorts.md describes such a folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

import bcpbio as bcp


@dataclass
class Cohort:
    name: str
    load: Callable[[], tuple[pd.DataFrame, pd.DataFrame]]  # samples by features, and the metadata
    outcome: str = ""
    covariates: Sequence[str] = ()
    subject: str = ""

    @cached_property
    def data(self) -> AnnData:
        """The samples that have an abundance and every variable."""
        table, obs = self.load()
        named = [name for name in (self.outcome, self.subject, *self.covariates) if name]
        usable = (table.sum(axis=1) > 0) & obs[named].notna().all(axis=1)
        return AnnData(table[usable].astype(float), obs=obs[usable])

    @property
    def options(self) -> dict[str, object]:
        return {"covariates": list(self.covariates) or None, "subject": self.subject or None}


def shares(data: AnnData) -> np.ndarray:
    return data.X / data.X.sum(axis=1, keepdims=True)


def log_shares(proportions: np.ndarray) -> np.ndarray:
    """Base 2, with the offset that docs/method.md gives, so that a planted slope is the one that bcpbio reports."""
    offsets = [np.quantile(x[x > 0], 0.1) / 2 if 0 < np.count_nonzero(x) < len(x) else 1e-300 for x in proportions.T]
    return np.log2(proportions + offsets)


def outcome_columns(outcome: pd.Series) -> np.ndarray:
    """Samples by columns: the numbers, one indicator for two classes, or an indicator for each of several."""
    if outcome.dtype.kind in "fi":
        return outcome.to_numpy(float)[:, None]
    indicators = pd.get_dummies(outcome.astype(str), dtype=float).to_numpy()
    return indicators[:, 1:] if indicators.shape[1] == 2 else indicators


def beyond(values: np.ndarray, obs: pd.DataFrame, covariates: Sequence[str] | None) -> np.ndarray:
    """Residuals from a linear model of the covariates."""
    terms = pd.get_dummies(obs[list(covariates or ())].assign(intercept=1.0), dtype=float).to_numpy(float)
    return values - terms @ np.linalg.lstsq(terms, values, rcond=None)[0]


def in_folders(folders: Sequence[Path], outcomes: Sequence[str] = ()) -> list[Cohort]:
    """A row of any folder's index.tsv may describe a cohort in any of the folders. Others take one of `outcomes`."""
    indexes = [folder / "index.tsv" for folder in folders if (folder / "index.tsv").exists()]
    rows = [row for file in indexes for row in pd.read_csv(file, sep="\t", dtype=str).fillna("").to_dict("records")]
    described, cohorts = {row["name"]: row for row in rows}, []
    for table in sorted((file for folder in folders for file in folder.glob("*/abundance.tsv*")), key=_name):
        row = described.get(_name(table), {})
        covariates = list(filter(None, row.get("covariates", "").split(",")))
        columns = pd.read_csv(table.with_name("metadata.tsv"), sep="\t", nrows=0).columns
        outcome = row.get("outcome", next((name for name in outcomes if name in columns), ""))
        cohorts.append(Cohort(_name(table), partial(_read, table), outcome, covariates, row.get("subject", "")))
    return cohorts


def _name(table: Path) -> str:
    return table.parent.name


def _read(file: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    table = pd.read_csv(file, sep="\t", index_col=0).T.rename(columns=str)
    obs = pd.read_csv(file.with_name("metadata.tsv"), sep="\t", converters={0: str})
    return table, obs.set_index(obs.columns[0]).reindex(table.index)


def simulated() -> list[Cohort]:
    return [
        Cohort("simulated_small", partial(_simulated, 150, 80), "diagnosis", ["age", "sex"]),
        Cohort("simulated_wide", partial(_simulated, 300, 400), "severity", ["age"]),
        Cohort("simulated_large", partial(_simulated, 1500, 100), "diagnosis", ["age"]),
        Cohort("simulated_repeated", _repeated, "diagnosis", ["age"], "subject"),
    ]


def _simulated(samples: int, features: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    data = bcp.simulate("cohort", n_samples=samples, n_features=features, seed=samples)
    return data.to_df(), data.obs


def _repeated(subjects: int = 120, visits: int = 4) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each subject's samples scatter around its own composition."""
    table, obs = _simulated(subjects, 100)
    rng, owner = np.random.default_rng(0), table.index.repeat(visits)
    amounts = table.loc[owner].to_numpy() * rng.lognormal(0, 0.8, (len(owner), table.shape[1]))
    counts = rng.multinomial(10_000, amounts / amounts.sum(axis=1, keepdims=True))
    names = [f"{name}_{visit}" for name in table.index for visit in range(visits)]
    return pd.DataFrame(counts, names, table.columns), obs.loc[owner].assign(subject=owner).set_axis(names)
