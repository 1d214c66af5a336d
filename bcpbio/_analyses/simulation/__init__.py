"""Simulated tables whose important features are known."""

from numbers import Real

import numpy as np
from anndata import AnnData

from bcpbio._analyses.simulation.cohort import simulate_cohort
from bcpbio._analyses.simulation.paper import PAPER_DESIGNS, simulate_paper_design
from bcpbio._common.checks import whole_number
from bcpbio._common.conventions import READ_NOTES_KEY
from bcpbio._common.errors import InputError, suggestion

__all__ = ["DESIGNS", "simulate"]

DESIGNS = ("cohort", *PAPER_DESIGNS)

# Samples, features and important features.
_COHORT_SIZES = (400, 200, 6)
_PAPER_SIZES = (100, 100, 10)


def simulate(
    design: str = "cohort",
    *,
    n_samples: int | None = None,
    n_features: int | None = None,
    n_important: int | None = None,
    effect: float = 1.0,
    seed: int = 0,
) -> AnnData:
    """Simulate a table and an outcome that depends on known features.

    Parameters
    ----------
    design
        `"cohort"`: read counts with uneven abundances, zeros, co-occurring taxa and an invented taxonomy. `obs`
        has the outcomes `diagnosis` (control or case) and `severity` (continuous), the confounder `age`, and `sex`.
        `"dirichlet"`, `"logistic_normal"`, `"gaussian"` and `"dirichlet_multinomial"` are the paper's designs.
        Their outcome is `obs["y"]`, and their parameters are `var["alpha"]`, or `var["mean"]` and `varp["cov"]`.
    n_samples, n_features, n_important
        By default 400, 200 and 6 for the cohort, and 100, 100 and 10 for the paper's designs. A small table gets
        fewer important features.
    effect
        Scales every coefficient. In the paper's designs it is their standard deviation, which the paper calls SNR.
        At 0 no feature is important.
    seed
        The same seed gives the same data.

    Returns
    -------
    AnnData
        The truth is in `var["important"]` and `var["coefficient"]`, and the arguments are in `uns["simulated"]`.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> cohort = bcp.simulate("cohort")
    >>> cohort.shape
    (400, 200)
    >>> int(cohort.var["important"].sum())
    6
    """
    if not isinstance(design, str) or design not in DESIGNS:
        raise InputError(f"There is no design {design!r}. {suggestion(design, DESIGNS)}")
    samples, features, important = _COHORT_SIZES if design == "cohort" else _PAPER_SIZES
    samples = whole_number(samples if n_samples is None else n_samples, "n_samples", 2)
    features = whole_number(features if n_features is None else n_features, "n_features", 3)
    important = whole_number(min(important, features // 3) if n_important is None else n_important, "n_important", 0)
    if important > features - 2:
        raise InputError(
            f"n_important is {important}, but the important features of a composition are defined only if at least "
            f"two others are not. Give at most {features - 2}, or raise n_features."
        )
    if isinstance(effect, bool) or not isinstance(effect, Real) or not 0 <= float(effect) < np.inf:
        raise InputError(f"effect is {effect!r}. Give a finite number that is 0 or more.")
    rng = np.random.default_rng(whole_number(seed, "seed", 0))

    if design == "cohort":
        data = simulate_cohort(samples, features, important, float(effect), rng)
    else:
        data = simulate_paper_design(design, samples, features, important, float(effect), rng)
    data.var["important"] = data.var["coefficient"] != 0
    data.uns["simulated"] = {
        "design": design,
        "n_samples": samples,
        "n_features": features,
        "n_important": important,
        "effect": float(effect),
        "seed": int(seed),
    }
    data.uns[READ_NOTES_KEY] = [f"These data are simulated (design '{design}', seed {int(seed)})."]
    return data
