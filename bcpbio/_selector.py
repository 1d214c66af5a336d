"""`select` as a scikit-learn feature selector."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, check_non_negative, column_or_1d, validate_data

from bcpbio._analyses.selection import select
from bcpbio._common.errors import InputError
from bcpbio._common.help import documented


@documented
class BCPSelector(SelectorMixin, BaseEstimator):
    """Keep the features that matter for `y`, given all the others: `select` as a step of a scikit-learn pipeline.

    It must see the whole table of counts or proportions, so put it before any scaling or log transform. Groups are
    not tested, and a fit may keep no feature at all, which most later steps refuse. An array's features are named
    "0", "1", and so on.

    Parameters
    ----------
    categorical
        Whether a numeric `y` holds class labels. Otherwise, as in `select`, numbers with more than two values are
        continuous.

    Attributes
    ----------
    result_
        The whole `Result`.
    pvalues_
        One for each column of X, NaN where it was not tested.
    qvalues_
        The same, corrected for testing many features.
    n_features_in_
        The number of columns of X.
    feature_names_in_
        Their names, if X had any.

    Notes
    -----
    It passes scikit-learn's estimator checks except seven that fit tables too small for BCP: six have two features,
    where each part determines the other, and `check_estimators_nan_inf` has ten samples.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    $cohort
    >>> counts = cohort.to_df()
    >>> shares = counts.div(counts.sum(axis=1), axis=0)
    >>> model = make_pipeline(bcp.BCPSelector(alpha=0.05), StandardScaler(), LogisticRegression())
    >>> model.fit(shares, cohort.obs["diagnosis"])[0].get_feature_names_out().tolist()
    ['taxon13', 'taxon27']
    """

    __module__ = "bcpbio"

    def __init__(
        self,
        *,
        categorical: bool = False,
        compare: str = "auto",
        features: str | Sequence[str] | None = None,
        min_prevalence: float = 0.1,
        partners: int | str | Sequence[str] = "auto",
        s_bar: int | None = None,
        combine: str = "simes",
        correction: str = "bh",
        alpha: float = 0.1,
        weighted: bool = True,
        signals: bool = True,
        test: Any = None,
        seed: int = 0,
        n_jobs: int = -1,
    ) -> None:
        self.categorical = categorical
        self.compare = compare
        self.features = features
        self.min_prevalence = min_prevalence
        self.partners = partners
        self.s_bar = s_bar
        self.combine = combine
        self.correction = correction
        self.alpha = alpha
        self.weighted = weighted
        self.signals = signals
        self.test = test
        self.seed = seed
        self.n_jobs = n_jobs

    def fit(
        self, X: Any, y: Any, *, covariates: Any = None, subject: Any = None, event: Any = None, study: Any = None
    ) -> "BCPSelector":
        """Run `select`.

        Every argument has one row a sample, and rows are matched by position. The same labels in different orders are
        refused.

        Parameters
        ----------
        X
            Counts or proportions: a DataFrame, an array or a sparse matrix.
        y
            The outcome.
        covariates, subject, event, study
            As in `select`, but always the values, since X has no metadata to name. The checks that `study` brings
            are in `result_`, and keep no feature out.

        Returns
        -------
        BCPSelector
            The selector itself, fitted.
        """
        if not isinstance(self.categorical, bool | np.bool_):
            raise InputError(f"categorical is {self.categorical!r}. Give True if y holds class labels, or False.")
        if y is None:
            raise InputError("BCPSelector requires y to be passed, but the target y is None. Give the outcome.")
        if isinstance(X, AnnData):
            raise InputError("BCPSelector takes a DataFrame or an array. Pass adata.to_df(), or use tl.select.")
        try:
            values = validate_data(self, X, accept_sparse="csc", ensure_min_samples=2, ensure_min_features=3)
            if self.__sklearn_tags__().input_tags.positive_only:
                check_non_negative(values, "BCPSelector. Give counts or proportions, before any scaling or log")
            if not isinstance(y, pd.Series | pd.Categorical):
                y = column_or_1d(y, warn=True)
        except ValueError as error:
            raise InputError(str(error)) from None

        labels = X.index if isinstance(X, pd.DataFrame) else None
        ids = labels.map(str) if labels is not None and labels.map(str).is_unique else _numbered(values.shape[0])
        names = pd.Index(self.feature_names_in_) if hasattr(self, "feature_names_in_") else _numbered(values.shape[1])
        given = {"y": pd.Series(y), "covariates": covariates, "subject": subject, "event": event, "study": study}
        if labels is not None:
            _require_same_order(labels, {**given, "y": y})
        aligned = {role: _by_position(value, role, ids) for role, value in given.items()}
        outcome = aligned.pop("y")
        outcome = outcome.rename("y" if outcome.name is None else str(outcome.name))
        options = self.get_params(deep=False) | {"categorical": outcome.name if self.categorical else None}
        table = AnnData(values, obs=pd.DataFrame(index=ids), var=pd.DataFrame(index=names))
        self.result_ = select(table, outcome, feature_groups=None, **aligned, **options)
        rows = self.result_.table.reindex(names)  # without stacked clades, it has fewer
        self.pvalues_, self.qvalues_ = (rows[name].to_numpy() for name in ("pvalue", "qvalue"))
        self._selected = rows["selected"].eq(True).to_numpy()
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "result_")
        return self._selected.copy()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.sparse = True
        tags.input_tags.positive_only = bool(getattr(self.test, "compositional", True))
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _numbered(count: int) -> pd.Index:
    return pd.Index([str(position) for position in range(count)], dtype=object)


def _require_same_order(labels: pd.Index, given: dict[str, Any]) -> None:
    """`select` would match these by label and scikit-learn by position, so neither reading is safe."""
    for role, value in given.items():
        if not isinstance(value, pd.Series | pd.DataFrame):
            continue
        own, expected = value.index.map(str), labels.map(str)
        if not own.equals(expected) and own.sort_values().equals(expected.sort_values()):
            raise InputError(
                f"X and {role} have the same sample labels in different orders, and scikit-learn matches rows by "
                f"position. Pass {role}.loc[X.index], or {role}.to_numpy() if the order is right."
            )


def _by_position(value: Any, role: str, ids: pd.Index) -> Any:
    if isinstance(value, str):
        raise InputError(f"{role} is {value!r}, but X has no metadata. Pass the values, with one row a sample.")
    if not isinstance(value, pd.Series | pd.DataFrame):
        return value
    if len(value) != len(ids):
        raise InputError(f"X has {len(ids):,} samples and {role} has {len(value):,}. Give one row for each sample.")
    return value.set_axis(ids)
