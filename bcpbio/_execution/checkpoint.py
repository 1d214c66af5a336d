"""A folder of finished batches, from which an interrupted run resumes."""

import dataclasses
import hashlib
import json
import os
import uuid
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common import __version__
from bcpbio._common.errors import InputError, Notes

FORMAT_VERSION = 1
_MANIFEST = "checkpoint.json"


def _feed(hasher: Any, value: Any) -> None:
    if sparse.issparse(value):
        value = [value.shape, value.data, value.indices.astype(np.int64), value.indptr.astype(np.int64)]
    elif isinstance(value, pd.DataFrame):
        value = [value.index, value.columns, *(_cells(column) for _, column in value.items())]
    elif isinstance(value, pd.Series):
        value = [value.name, value.index, _cells(value)]
    elif isinstance(value, pd.Index | set | frozenset):
        value = list(value) if isinstance(value, pd.Index) else sorted(value, key=repr)
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        value = sorted(value.items())
    if isinstance(value, np.ndarray) and value.dtype != object:
        hasher.update(f"{value.dtype}{value.shape}".encode())
        hasher.update(np.ascontiguousarray(value).data)
    elif isinstance(value, list | tuple | np.ndarray):
        hasher.update(f"[{len(value)}".encode())
        for item in value:
            _feed(hasher, item)
    else:
        hasher.update(f"{value!r};".encode())


def _cells(column: pd.Series) -> list[Any]:
    levels = [column.cat.ordered, column.cat.categories] if column.dtype == "category" else []
    return [*levels, column.to_numpy()]


def digest(value: object) -> str:
    """A hash of nested plain values, dataclasses and arrays that is the same in every process."""
    hasher = hashlib.sha256()
    _feed(hasher, value)
    return hasher.hexdigest()


class Checkpoint:
    def __init__(self, folder: str | os.PathLike[str], identity: object) -> None:
        """Open or start a checkpoint for the run that `identity` determines."""
        self.folder = Path(folder).expanduser()
        self._warned = False
        manifest = {"format_version": FORMAT_VERSION, "bcpbio": __version__, "run": digest(identity)}
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if (self.folder / _MANIFEST).exists():
                self._check(manifest)
            elif any(entry.suffix != ".partial" for entry in self.folder.iterdir()):
                raise InputError(f"'{folder}' holds other files and is not a checkpoint. Name a new or empty folder.")
            else:
                partial = self._partial()
                partial.write_text(json.dumps(manifest))
                partial.replace(self.folder / _MANIFEST)
        except OSError as error:
            raise InputError(f"The checkpoint '{folder}' cannot be used: {error.strerror}. Name another.") from None

    def _check(self, manifest: dict[str, Any]) -> None:
        try:
            same = json.loads((self.folder / _MANIFEST).read_bytes()) == manifest
        except ValueError:
            same = False
        if not same:
            raise InputError(
                f"The checkpoint '{self.folder}' was made from other data or settings, or by another version of "
                "bcpbio. Repeat the original call to resume it, or name a new folder to start afresh."
            )

    def _partial(self) -> Path:
        return self.folder / f"{uuid.uuid4().hex}.partial"

    def get(self, name: str) -> dict[str, np.ndarray] | None:
        """A finished batch, or None if it is absent or damaged and must be computed."""
        try:
            with (self.folder / f"{name}.npz").open("rb") as file, np.load(file) as archive:
                return dict(archive)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def put(self, name: str, arrays: Mapping[str, Any]) -> None:
        """A batch that cannot be saved is still in memory, so the run goes on."""
        partial = self._partial()
        try:
            with partial.open("wb") as file:
                np.savez(file, **arrays)
            partial.replace(self.folder / f"{name}.npz")
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            if not self._warned:
                self._warned = True
                Notes().warn(
                    f"The checkpoint '{self.folder}' could not be written: {error.strerror or error}. The run goes on, "
                    "but if it is stopped, it will repeat what was not saved. Make room there, or name another folder."
                )
