"""Every message of the package, as the users of R and of the shell read it."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest
from click.testing import CliRunner

import bcpbio as bcp
from bcpbio._cli import main
from bcpbio._cli.dialect import shell_dialect
from bcpbio._common.errors import listing
from bcpbio.r._server.dialect import in_r

in_shell = shell_dialect(main)
PACKAGE = Path(bcp.__file__).parent

# No call from R or the shell comes here; or, in the last line, what is written is a document and no message.
PYTHON_ONLY = (
    *("tl/", "pl/", "_selector", "r/_bridge/", "r/_wire/exports", "_bcp/custom", "_bcp/dcrt/laws/own"),
    *("_results/report/", "_results/drawing/", "_common/help", "_common/argument_help", "_common/dialect"),
    *("_cli/dialect", "_cli/flags", "_cli/simulation", "r/_server/dialect"),
)
# What a command cannot meet, since it reads files and passes on only names of columns.
NOT_FROM_FILES = re.compile(r"read\(\)|remove_unused_categories|Dask client")
R_FUNCTIONS = "saveRDS|write\\.csv|phyloseq|droplevels|t|c|Surv|strata|bcp_\\w+"
PYTHON = (
    r"\b(Series|DataFrame|Categorical|dict|tuple|a mapping|ndarray|(?<!^)(?<!\. )None)\b|\b(pl|tl|bcp|result)\.[a-z]"
    rf"|(?<!compress)(?<=\w)=|(?<![\w.])(?!({R_FUNCTIONS})\()[\w.]+\(\)|DCRT\("  # compress= is mothur's
)
FOREIGN = {
    "R": rf"{PYTHON}|(?<!^)\b(True|False)\b|--[a-z]",
    "shell": rf"{PYTHON}|\b(n|s|min)_[a-z]",
    "Python": r"(?<![\w-])--[a-z]|\bbcp_[a-z]+\(|\b(NULL|TRUE|FALSE)\b",
}


@cache
def sentences():
    return list(_sentences())


def _sentences():
    """The file and text of each string that is prose, not a list of words. A field stands as an argument's name."""
    for path in sorted(PACKAGE.rglob("*.py")):
        name, tree = path.relative_to(PACKAGE).as_posix(), ast.parse(path.read_text())
        inner = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        inner |= {id(part) for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) for part in node.values}
        for node in ast.walk(tree):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            if id(node) not in inner and any(isinstance(getattr(part, "value", None), str) for part in parts):
                text = "".join(map(_text, parts))
                if re.search(r"[a-z]+,? [a-z]+,? [a-z]+", text) and not re.fullmatch(r"(\w+ ){12,}\w+", text):
                    yield name, text


def _text(part):
    return part.value if isinstance(part, ast.Constant) else "'word'" if part.conversion == ord("r") else "rank"


def foreign_words(language, text):
    outside_quotes = re.sub(r"""(?<!\w)(['"`]).*?\1(?!\w)""", "name", text.partition("pip install")[0])
    return [found[0] for found in re.finditer(FOREIGN[language], outside_quotes)]


@pytest.mark.parametrize(
    ("language", "dialect", "elsewhere"),
    [("R", in_r, (*PYTHON_ONLY, "_cli/")), ("shell", in_shell, (*PYTHON_ONLY, "r/")), ("Python", str, ("_cli/", "r/"))],
)
def test_no_message_holds_the_words_of_another_language(language, dialect, elsewhere):
    messages = [(name, text) for name, text in sentences() if not name.startswith(elsewhere)]
    assert len(messages) > 200
    if language == "shell":
        messages = [(name, text) for name, text in messages if not NOT_FROM_FILES.search(text)]
    faults = [
        (name, words, dialect(text)) for name, text in messages if (words := foreign_words(language, dialect(text)))
    ]
    assert not faults, "\n".join(map(str, faults))
    assert [text for _, text in messages if dialect(dialect(text)) != dialect(text)] == []


@pytest.mark.parametrize("language", ["R", "shell"])
def test_the_scan_would_notice_messages_that_were_not_reworded(language):
    assert sum(bool(foreign_words(language, text)) for name, text in sentences() if name.startswith("_data/study/")) > 5


@pytest.mark.parametrize(
    ("python", "r", "shell"),
    [
        ("Pass subject='id' if so.", "Pass subject = 'id' if so.", "Pass --subject 'id' if so."),
        ("Sum them with rank=.", "Sum them with `rank`.", "Sum them with --rank."),
        (
            "alpha is 2. Lower min_prevalence.",
            "alpha is 2. Lower min_prevalence.",
            "--alpha is 2. Lower --min-prevalence.",
        ),
        ("Then screen=False helps.", "Then screen = FALSE helps.", "Then --no-screen helps."),
        ("Set feature_groups=None.", "Set feature_groups = NULL.", "Set --feature-groups none."),
        ("Give ordered=['a', 'b'].", "Give ordered = c('a', 'b').", "Give --ordered 'a','b'."),
        ("Or use select_levels().", "Or use bcp_select_levels().", "Or use bcpbio select-levels."),
        (
            "Use DCRT('permutation', randomized=True).",
            "Use bcp_dcrt('permutation', randomized = TRUE).",
            "Use --test dcrt --model 'permutation' --randomized.",
        ),
        ("None of the features has a rank.",) * 3,
    ],
)
def test_wording(python, r, shell):
    assert (in_r(python), in_shell(python)) == (r, shell)


@pytest.mark.parametrize(
    "name",
    [
        "None",
        "rank=genus",
        "time Series",
        "Crohn's None",
        "5' end True",
        "a 'None' b None",
        "n_jobs",
        "",
        "\x000\x00",
        'a" None',
    ],
)
@pytest.mark.parametrize("quote", [repr, lambda name: listing([name, name])])
def test_the_users_own_text_is_never_reworded(name, quote):
    message = f"The level {quote(name)} in /data/n_jobs/None.tsv is odd. Set rank=."
    assert in_r(message) == message.replace("Set rank=.", "Set `rank`.")
    assert in_shell(message) == message.replace("Set rank=.", "Set --rank.")


def test_a_command_rewords_its_errors_warnings_and_saved_notes(tmp_path):
    data = bcp.simulate(n_samples=80, n_features=12, n_important=1)
    data.obs["patient"] = [f"p{k // 2}" for k in range(80)]
    data.write_h5ad(tmp_path / "study.h5ad")
    command = ["select", str(tmp_path / "study.h5ad"), "--outcome", "severity", "--out", str(tmp_path / "out")]
    assert "--min-prevalence is 7" in CliRunner().invoke(main, [*command, "--min-prevalence", "7"]).stderr
    assert "--subject 'patient'" in CliRunner().invoke(main, command).stderr
    assert "--subject 'patient'" in " ".join(bcp.load(tmp_path / "out").notes)
