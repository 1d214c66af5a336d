"""Runs a vignette cell by cell, and writes it as a page with what it printed and drew.

The tests run the vignettes through this too, and the site reuses their pages while nothing has changed.
"""

import hashlib
import io
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from types import CodeType
from typing import Any
from unittest.mock import patch

from matplotlib import pyplot

from bcpbio.datasets import _CACHE_VARIABLE, _SOURCES

ROOT = Path(__file__).resolve().parents[2]
PAGES = ROOT / "out" / "vignettes"
ORIGINALS = ROOT.parent / "shared" / "originals"  # the data sets' repositories, each in a folder of its name
_CELL = re.compile(r"^# %%(.*)\n((?:(?!# %%).*\n?)*)", re.MULTILINE)
_PIXELS_PER_INCH = 96  # in a browser; the files have twice as many


def page(script: Path, pages: Path = PAGES) -> Path:
    """The folder with this vignette's page and figures."""
    folder = pages / script.stem
    if not (folder / _fingerprint(script)).exists():
        with TemporaryDirectory() as scratch, chdir(scratch):
            run(script, pages)
    return folder


def why_not_run(script: Path) -> str | None:
    """A vignette never downloads here, so each file of its data sets must be at hand, and the published one."""
    for original, _, checksum in _data_files(script):
        if not original.is_file() or hashlib.sha256(original.read_bytes()).hexdigest() != checksum:
            return "Its public data are not in the repository, and the manual is built without a network."
    return None


def run(script: Path, pages: Path = PAGES) -> dict[str, Any]:
    """Run it in the current folder, and write its page. Returns its variables."""
    folder, reason, fingerprint = pages / script.stem, why_not_run(script), _fingerprint(script)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    pyplot.switch_backend("agg")
    variables: dict[str, Any] = {"__name__": "__main__"}
    blocks = []
    for is_prose, line, text in _cells(script):
        if is_prose:
            blocks.append(re.sub(r"^# ?", "", text, flags=re.MULTILINE))
            continue
        blocks.append(_fenced("python", text))
        if reason is None:
            code = compile("\n" * line + text, script, "exec")  # so that a traceback has the script's line numbers
            with _filled_cache(script):
                blocks += [*_printed(code, variables), *_figures(folder, f"{script.stem}-{line}")]
    if reason is not None:
        blocks.insert(1, _fenced("{note}", f"This vignette was not run, so it shows no results. {reason}"))
    blocks.append(f"Download {{download}}`{script.name}`.")
    (folder / f"{script.stem}.md").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    shutil.copy(script, folder)
    (folder / fingerprint).touch()
    return variables


def _data_files(script: Path) -> Iterator[tuple[Path, Path, str]]:
    """For each file of the data sets that it names: its original, its place in a cache, and its checksum."""
    for name, source in _SOURCES.items():
        if f"datasets.{name}(" in script.read_text(encoding="utf-8"):
            folder = ORIGINALS / source.repository.partition("/")[2] / source.folder
            yield from ((folder / file, Path(name, file), checksum) for file, checksum in source.checksums.items())


@contextmanager
def _filled_cache(script: Path) -> Iterator[None]:
    with TemporaryDirectory() as cache, patch.dict(os.environ, {_CACHE_VARIABLE: cache}):
        for original, place, _ in _data_files(script):
            (cache / place).parent.mkdir(exist_ok=True)
            shutil.copyfile(original, cache / place)
        yield


def _fingerprint(script: Path) -> str:
    """A file name that changes with the vignette, the package, this module and whether its data are here."""
    digest = hashlib.sha256(str(why_not_run(script)).encode())
    package = sorted(path for path in (ROOT / "bcpbio").rglob("*.*") if "__pycache__" not in path.parts)
    for path in (script, Path(__file__), *package):
        digest.update(path.read_bytes())
    return f".{digest.hexdigest()}"


def _cells(script: Path) -> Iterator[tuple[bool, int, str]]:
    source = script.read_text(encoding="utf-8")
    for cell in _CELL.finditer(source):
        yield "[markdown]" in cell[1], source.count("\n", 0, cell.start(2)), cell[2].rstrip()


def _printed(code: CodeType, variables: dict[str, Any]) -> Iterator[str]:
    with redirect_stdout(io.StringIO()) as output:
        exec(code, variables)
    if text := output.getvalue().rstrip():
        yield _fenced("{code-block} none\n:class: output\n", text)


def _figures(folder: Path, stem: str) -> Iterator[str]:
    for number in pyplot.get_fignums():
        figure, name = pyplot.figure(number), f"{stem}-{number}.png"
        figure.savefig(folder / name, dpi=2 * _PIXELS_PER_INCH)
        width = round(figure.get_figwidth() * _PIXELS_PER_INCH)
        yield _fenced(f"{{image}} {name}", f":alt: The figure that the code above draws\n:width: {width}px")
    pyplot.close("all")


def _fenced(kind: str, text: str) -> str:
    return f"````{kind}\n{text}\n````"
