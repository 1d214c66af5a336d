"""Refusing a job at the start if it cannot fit in memory."""

from pathlib import Path

import psutil

from bcpbio._errors import InputError

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_SMALL_JOB = 200e6


def _cgroup_limits() -> list[int]:
    """Containers and batch schedulers cap memory by control group, which the system's totals do not show."""
    try:
        memberships = [line.split(":", 2) for line in Path("/proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return []
    files = []
    for _, controllers, group in memberships:
        if controllers in ("", "memory"):
            inner = Path(group.lstrip("/"))
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            files += [_CGROUP_ROOT / controllers / folder / name for folder in (inner, *inner.parents)]
    limits = []
    for file in files:
        try:
            limits.append(int(file.read_text()))
        except (OSError, ValueError):  # absent, or "max"
            continue
    return limits


def available_memory() -> int:
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available, *(limit - used.rss for limit in _cgroup_limits())]
    if hasattr(psutil, "RLIMIT_AS") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        room.append(cap - used.vms)
    return max(0, min(room))


def require_memory(needed: float, remedy: str) -> None:
    """Raise InputError unless `needed` more bytes are free. `remedy` is a sentence on what to change."""
    if needed > _SMALL_JOB and needed > (free := available_memory()):
        raise InputError(
            f"This analysis needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. {remedy}"
        )
