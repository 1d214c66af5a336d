"""A user's own pair test: a function that takes one pair's arrays and returns its p-value."""

import functools
import inspect
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcpbio._bcp.protocol import PairTest, PairValues, Request
from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError, Notes
from bcpbio._data.study.types import Study
from bcpbio._execution import Arrays, Runner, require_memory
from bcpbio._execution.runner import generator

_ARGUMENTS = ("outcome", "pair", "rest", "covariates", "rng")
_SIGNATURE = f"test({', '.join(_ARGUMENTS)})"
_BATCH = 8  # pairs; a user's test may take anything from microseconds to seconds
_CODE_DEPTH = 3  # references that are followed from a user's function; a limit also ends any cycle


def adapt(test: object) -> PairTest:
    """Any pair test that `select` accepts, behind the one interface."""
    if isinstance(test, PairTest):
        return test
    if isinstance(test, type) or not callable(test):
        given = f"the class {test.__name__} itself" if isinstance(test, type) else f"{test!r:.60}"
        raise InputError(
            f"test is {given}. Leave it out for the score test, or give DCRT(model) for the paper's test, or your "
            f"own function {_SIGNATURE} that returns a p-value."
        )
    try:
        inspect.signature(test).bind(*_ARGUMENTS)
    except TypeError as error:
        raise InputError(f"Your pair test must be callable as {_SIGNATURE}, and is not: {error}.") from None
    except ValueError:  # compiled functions need not show a signature
        pass
    return _OwnTest(test)


def require_one_response(study: Study, tester: str, notes: Notes) -> None:
    """Refuse the designs that need more than one number for each of a set of independent samples."""
    unsupported = study.outcome.beyond_one_number(notes)
    if unsupported is None and study.subjects is not None:
        unsupported = "an outcome that varies within subject", "Keep one sample of each subject"
    if unsupported is not None:
        what, remedy = unsupported
        use = f"{remedy}, or use" if remedy else "Use"
        raise InputError(f"{tester} does not support {what}. {use} the default test (leave test out).")


def describe_code(thing: Any, depth: int = _CODE_DEPTH) -> object:
    """A user's function or object, as far as it can be known: its code, its state and the variables that it reads."""
    if isinstance(thing, functools.partial):
        return [describe_code(part, depth) for part in (thing.func, *thing.args, *sorted(thing.keywords.items()))]
    if inspect.ismethod(thing):
        return [thing.__name__, describe_code(thing.__self__, depth)]
    if inspect.ismodule(thing) or isinstance(thing, type):
        return thing.__name__
    if inspect.iscode(thing):
        return [thing.co_code, thing.co_names, [describe_code(constant, depth) for constant in thing.co_consts]]
    if inspect.isfunction(thing):
        read = inspect.getclosurevars(thing)
        state = {**read.globals, **read.nonlocals, "": (thing.__defaults__, thing.__kwdefaults__)} if depth else {}
        return [describe_code(thing.__code__), {name: describe_code(value, depth - 1) for name, value in state.items()}]
    if isinstance(thing, set | frozenset):  # their order differs between processes
        return sorted(map(repr, thing))
    methods = [method for method in vars(type(thing)).values() if inspect.isfunction(method)]
    if methods and depth and (callable(thing) or hasattr(thing, "redraw")):
        state = {name: describe_code(value, depth - 1) for name, value in getattr(thing, "__dict__", {}).items()}
        return [type(thing).__name__, state, [describe_code(method, depth - 1) for method in methods]]
    if isinstance(thing, np.ndarray | str | int | float):
        return thing
    try:
        return pickle.dumps(thing)
    except (pickle.PicklingError, AttributeError, TypeError):
        return type(thing).__name__


@dataclass(frozen=True)
class _Inputs:
    test: Callable[..., Any]
    values: Floats
    outcome: Floats
    covariates: Floats
    names: list[str]
    seed: int


class _OwnTest(PairTest):
    def __init__(self, test: Callable[..., Any]) -> None:
        self.test = test
        self.name = f"user-defined test {getattr(test, '__name__', type(test).__name__)}"
        self.compositional = bool(getattr(test, "compositional", True))
        self.all_features_dense = not self.compositional

    def fingerprint(self) -> object:
        return [self.name, self.compositional, describe_code(self.test)]

    def run(self, request: Request, runner: Runner) -> PairValues:
        study, table, notes = request.study, request.study.table, Notes()
        require_one_response(study, "A user-defined pair test", notes)
        # The dense table, its shares, and for each thread a copy without the pair.
        require_memory(
            8.0 * (2 + runner.threads) * len(table.samples) * len(table.kept),
            "A user-defined pair test gets the whole table as a dense array. Sum features with rank=.",
        )
        values = table.regressors().toarray() / table.totals[:, None]
        names = [table.names[column] for column in table.kept]
        inputs = _Inputs(self.test, values, study.outcome.values, study.covariates, names, request.seed)
        lengths = [len(partners) for partners in request.partners]
        columns = np.column_stack([np.repeat(request.features, lengths), np.concatenate(request.partners)])
        pairs = table.regressor_positions()[columns]
        batches = runner.map(_batch, inputs, [pairs[k : k + _BATCH] for k in range(0, len(pairs), _BATCH)], "own test")
        pvalues = np.concatenate([batch["pvalues"] for batch in batches])
        notes.append("The pair p-values came from a user-defined test. The error rate holds only if they are valid.")
        return PairValues(pvalues, notes=list(notes))


def _batch(inputs: _Inputs, pairs: Integers) -> Arrays:
    return {"pvalues": np.array([_pvalue(inputs, feature, partner) for feature, partner in pairs.tolist()])}


def _pvalue(inputs: _Inputs, feature: int, partner: int) -> float:
    """The user's p-value, checked. Every array is a copy, so a test that changes one cannot harm the next pair."""
    returned = inputs.test(
        inputs.outcome.copy(),
        inputs.values[:, [feature, partner]],
        np.delete(inputs.values, [feature, partner], axis=1),
        inputs.covariates.copy(),
        generator(inputs.seed, "own test", feature, partner),
    )
    value = np.asarray(returned if np.isscalar(returned) or isinstance(returned, np.ndarray) else None)
    if value.size != 1 or value.dtype.kind not in "iuf" or not 0 <= value.item() <= 1:
        raise InputError(
            f"Your pair test returned {returned!r:.60} for '{inputs.names[feature]}' with the partner "
            f"'{inputs.names[partner]}'. It must return one p-value from 0 to 1; return 1 where it cannot decide."
        )
    return float(value.item())
