"""What every layer may use: errors, checks, help text, conventions, and the version."""

from collections.abc import Callable
from typing import Any

__version__ = "0.3.0"

# By the library that defines the table's class. Each takes the table and `layer`, and returns an AnnData and the
# layer that is still to be chosen from it. It stands here because `import bcpbio` fills it, and must not load NumPy.
CONVERTERS: dict[str, Callable[[Any, str | None], tuple[Any, str | None]]] = {}
