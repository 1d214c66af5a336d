"""Public docstrings, completed on import from text that is written once."""

import inspect
import re
from collections.abc import Callable
from string import Template
from textwrap import dedent, indent
from typing import Any, TypeVar

from bcpbio._common.argument_help import ARGUMENTS

_COHORT = """\
>>> import bcpbio as bcp
>>> cohort = bcp.simulate("cohort", n_samples=200, n_features=40, n_important=2, effect=2)"""

PASSAGES = {
    "cohort": _COHORT,
    "result": f"""\
{_COHORT}
>>> result = bcp.select(cohort, "diagnosis ~ age")""",
    "results": f"""\
{_COHORT}
>>> results = bcp.select_many(cohort, ["diagnosis", "severity"], covariates=["age"])""",
    "returns_axes": """\
Returns
-------
matplotlib.axes.Axes
    The plot. Save it with `ax.figure.savefig("figure.pdf")`.""",
    "paper": """\
Bhaduri, Ma and Janson. Compositional Covariate Importance Testing via Partial Conjunction of Bivariate Hypotheses.
https://arxiv.org/abs/2501.00566""",
}
Public = TypeVar("Public", bound=Callable[..., Any])

_HEADING = "Parameters\n----------\n"
_SECTION = re.compile(r"\n\n(?=\w[\w ]*\n-{3,}\n)")
_ENTRY = re.compile(r"^(\S.*)((?:\n(?: .*)?(?=\n|\Z))+)", re.MULTILINE)


def with_passages(public: Public) -> Public:
    """Fill in a docstring's passages. That is enough for a class that users never construct."""
    if public.__doc__ is not None:  # python -OO strips it
        public.__doc__ = Template(inspect.cleandoc(public.__doc__)).safe_substitute(PASSAGES)
    return public


def documented(public: Public) -> Public:
    """Give a docstring an entry for each argument of the signature, and fill in its passages.

    An entry in the docstring takes the place of the shared one, which it can include as `$shared`.
    """
    if (docstring := with_passages(public).__doc__) is None:
        return public
    summary, *sections = _SECTION.split(docstring)
    own = entries(sections.pop(0)) if sections and sections[0].startswith(_HEADING) else {}
    described = []
    for parameter in inspect.signature(public).parameters.values():
        name = str(parameter.replace(default=parameter.empty, annotation=parameter.empty))
        shared = shared_text(name) if name in ARGUMENTS else ""
        if text := Template(own.pop(name, shared)).safe_substitute(shared=shared):
            described.append(f"{name}\n{indent(text, '    ')}")
    if own:
        raise TypeError(f"{public.__name__} has no argument {', '.join(own)}")
    if described:
        sections.insert(0, _HEADING + "\n".join(described))
    public.__doc__ = "\n\n".join([summary, *sections])
    return public


def shared_text(argument: str) -> str:
    return dedent(ARGUMENTS[argument]).strip()


def first_sentence(argument: str) -> str:
    """As plain text."""
    return re.split(r"(?<=\.) (?=[A-Z`\"])", " ".join(shared_text(argument).split()))[0].replace("`", "")


def entries(docstring: str) -> dict[str, str]:
    """The text of each argument under "Parameters"."""
    section = _SECTION.split(docstring.partition(_HEADING)[2])[0]
    return {name: dedent(text).strip() for name, text in _ENTRY.findall(section)}
