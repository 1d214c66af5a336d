"""Refusing a job at the start if it cannot fit in memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

import numpy as np
import psutil

from bcpbio._common.errors import InputError

_PROCESS = Path("/proc/self")
_SMALL_JOB = 200e6
# For each version's file system: the files of the limit and of the usage, and the prefix of the totals in memory.stat.
_CGROUP_FILES = {
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    "cgroup2": ("memory.max", "memory.current", ""),
}
_LARGEST_KEPT_BLOCK = 31 * 2**20  # just under glibc's limit
TOO_LARGE_REMEDY = "Remove the table's rarest features, store it as a sparse matrix, or use a machine with more memory."


def _lines(file: Path) -> list[str]:
    try:
        return file.read_text(errors="replace").splitlines()
    except OSError:
        return []


def _memory_groups() -> Iterator[tuple[str, Path]]:
    """The file system and folder of this process's memory control group, and of each visible group above it."""
    groups = {}
    for line in _lines(_PROCESS / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _lines(_PROCESS / "mountinfo"):
        mount, _, source = line.partition(" - ")
        (root, point), (system, *_, options) = mount.split(" ")[3:5], source.split(" ")
        if system in groups and (system == "cgroup2" or "memory" in options.split(",")):
            # A container's mount starts at its own group.
            inner = groups[system].relative_to(root) if groups[system].is_relative_to(root) else PurePosixPath()
            yield from ((system, Path(point, folder)) for folder in (inner, *inner.parents))


def _room_in_groups(own_usage: int) -> Iterator[int]:
    """Containers and batch schedulers cap memory by control group, which the system's totals do not show."""
    for system, folder in _memory_groups():
        limit_file, usage_file, prefix = _CGROUP_FILES[system]
        limit, usage = ("".join(_lines(folder / name)) for name in (limit_file, usage_file))
        if limit.isdigit():  # not absent, and not "max"
            counts = dict(line.split() for line in _lines(folder / "memory.stat"))
            # The usage includes cached files, which the kernel gives up before it kills anything.
            cached = sum(int(counts.get(f"{prefix}{state}_file", 0)) for state in ("active", "inactive"))
            yield int(limit) - (int(usage) - cached if usage.isdigit() else own_usage)


def available_memory() -> int:
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available, *_room_in_groups(used.rss)]
    if hasattr(psutil, "RLIMIT_AS") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        room.append(cap - used.vms)
    return max(0, min(room))


def require_memory(needed: float, remedy: str) -> None:
    """Raise InputError unless `needed` more bytes are free. `remedy` is a sentence on what to change."""
    if needed > _SMALL_JOB and needed > (free := available_memory()):
        raise InputError(
            f"This analysis needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. {remedy}"
        )


@contextmanager
def memory_error_refused() -> Iterator[None]:
    """For allocations whose size could not be known beforehand."""
    try:
        yield
    except MemoryError as error:
        raise InputError(f"The table does not fit in memory. {TOO_LARGE_REMEDY}") from error


def keep_freed_memory() -> None:
    """glibc hands a freed block back to the system unless it has freed a larger one, and then faults it in again.

    For work made of many arrays of a megabyte, that is a tenth of the time. This block is never touched.
    """
    np.empty(_LARGEST_KEPT_BLOCK, np.uint8)
