"""All that a program can rely on, as plain values. Run it on a release to record that release's surface:

python tests/public_surface.py > tests/fixtures/surface_VERSION.json
"""

import inspect
import json
from importlib import import_module
from itertools import count

import numpy as np
import pandas as pd

import bcpbio as bcp
from bcpbio._cli import main

MODULES = ("bcpbio", "bcpbio.datasets", "bcpbio.models", "bcpbio.pl", "bcpbio.r", "bcpbio.tl")
PROTOCOL = ("run", "fingerprint")  # how the analysis calls a pair test; they take private types


def public_objects():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", (value := getattr(module, name))
            owners = value.__mro__ if inspect.isclass(value) else ()
            members = {member for owner in owners if owner.__module__.startswith("bcpbio") for member in vars(owner)}
            for member in sorted(member for member in members if not member.startswith("_") and member not in PROTOCOL):
                yield f"{module.__name__}.{name}.{member}", getattr(value, member)


def parameters(value):
    """Positional parameters are listed with their place, which must not change. `required` must not grow."""
    if not (inspect.isfunction(value) or inspect.isclass(value)) or (
        inspect.isclass(value) and issubclass(value, Exception)
    ):
        return {}
    described = []
    for place, each in enumerate(inspect.signature(value).parameters.values()):
        variadic = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind)
        name = variadic or (each.name if each.kind is each.KEYWORD_ONLY else f"{place}:{each.name}")
        described.append(
            (name, repr(each.default) if each.default is not each.empty else None if variadic else "required")
        )
    return dict(described)


def flags(command):
    """Each spelling, with what it takes."""
    described, places = {}, count()
    for each in command.params:
        takes = {"required": each.required, "values": 0 if getattr(each, "is_flag", False) else each.nargs}
        takes |= {"multiple": each.multiple, "choices": list(getattr(each.type, "choices", []))}
        names = [*each.opts, *each.secondary_opts] if each.param_type_name == "option" else [f"argument {next(places)}"]
        described |= dict.fromkeys(names, takes)
    return described


def contents(record):
    tables = {name: part for name, part in vars(record).items() if isinstance(part, pd.DataFrame)}
    kinds = {name: {column: table[column].dtype.kind for column in table} for name, table in tables.items()}
    indexes = {name: table.index.name for name, table in tables.items()}
    return {"parts": sorted(vars(record)), "columns": kinds, "indexes": indexes, "settings": sorted(record.settings)}


def surface():
    data, rng = bcp.simulate("cohort", n_samples=60, n_features=12, n_important=2), np.random.default_rng(0)
    factors = pd.DataFrame(
        {"diet": np.resize(list("abc"), 60), "drug": rng.choice(list("xyz"), 60), "y": rng.random(60)}
    )
    records = {
        "select": bcp.select(data, "diagnosis", covariates="age"),
        "select, classes": bcp.select(data, np.resize(list("abc"), 60)),
        "select_from_pvalues": bcp.select_from_pvalues(rng.random((5, 5))),
        "select_levels": bcp.select_levels(factors, "y", ["diet", "drug"]),
        "select_many": bcp.select_many(data, ["diagnosis", "severity"]),
        "calibrate": bcp.calibrate(data, "severity", n_replicates=2),
    }
    stored = bcp.tl.select(data, "diagnosis", copy=True)
    return {
        "python": {name: parameters(value) for name, value in public_objects()},
        "commands": {name: flags(command) for name, command in {"": main, **main.commands}.items()},
        "records": {name: contents(record) for name, record in records.items()},
        "anndata": {"obs": sorted(stored.obs), "var": sorted(stored.var), "uns": sorted(stored.uns["bcp"])},
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
