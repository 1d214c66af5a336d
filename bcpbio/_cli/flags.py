"""The flags that commands share. A flag that is not given is not passed on, so defaults live in Python alone."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click
from click import option

from bcpbio._common.help import first_sentence

Command = TypeVar("Command", bound=Callable[..., Any])

MODELS = ("dirichlet", "dirichlet_multinomial", "logistic_normal", "gaussian", "permutation")


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Several of click's decorators as one, in the order in which help lists them."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that the user set."""
    return {name: value for name, value in flags.items() if value is not None}


def _names(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> list[str] | None:
    cells = csv.reader([value.replace("\n", ",").replace("\r", "") for value in values], skipinitialspace=True)
    names = [name.strip() for row in cells for name in row if name.strip()]
    if values and not names:
        raise click.BadParameter("Give at least one name, or leave the flag out.")
    return names or None


def _numbers(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> list[float] | None:
    return [click.FLOAT(cell, parameter, context) for cell in _names(context, parameter, values) or []] or None


def _covariates(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> str | list[str] | None:
    if not any(value.lstrip().startswith("~") for value in values):
        return _names(context, parameter, values)
    if len(values) > 1:
        raise click.BadParameter("Give either names or one formula.")
    return values[0]


def _outcomes(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> str | list[str] | None:
    """One name may be a file or a column, which only the metadata can tell."""
    if len(values) == 1 and Path(values[0].partition("#")[0]).expanduser().exists():
        return values[0]
    names = _names(context, parameter, values)
    return names[0] if names and len(names) == 1 else names


def _subset(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> dict[str, list[str]] | None:
    kept: dict[str, list[str]] = {}
    for value in values:
        column, _, wanted = value.partition("=")
        if not column.strip() or not wanted.strip() or column[-1] in "!<>" or wanted[0] == "=":
            raise click.BadParameter("Give a column and the values to keep, such as group=CD,control.")
        kept.setdefault(column.strip(), []).extend(_names(context, parameter, (wanted,)) or ())
    return kept or None


def _partners(
    context: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> int | str | list[str] | None:
    if len(values) == 1 and values[0] in ("auto", "all"):
        return values[0]
    if len(values) == 1 and values[0].removeprefix("-").isdecimal():
        return int(values[0])
    return _names(context, parameter, values)


_LIST: dict[str, Any] = {"multiple": True, "callback": _names, "metavar": "A,B"}


def shared(flag: str, usual: str | None = None, **more: Any) -> Callable[[Command], Command]:
    """A flag whose help is the first sentence that Python's has for the argument. `usual` is the default to show."""
    sentence = first_sentence(flag.partition("/")[0].removeprefix("--").replace("-", "_"))
    return option(flag, help=sentence if usual is None else f"{sentence} [default: {usual}]", **more)


def names_option(flag: str, help: str, **more: Any) -> Callable[[Command], Command]:
    """A flag for a list: separated by commas, or repeated."""
    return option(flag, **_LIST | more, help=help)


def _choice(*choices: str) -> click.Choice[str]:
    return click.Choice(choices, case_sensitive=False)


out = option("--out", required=True, metavar="FOLDER", help="A new or empty folder, or an earlier output to replace.")
seed = shared("--seed", "0", type=int)

text = together(
    shared("--encoding", metavar="NAME"),
    shared("--decimal", type=_choice(".", ",")),
)

files = together(
    click.argument("table", nargs=-1, required=True),
    option("--metadata", metavar="FILE", help="One row a sample. Not needed if the table's file holds it."),
    option("--taxonomy", metavar="FILE", help="One row a feature."),
    shared("--samples-in", "auto", type=_choice("auto", "rows", "columns")),
    shared("--sample-column", metavar="COLUMN"),
    shared("--label"),
    text,
)

_variables = together(
    names_option("--covariates", "Columns to adjust for, or a formula such as '~ age * sex'.", callback=_covariates),
    shared("--baseline", metavar="LEVEL"),
    shared("--categorical", **_LIST),
    shared("--subset", multiple=True, callback=_subset, metavar="COLUMN=A,B"),
)

outcome = together(
    option(
        "--outcome",
        required=True,
        metavar="COLUMN|FORMULA",
        help="What to explain: a column, or a formula such as 'diagnosis ~ age + (1 | patient)'.",
    ),
    _variables,
)

outcomes = together(
    names_option(
        "--outcomes",
        "A file of outcomes, in either orientation; or columns of the metadata.",
        required=True,
        metavar="FILE|A,B",
        callback=_outcomes,
    ),
    _variables,
)

design = together(
    shared("--ordered", **_LIST | {"metavar": "LOW,HIGH"}),
    shared("--event", metavar="COLUMN"),
    shared("--subject", metavar="COLUMN"),
    shared("--study", metavar="COLUMN"),
    shared("--compare", "auto", type=_choice("auto", "within", "between", "both")),
)

features = together(
    option("--layer", metavar="NAME", help="The layer or assay to use."),
    shared("--rank", metavar="RANK"),
    shared("--features", **_LIST),
    shared("--min-prevalence", "0.1", type=float),
    shared("--partners", "auto", **_LIST | {"callback": _partners, "metavar": "N|A,B|all"}),
    option(
        "--feature-groups",
        metavar="auto|taxonomy|none|FILE",
        help="Groups to test as well. A file has the columns group and feature. [default: auto]",
    ),
)

decision = together(
    shared("--s-bar", "their number", type=int),
    shared("--combine", "simes", type=_choice("simes", "bonferroni")),
    shared("--correction", "bh", type=_choice("bh", "by", "holm")),
    shared("--alpha", "0.1", type=float),
)

weighted = shared("--weighted/--no-weighted", "weighted", default=None)
signals = shared("--signals/--no-signals", "signals", default=None)
n_resamples = shared("--n-resamples", "at least 1500", type=int)
randomized = option(
    "--randomized", is_flag=True, default=None, help="dCRT by permutation: declare that assignment was at random."
)


def screen(default: str) -> Callable[[Command], Command]:
    """The flag for the dCRT's shortcuts, with the default that help shows."""
    return shared("--screen/--no-screen", default, default=None)


pair_test = together(
    option("--test", type=_choice("score", "dcrt"), help="The test of pairs. [default: score]"),
    option("--model", type=_choice(*MODELS), metavar="MODEL", help=f"dCRT: one of {', '.join(MODELS)}."),
    n_resamples,
    screen("screen"),
    randomized,
)

replicates = together(
    shared("--n-replicates", "100", type=int),
    shared("--effect-sizes", "0.02,0.05,0.1,0.2", **_LIST | {"callback": _numbers, "metavar": "X,Y"}),
    shared("--n-planted", "3", type=int),
)

running = together(
    seed,
    shared("--n-jobs", "-1", type=int),
    option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is here."),
    shared("--checkpoint", metavar="FOLDER"),
    shared("--progress/--no-progress", "on a terminal, for long runs", default=None),
)
