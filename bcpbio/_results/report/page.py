"""Filling the templates."""

import base64
import hashlib
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from bcpbio._common.errors import InputError
from bcpbio._results.records import ResultRecord
from bcpbio._results.report import methods
from bcpbio._results.report.pictures import data_pictures, drawn, evidence_plots, forest_plots
from bcpbio._results.report.table import feature_table, study_rows, untested
from bcpbio._results.words import wording
from bcpbio._results.words.story import tell

_REPORT_FINDINGS, _NOTEBOOK_FINDINGS = 100, 20
TEMPLATES = Path(__file__).parent / "templates"


@cache
def environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def write_report(result: ResultRecord, path: Path) -> Path:
    """Write the page to `path`, and return it."""
    story = tell(result)
    forests = forest_plots(result, story)
    waiting = drawn(evidence_plots(result) | forests)
    columns, rows = feature_table(result)
    data = data_pictures(result, story, environment().get_template("profile.svg"))
    environment().get_template("report.html")  # compiled while the plots are drawn
    pictures = waiting()
    return write_page(
        "report.html",
        ["table.js"],
        path,
        story=story,
        limit=_REPORT_FINDINGS,
        meaning=_meaning(result),
        data=data,
        anchors={name: f"data-{place}" for place, name in enumerate(data)},
        unpictured=sum(row.name not in data for row in story.findings.rows),
        studies=study_rows(result),
        metric=wording.sentence_case(wording.metric(result.overall)) if result.overall else "",
        forests={number: pictures[number] for number in forests},
        outcome=result.settings["outcome"],
        pictures=pictures,
        columns=columns,
        rows=rows,
        untested=untested(result),
        assumptions=methods.assumptions(result),
        methods=methods.methods(result),
        references=methods.references(result),
    )


def write_page(template: str, scripts: list[str], path: Path, **contents: Any) -> Path:
    """Only these scripts may run in the page."""
    path = path.expanduser()
    if path.is_dir():
        raise InputError(f"'{path}' is a folder. Name a file, such as '{path / 'report.html'}'.")
    script = "".join((TEMPLATES / name).read_text(encoding="utf-8") for name in scripts)
    allowed = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = (
        environment()
        .get_template(template)
        .render(contents, software=methods.software(), script=Markup(script), script_hash=Markup(allowed))
    )
    draft = path.with_name(f".bcpbio-partial-{uuid.uuid4().hex}")  # so that a full disk spares an earlier report
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(page, encoding="utf-8", errors="replace", newline="\n")
        draft.replace(path.resolve())
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"The report '{path}' could not be written: {error.strerror}. Name another file.") from error
    return path


def notebook_html(result: ResultRecord) -> str:
    """A fragment without scripts or colours of its own, to suit any notebook's theme."""
    template = environment().get_template("notebook.html")
    return template.render(story=tell(result), limit=_NOTEBOOK_FINDINGS, meaning=_meaning(result), anchors={})


def _meaning(result: ResultRecord) -> str:
    if not result.selected:
        return ""
    if result.settings.get("factors"):
        return "A selected level differs from every other level of its factor."
    return "A selected feature goes with the outcome in a way that the other features do not explain."
