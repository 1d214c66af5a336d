"""Filling the templates."""

import base64
import hashlib
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup

from bcpbio._common.errors import InputError
from bcpbio._results.records import ResultRecord
from bcpbio._results.report import methods
from bcpbio._results.report.table import feature_table, untested
from bcpbio._results.words.story import tell

_REPORT_FINDINGS, _NOTEBOOK_FINDINGS = 100, 20
_TEMPLATES = Path(__file__).parent / "templates"


@cache
def environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def write_report(result: ResultRecord, path: Path) -> Path:
    """Write the page to `path`, and return it."""
    from bcpbio._results.report.figures import data_pictures, pictures  # a notebook does without matplotlib

    path = path.expanduser()
    if path.is_dir():
        raise InputError(f"'{path}' is a folder. Name a file, such as '{path / 'report.html'}'.")
    script = (_TEMPLATES / "table.js").read_text(encoding="utf-8")
    columns, rows = feature_table(result)
    story = tell(result)
    data = data_pictures(result, story)
    page = (
        environment()
        .get_template("report.html")
        .render(
            story=story,
            limit=_REPORT_FINDINGS,
            meaning=_meaning(result),
            data=data,
            anchors={name: f"data-{place}" for place, name in enumerate(data)},
            unpictured=len({told.name for told in (*story.signals, *story.features, *story.units)}) - len(data),
            outcome=result.settings["outcome"],
            pictures=pictures(result),
            columns=columns,
            rows=rows,
            untested=untested(result),
            assumptions=methods.assumptions(result),
            methods=methods.methods(result),
            references=methods.references(result),
            software=methods.software(),
            script=Markup(script),
            script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        )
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
