"""What help() shows is complete, and its examples are true."""

import inspect
import pydoc
import re
import runpy
from pathlib import Path

import click
import pytest
from matplotlib import pyplot
from public_docstrings import PUBLIC, run_examples

import bcpbio as bcp
from bcpbio._cli import main
from bcpbio._common.help import documented, entries, shared_text

FUNCTIONS = {name: member for name, member in PUBLIC.items() if inspect.isfunction(member)}
CALLED = {**FUNCTIONS, "DCRT": bcp.DCRT, "BCPSelector": bcp.BCPSelector}
# Every function needs an example. A class or a method may have one.
WITH_EXAMPLES = [
    name
    for name, member in PUBLIC.items()
    if ">>>" in member.__doc__ or (name in FUNCTIONS and "." not in member.__qualname__)
]


@pytest.mark.parametrize("name", CALLED)
def test_every_argument_is_described(name):
    described = [word.strip(" *") for names in entries(inspect.getdoc(CALLED[name])) for word in names.split(",")]
    taken = [argument for argument in inspect.signature(CALLED[name]).parameters if argument != "self"]
    assert sorted(described) == sorted(taken), "describe it in bcpbio/_common/argument_help.py, or in the docstring"


def test_only_what_users_call_lists_arguments():
    assert [name for name, member in PUBLIC.items() if entries(inspect.getdoc(member)) and name not in CALLED] == []


def test_whatever_is_returned_is_described():
    returning = {
        name: member for name, member in FUNCTIONS.items() if inspect.signature(member).return_annotation is not None
    }
    assert [name for name, member in returning.items() if "Returns\n---" not in inspect.getdoc(member)] == []


def test_no_passage_is_left_unfilled():
    assert [name for name, member in PUBLIC.items() if re.search(r"\$\w", member.__doc__)] == []


# The examples that need R are run in tests/r.
@pytest.mark.parametrize("name", [name for name in WITH_EXAMPLES if not name.startswith("r.")])
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    run_examples(name)
    pyplot.close("all")


def test_help_shows_the_shared_text():
    for function in (bcp.select, bcp.select_from_pvalues, bcp.BCPSelector):
        assert "The error rate to control." in pydoc.render_doc(function)


def test_the_shell_shows_the_first_sentence_of_the_shared_text():
    shown = {flag.name: flag.help for flag in main.commands["select"].params if isinstance(flag, click.Option)}
    assert shown["alpha"] == "The error rate to control. [default: 0.1]"
    assert shared_text("subject").startswith(f"{shown['subject']} Ignoring")


def test_r_has_the_shared_text():
    tool = runpy.run_path(str(Path(__file__).parents[2] / "r_wrapper" / "tools" / "share_arguments.py"))
    rewrite = tool["with_shared_text"]
    assert (
        rewrite("#' @param alpha Old\n#'   text.\n#' @export")
        == "#' @param alpha The error rate to control.\n#' @export"
    )
    for path in tool["SOURCES"]:
        source = path.read_text(encoding="utf-8")
        assert source == rewrite(source), "run r_wrapper/tools/share_arguments.py, and then roxygen2"


def test_a_docstring_replaces_or_extends_the_shared_text():
    @documented
    def plot(size, alpha, *, n_jobs=1, ax=None, **options):
        """Summary.

        Parameters
        ----------
        **options
            The rest.
        ax
            $shared
            Or none.
        alpha
            Opacity.

            From 0 to 1.

        Returns
        -------
        Nothing.
        """

    assert list(entries(plot.__doc__).items()) == [
        ("alpha", "Opacity.\n\nFrom 0 to 1."),
        ("n_jobs", shared_text("n_jobs")),
        ("ax", shared_text("ax") + "\nOr none."),
        ("**options", "The rest."),
    ]
    assert plot.__doc__.startswith("Summary.\n\nParameters\n")
    assert plot.__doc__.endswith("The rest.\n\nReturns\n-------\nNothing.")


def test_an_entry_for_an_argument_that_is_gone_is_refused():
    def stale(alpha):
        """Summary.

        Parameters
        ----------
        beta
            Gone.
        """

    with pytest.raises(TypeError, match="stale has no argument beta"):
        documented(stale)


def test_a_docstring_that_python_has_stripped_is_no_error():
    assert documented(lambda alpha: None).__doc__ is None
