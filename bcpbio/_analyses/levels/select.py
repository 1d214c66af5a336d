"""The analysis of factors: indicators, partners within a factor, the permutation test."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._analyses.assemble import assemble, finished
from bcpbio._analyses.levels.indicators import (
    as_indicators,
    chosen_samples,
    complete_samples,
    factor_columns,
    require_levels,
    require_plain_design,
    same_rows,
    sample_table,
)
from bcpbio._analyses.options import Options, Rules
from bcpbio._analyses.plan import Plan
from bcpbio._analyses.steps import prepare_for, request_for, resumable, settings_of
from bcpbio._bcp.dcrt import DCRT
from bcpbio._bcp.dcrt.laws.permutation import PermutationLaw, permutation_law
from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError
from bcpbio._common.help import documented
from bcpbio._data.study import Prepared, Study
from bcpbio._execution import single_threaded_blas
from bcpbio._results.records.settings import Settings
from bcpbio._results.result import Result

_LEAST_PERMUTABLE = 0.5  # a choice: the share of the samples below which a warning says that power is lost


@documented
def select_levels(
    data: Any,
    outcome: Any,
    factors: str | Sequence[str],
    *,
    covariates: Any = None,
    baseline: Any = None,
    categorical: str | Sequence[str] | None = None,
    randomized: bool = False,
    n_resamples: int | None = None,
    screen: bool = False,
    s_bar: int | None = None,
    combine: str = "simes",
    correction: str = "bh",
    alpha: float = 0.1,
    seed: int = 0,
    n_jobs: int = -1,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    subset: Mapping[str, Any] | None = None,
) -> Result:
    """Find the levels of one or more factors that matter for an outcome. No level serves as a reference.

    A level matters if it differs from every other level of its factor. All of those are its partners, however rare,
    and each pair is tested by the dCRT with the permutation model.

    Parameters
    ----------
    data
        A DataFrame with one row a sample, or an AnnData, whose `obs` is used.
    outcome
        A column, a Series or an array: continuous, binary, or an ordered Categorical.
    factors
        The names of the columns whose levels are tested. Numbers in them are taken as labels.
    randomized
        Declares that the factors were assigned at random, independently of each other and of the covariates.
        Otherwise a factor is permuted only among samples that agree in the other factors and categorical covariates.
    screen
        $shared
        They are off by default: their lasso leaves out a level of each factor, which would make it a reference.
    correction
        $shared
        It covers the levels of all factors together.

    Returns
    -------
    Result
        Its features are named "factor=level", and its table also has the columns `factor` and `level`. Its
        `effect` is the level's adjusted mean outcome, less the median of those of its factor's other levels.

    References
    ----------
    $paper

    Examples
    --------
    >>> import bcpbio as bcp
    >>> import numpy as np
    >>> import pandas as pd
    >>> mice = pd.DataFrame({"diet": np.repeat(["chow", "fat", "fibre", "soy"], 30)})
    >>> mice["gain"] = 2.0 * (mice["diet"] == "fat") + np.random.default_rng(0).normal(size=120)
    >>> bcp.select_levels(mice, "gain", "diet").selected
    ['diet=fat']
    """
    test = _LevelTest("permutation", n_resamples=n_resamples, screen=screen, randomized=randomized)
    obs, notes = sample_table(data)
    require_plain_design(outcome, covariates, obs)
    n_given = len(obs)
    obs, outcome, covariates, kept = chosen_samples(obs, outcome, covariates, subset, notes)
    columns = factor_columns(obs, factors, notes)
    complete = complete_samples(columns, notes)
    indicators = as_indicators(obs[complete], [column[complete] for column in columns], notes)
    outcome, covariates = same_rows(outcome, complete), same_rows(covariates, complete)
    options = Options.from_arguments(locals() | {"subset": None})
    with single_threaded_blas():
        prepared = prepare_for(indicators, options)
        prepared.settings.update(factors=[column.name for column in columns], n_samples_given=n_given, subset=kept)
        labels = indicators.var.astype(object)
        prepared = replace(prepared, catalog=prepared.catalog.assign(factor=labels["factor"], level=labels["level"]))
        test.factors = pd.factorize(labels["factor"], sort=True)[0]
        plan = _plan(prepared, test, options.rules)
        runner = resumable(options, prepared.study, plan)
        values = test.run(request_for(prepared.study, plan, options.seed), runner)
        effects = {"effect": level_effects(prepared.study, test.factors)}
    settings = settings_of(prepared, plan, options)
    return finished(assemble(prepared.catalog, plan, values, effects, None, settings, prepared.notes))


class _LevelTest(DCRT):
    factors: Integers  # the number of each column's factor

    def _law(self, study: Study) -> PermutationLaw:
        return permutation_law(study, self._randomized, self.factors)


def _plan(prepared: Prepared, test: _LevelTest, rules: Rules) -> Plan:
    table, settings, notes = prepared.study.table, prepared.settings, prepared.notes
    strata = test._law(prepared.study).strata
    for number, factor in enumerate(settings["factors"]):
        if factor == settings["outcome"] or factor in settings["covariates"]:
            raise InputError(f"'{factor}' is a factor, and also the outcome or a covariate. Use it in one role.")
        levels = table.dense[test.factors[table.dense] == number]
        require_levels(factor, len(levels), alone=False)
        if len(levels) == 2:
            notes.append(f"The factor '{factor}' has two levels, which are selected together or not at all.")
        held = pd.Series(table.values[:, levels] @ np.arange(len(levels)))
        if (free := (held.groupby(strata[number]).transform("nunique") > 1).mean()) < _LEAST_PERMUTABLE:
            notes.warn(
                f"Only {free:.0%} of the samples can be permuted for '{factor}': the others have no match with "
                "another level in the other factors and categorical covariates. That leaves little power. Use fewer "
                "of those, or set randomized=True if the levels were assigned at random."
            )
    partners = [table.dense[(test.factors[table.dense] == test.factors[k]) & (table.dense != k)] for k in table.dense]
    names = [table.names[column] for column in table.dense]
    asked: Settings = {"features": None, "partners": "all", "feature_groups": None}
    alone = len(settings["factors"]) == 1
    return Plan(list(table.dense[:, None]), partners, names, [[name] for name in names], rules, alone, asked)


def level_effects(study: Study, factors: Integers) -> Floats:
    """For each of `table.dense`: its least-squares coefficient less the median of its partners'.

    The outcome is regressed on the indicators of all levels and the covariates, by the pseudoinverse. The coefficients
    are then free along the design's null space. A shift that all of a factor's levels share cancels. Any other freedom
    means that the other factors or the covariates cannot be told from its levels, whose effects are NaN.
    """
    levels = study.table.dense
    design = np.column_stack([study.table.values[:, levels].toarray(), study.covariates])
    eigenvalues, vectors = np.linalg.eigh(design.T @ design)
    known = eigenvalues > 1e-10 * eigenvalues[-1]
    coefficients = vectors[:, known] @ (vectors[:, known].T @ (design.T @ study.outcome.values) / eigenvalues[known])
    effects = np.full(len(levels), np.nan)
    for factor in np.unique(factors[levels]):
        own = np.flatnonzero(factors[levels] == factor)
        if np.allclose(np.ptp(vectors[own][:, ~known], axis=0), 0, atol=1e-6):
            effects[own] = [coefficients[k] - np.median(coefficients[own[own != k]]) for k in own]
    return effects
