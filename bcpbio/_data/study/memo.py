"""Work that several outcomes share."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from bcpbio._common.errors import Notes

Value = TypeVar("Value")


class Memo:
    """Each step is taken once, by whichever thread comes first. So a step must not look at the outcome in hand."""

    def __init__(self) -> None:
        self._steps: dict[Hashable, tuple[Any, Notes]] = {}
        self._lock = threading.RLock()

    def get(self, key: Hashable, notes: Notes, step: Callable[[Notes], Value]) -> Value:
        """The step's value. Its notes are added to `notes` each time."""
        with self._lock:
            if key not in self._steps:
                own = type(notes)()
                self._steps[key] = step(own), own
        value, own = self._steps[key]
        notes.extend(own)
        return value
