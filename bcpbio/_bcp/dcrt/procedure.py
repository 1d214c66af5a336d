"""The dCRT from start to finish: model, lasso, redraws, shortcuts, and what the user is told."""

from typing import Any

import numpy as np

from bcpbio._bcp.custom import describe_code, require_one_response
from bcpbio._bcp.dcrt import screening
from bcpbio._bcp.dcrt.distil import FOLDS, Distiller
from bcpbio._bcp.dcrt.laws.base import Law
from bcpbio._bcp.dcrt.laws.dirichlet import DirichletLaw, DirichletMultinomialLaw
from bcpbio._bcp.dcrt.laws.normal import GaussianLaw, LogisticNormalLaw
from bcpbio._bcp.dcrt.laws.own import OwnLaw, transform_of
from bcpbio._bcp.dcrt.laws.permutation import permutation_law
from bcpbio._bcp.dcrt.model_check import misfits
from bcpbio._bcp.dcrt.models import GivenModel, Model
from bcpbio._bcp.dcrt.pvalues import Pairs, choose_resamples
from bcpbio._bcp.protocol import PairTest, PairValues, Request
from bcpbio._common.checks import true_or_false, whole_number
from bcpbio._common.errors import InputError, Notes, suggestion
from bcpbio._common.help import documented
from bcpbio._data.study.types import Study
from bcpbio._execution import Runner, require_memory
from bcpbio._execution.runner import generator

_LAWS: dict[str, Any] = {
    "dirichlet": DirichletLaw,
    "dirichlet_multinomial": DirichletMultinomialLaw,
    "logistic_normal": LogisticNormalLaw,
    "gaussian": GaussianLaw,
}
_TITLES = {
    "dirichlet": "Dirichlet",
    "dirichlet_multinomial": "Dirichlet-multinomial",
    "logistic_normal": "logistic-normal",
    "gaussian": "Gaussian",
    "permutation": "permutation",
}
_GIVE_UP_ABOVE = 0.1  # the p-value that the paper suggests for its third shortcut


@documented
class DCRT(PairTest):
    """The paper's pair test, for `select(test=...)`: the distilled conditional randomization test.

    The outcome is residualized by a cross-validated lasso on the other features. The statistic is the R squared of
    that residual on the pair, and its null distribution comes from redrawing the pair given the rest. The p-values
    are exact if the model of the table is right, whatever the outcome does.

    Parameters
    ----------
    model
        `"dirichlet"`, `"dirichlet_multinomial"`, `"logistic_normal"` or `"gaussian"`, fitted to the table;
        `"permutation"`, for a table of 0s and 1s; a model from `bcpbio.models`, with known parameters; or your own
        (see `bcpbio.models.Model`).
    randomized
        For `"permutation"`: declares that the 1s were assigned at random, independently of each other and of the
        covariates. A knockout design needs it. Otherwise labels are permuted within the categorical covariates.

    References
    ----------
    $paper

    Examples
    --------
    >>> import bcpbio as bcp
    >>> data = bcp.simulate("dirichlet", n_features=10, n_important=2, effect=5)
    >>> result = bcp.select(data, "y", test=bcp.DCRT("dirichlet"))
    >>> sorted(result.selected) == list(data.var_names[data.var["important"]])
    True
    """

    __module__ = "bcpbio"

    def __init__(
        self,
        model: str | GivenModel | Model,
        *,
        n_resamples: int | None = None,
        screen: bool = True,
        randomized: bool = False,
    ) -> None:
        self._family = _family_of(model)
        screen, randomized = true_or_false(screen, "screen"), true_or_false(randomized, "randomized")
        if randomized and self._family != "permutation":
            raise InputError("randomized applies only to the model 'permutation'. Leave it out.")
        self._model, self._screen, self._randomized = model, screen, randomized
        self._n_resamples = None if n_resamples is None else whole_number(n_resamples, "n_resamples", 1)
        self._title = _TITLES.get(self._family, type(model).__name__)
        self.name = f"dCRT with the {self._title} model"
        if self._family == "own":
            self.compositional = bool(getattr(model, "compositional", True))
        else:
            self.compositional = self._family not in ("gaussian", "permutation")
        self.all_features_dense = not self.compositional

    def __repr__(self) -> str:
        randomized = ", randomized=True" if self._randomized else ""
        return f"DCRT({self._model!r}, n_resamples={self._n_resamples}, screen={self._screen}{randomized})"

    def fingerprint(self) -> object:
        model = describe_code(self._model) if self._family == "own" else getattr(self._model, "_parameters", None)
        return ["dcrt", self._family, model, self._n_resamples, self._screen, self._randomized]

    def run(self, request: Request, runner: Runner) -> PairValues:
        study, notes = request.study, Notes()
        require_one_response(study, "The dCRT", notes)
        n, p = len(study.table.samples), len(study.table.kept) + 1
        # A Gram matrix for each fold and a few more for the model's covariance; about ten dense copies of the table.
        require_memory(
            8.0 * ((FOLDS + 4) * p * p + 10 * n * p),
            "The dCRT holds the products of all pairs of features. Sum them with rank=, or use the default test.",
        )
        n_resamples = choose_resamples(self._n_resamples, request, notes)
        law, folds = runner.interruptibly(self._law, study), generator(request.seed, "folds")
        distiller = runner.interruptibly(Distiller, law.values, study.outcome.values, study.covariates, folds)
        columns = screening.empty_columns(request)
        notes.extend(self._assumptions(study))
        if faults := misfits(law, columns, study.covariates, request.seed, runner):
            notes.warn(
                f"The {self._title} model does not fit this table: pairs of features {', and '.join(faults)} than "
                f"their redraws do. The p-values may be too small. {self._remedy_for_misfit()}"
            )

        give_up_above = max(_GIVE_UP_ABOVE, request.alpha) if self._screen else np.inf
        pairs = Pairs(law, distiller, n_resamples, give_up_above, request.seed)
        if self._screen:
            screening.fill_promising(columns, pairs, request, runner)
        else:
            screening.fill_all(columns, pairs, runner)
        pvalues = np.concatenate([column.pvalues for column in columns])
        screened = np.isnan(pvalues)
        if skipped := int(screened.sum()):
            notes.append(
                f"Shortcuts set {skipped:,} of {len(screened):,} pair p-values to 1, so a large p-value may "
                "be overstated. Each stays valid, but their positive dependence is less certain. screen=False "
                "computes them all."
            )
        return PairValues(np.nan_to_num(pvalues, nan=1.0), screened, self._settings(n_resamples), list(notes))

    def _law(self, study: Study) -> Law:
        if self._family == "permutation":
            return permutation_law(study, self._randomized)
        if self._family == "own":
            return OwnLaw(study.table, self._model)
        return _LAWS[self._family](study.table, *getattr(self._model, "_parameters", ()))

    def _settings(self, n_resamples: int) -> dict[str, Any]:
        return {
            "model": self._title if self._family == "own" else self._family,
            "model_fitted": isinstance(self._model, str) and self._family != "permutation",
            "n_resamples": n_resamples,
            "screen": self._screen,
            **({"randomized": self._randomized} if self._family == "permutation" else {}),
        }

    def _assumptions(self, study: Study) -> list[str]:
        if self._family == "permutation":
            notes = [
                "Labels were permuted freely, since they were declared to be randomized."
                if self._randomized
                else "Labels were permuted within the strata of any other factors and categorical covariates. That is "
                "exact if the samples in a stratum were all equally likely to get a label."
            ]
        elif isinstance(self._model, str):
            notes = [
                f"The {self._title} model was fitted to this table, so the p-values are approximate even if it is "
                "the right kind of model."
            ]
        else:
            notes = [f"The p-values are exact if the samples follow the {self._title} model that was given."]
        if study.covariates.shape[1] and not self._randomized:
            which = "numeric covariates" if self._family == "permutation" else "them"
            notes.append(
                "The covariates entered the outcome's lasso unpenalized. Exactness also needs the law of each pair, "
                f"given the other features, not to depend on {which}."
            )
        return notes

    def _remedy_for_misfit(self) -> str:
        if self._family == "permutation":
            return "Make whatever the assignment depends on a categorical covariate, and leave randomized out."
        return "Use another model" + (", or the default test (leave test out)." if self.compositional else ".")


def _family_of(model: object) -> str:
    if isinstance(model, str):
        if model not in _TITLES:
            raise InputError(f"There is no model {model!r}. {suggestion(model, _TITLES)}")
        return model
    if isinstance(model, GivenModel):
        return model._family
    if isinstance(model, type) or not callable(getattr(model, "redraw", None)):
        given = f"the class {model.__name__} itself" if isinstance(model, type) else f"a {type(model).__name__}"
        raise InputError(
            f"The model must be a name ({', '.join(map(repr, _TITLES))}), an object from bcpbio.models such as "
            f"Dirichlet(alpha), or an object with a redraw method, not {given}."
        )
    transform_of(model)
    return "own"
