"""Models of the table with known parameters, for `DCRT`. To have them fitted, give `DCRT` a model's name instead.

Parameters follow the order of the table's features. A labelled Series or DataFrame is matched to them by name, and
one number stands for every feature.
"""

from bcpbio._bcp.dcrt.models import Dirichlet, DirichletMultinomial, Gaussian, LogisticNormal, Model

__all__ = ["Dirichlet", "DirichletMultinomial", "Gaussian", "LogisticNormal", "Model"]
