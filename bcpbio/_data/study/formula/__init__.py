"""Formulas: which column plays which role, what a term may compute, and the terms' values."""

from bcpbio._data.study.formula.roles import formula_roles
from bcpbio._data.study.formula.terms import Model, formula_columns, is_formula, model_of

__all__ = ["Model", "formula_columns", "formula_roles", "is_formula", "model_of"]
