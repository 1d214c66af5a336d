"""A path as bytes: found, unpacked and within the size limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bcpbio._common.errors import InputError, counted, listing
from bcpbio._io.files.limits import check_bytes

HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
ZIP_MAGIC = b"PK\x03\x04"
_GZIP_MAGIC = b"\x1f\x8b"
_GZIP_BEST_RATIO = 1032
_CHUNK = 1 << 24


@dataclass(frozen=True)
class File:
    """A file's unpacked content. `part` is the sheet or R object named after a '#' in the path."""

    path: Path
    part: str | None
    content: bytes

    @property
    def name(self) -> str:
        """The file's name, quoted for messages."""
        return f"'{self.path.name}'"

    def hdf5(self) -> Path | io.BytesIO:
        """What h5py should open. An HDF5 file on disk is read in place, and `content` is only its signature."""
        return self.path if self.content == HDF5_MAGIC else io.BytesIO(self.content)


def open_source(location: object) -> File:
    """Load a file and undo its compression. A folder has no content."""
    path, part = _locate(location)
    if path.is_dir():
        return File(path, part, b"")
    name = f"'{path.name}'"
    try:
        with path.open("rb") as stream:
            if path.is_file() and stream.peek(8).startswith(HDF5_MAGIC):
                return File(path, part, HDF5_MAGIC)
            check_bytes(path.stat().st_size, name)
            content = _drain(stream, name)
    except OSError as error:
        raise InputError(f"Cannot open '{path}': {error.strerror}.") from error
    with damage_reported(name, "compressed file"):
        content = _decompress(_only_member(content, name), name)
    if not content or content.isspace():
        raise InputError(f"{name} is empty. Export or download it again.")
    return File(path, part, content)


def open_archive(content: bytes, name: str) -> zipfile.ZipFile:
    """A zip archive whose members, by its own account, fit the limit."""
    with damage_reported(name, "zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()), name)
    return archive


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Turn a library's failure on a bad file, which can be of any type, into one message."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(
            f"{name} is not a complete {kind}: it is cut short or damaged ({detail}). Export or download it again."
        ) from error


def _locate(location: object) -> tuple[Path, str | None]:
    if not isinstance(location, str | os.PathLike):
        raise InputError(f"Expected the path of a file, but got an object of type {type(location).__name__}.")
    path = Path(location).expanduser()
    before, _, part = str(path).rpartition("#")
    try:
        if path.exists():
            return path, None
        if before and Path(before).is_file():
            return Path(before), part
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot open '{str(path)[:200]}'. Give the path of a readable file.") from error
    raise InputError(f"There is no file '{location}'. Check the path; a relative one starts from '{Path.cwd()}'.")


def _only_member(content: bytes, name: str) -> bytes:
    """The file inside a plain zip archive. Workbooks and QIIME 2 artifacts stay whole."""
    if not content.startswith(ZIP_MAGIC):
        return content
    archive = open_archive(content, name)
    members = [member for member in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store$", member)]
    if any(re.fullmatch(r"xl/workbook\.xml|[^/]+/metadata\.yaml", member) for member in members):
        return content
    if len(members) != 1:
        raise InputError(
            f"{name} is an archive of {counted(len(members), 'file')} ({listing(members, 3)}). "
            "Unpack it and name the file to read; save other spreadsheets as .xlsx or .csv."
        )
    return archive.read(members[0])


def _decompress(content: bytes, name: str) -> bytes:
    if content.startswith(_GZIP_MAGIC):
        claimed = int.from_bytes(content[-4:], "little")
        # The last bytes of a truncated file are not a size, and mostly claim more than gzip can pack.
        if claimed <= _GZIP_BEST_RATIO * len(content):
            check_bytes(claimed, name)
        return _drain(gzip.GzipFile(fileobj=io.BytesIO(content)), name)
    if re.match(rb"BZh[1-9]1AY&SY", content):
        return _drain(bz2.BZ2File(io.BytesIO(content)), name)
    if content.startswith(b"\xfd7zXZ\x00"):
        return _drain(lzma.LZMAFile(io.BytesIO(content)), name)
    return content


def _drain(stream: io.BufferedIOBase, name: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_bytes(content.tell() + len(chunk), name)
        content.write(chunk)
    return content.getvalue()
