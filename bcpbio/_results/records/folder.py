"""Output folders: written whole or not at all, and never over anything that is not ours."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bcpbio._common import __version__
from bcpbio._common.errors import InputError
from bcpbio._results.records.tables import read_exact, require_known_version

PathLike = str | os.PathLike[str]

MANIFEST = "bcpbio.json"
EXACT = "exact.json.gz"  # what is loaded; the .tsv files are for people and other programs
_SCRATCH = ".bcpbio-"  # how the names of our hidden folders begin
_DERIVED = {
    "result": ["report.html"],
    "results": ["report.html"],
}  # may have been added later, and would describe the old contents


def _as_path(folder: PathLike) -> Path:
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"The folder is {folder!r}. Give its path.")
    return Path(folder).expanduser()


def read_manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    ours = isinstance(manifest, dict) and {"kind", "format_version", "files"} <= manifest.keys()
    return manifest if ours else None


def kind_in(folder: PathLike) -> str | None:
    """What a folder holds, if it is ours."""
    return (read_manifest(_as_path(folder)) or {}).get("kind")


def read_saved(folder: PathLike, kind: str, format_version: int) -> dict[str, Any]:
    path = _as_path(folder)
    manifest = read_manifest(path)
    if manifest is None or manifest["kind"] != kind:
        found = f"it has no {MANIFEST}" if manifest is None else f"it holds a {manifest['kind']}"
        raise InputError(f"'{folder}' is not a bcpbio {kind}: {found}. Name the folder that the {kind} was saved to.")
    require_known_version(manifest["format_version"], format_version, f"The {kind} in '{folder}'")
    return read_exact(path / EXACT)


def check_destination(folder: PathLike, kind: str = "result") -> None:
    """Raise InputError unless `folder` is new, empty, or an earlier output of the same kind."""
    path = _as_path(folder)
    existing = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
    if not existing.is_dir():
        raise InputError(f"'{existing}' is not a folder. Name a new folder for the output.")
    if not os.access(existing, os.W_OK | os.X_OK | os.R_OK):
        raise InputError(f"There is no permission to write in '{existing}'. Name another folder for the output.")
    if existing == path and any(not entry.name.startswith(_SCRATCH) for entry in path.iterdir()):
        manifest = read_manifest(path)
        if manifest is None or manifest["kind"] != kind:
            raise InputError(
                f"The folder '{folder}' holds files that are not a bcpbio {kind}, and will not be replaced. "
                "Name a new or empty folder."
            )


@contextmanager
def write_folder(folder: PathLike, kind: str, format_version: int) -> Iterator[Path]:
    """Yield a scratch folder whose files become `folder` if the block ends well. The user's own files there stay."""
    check_destination(folder, kind)
    path = Path(folder).expanduser()
    exists = path.is_dir()
    staging = (path if exists else path.parent) / f"{_SCRATCH}partial-{uuid.uuid4().hex}"
    try:
        staging.mkdir(parents=True)
        yield staging
        files = sorted(entry.name for entry in staging.iterdir())
        manifest = {"kind": kind, "format_version": format_version, "bcpbio": __version__, "files": files}
        (staging / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
        if exists:
            _exchange(path, staging, files, {*(read_manifest(path) or {}).get("files", ()), *_DERIVED.get(kind, ())})
        else:
            staging.rename(path)
    except (OSError, InputError) as error:
        cause = error if isinstance(error, OSError) else error.__cause__  # the report's error names the scratch folder
        if not isinstance(cause, OSError):
            raise
        name = Path(str(cause.filename or "")).name
        file = f" ('{name}')" if name and not name.startswith(_SCRATCH) else ""
        raise InputError(
            f"The output '{folder}' could not be written: {cause.strerror or cause}{file}. Nothing there was changed. "
            "Close any program that has its files open, make room on the disk, or name another folder."
        ) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _exchange(path: Path, staging: Path, files: list[str], earlier: set[str]) -> None:
    """All the old files leave before a new one comes, so that not even a killed process leaves a mixture.

    The folder itself stays, since it may hold the user's files or be their working directory.
    """
    aside = path / f"{_SCRATCH}previous-{uuid.uuid4().hex}"
    old = [entry.name for entry in path.iterdir() if entry.name in {*earlier, *files} - {MANIFEST} and entry.is_file()]
    # What `load` reads is the first to leave and the last to come.
    moves = [(path / name, aside / name) for name in sorted(old, key=lambda name: name != EXACT)]
    moves += [(staging / name, path / name) for name in sorted(files, key=lambda name: name == EXACT)]
    aside.mkdir()
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
        (staging / MANIFEST).replace(path / MANIFEST)
    finally:
        if (staging / MANIFEST).exists():
            _undo(begun, aside)
        shutil.rmtree(aside, ignore_errors=True)


def _undo(moves: list[tuple[Path, Path]], aside: Path) -> None:
    try:
        for source, target in reversed(moves):
            if not os.path.lexists(source):
                target.replace(source)
    except OSError:
        raise InputError(
            f"The output '{aside.parent}' could be neither written nor put back as it was. The earlier files that it "
            f"lacks are in '{aside}': move them back, and save to another folder."
        ) from None
