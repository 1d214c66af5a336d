"""A second Python process, for work that only saves time and that the caller can do without."""

import os
import subprocess
import sys
from pathlib import Path

# Imports create a million objects that live to the end, and the garbage collector would keep walking them.
RARE_COLLECTIONS = 100_000, 20, 20


def start_python(module: str, pipes: bool = False) -> "subprocess.Popen[bytes] | None":
    """Runs a module's `serve` with this process's import path. None if it cannot be started."""
    # In a frozen or embedded program, the executable is not Python.
    if not Path(sys.executable or "").name.casefold().startswith("python"):
        return None
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    program = f"import gc; gc.set_threshold{RARE_COLLECTIONS}; import {module}; {module}.serve()"
    stream, command = subprocess.PIPE if pipes else subprocess.DEVNULL, [sys.executable, "-P", "-c", program]
    try:
        return subprocess.Popen(command, stdin=stream, stdout=stream, stderr=subprocess.DEVNULL, env=environment)
    except OSError:
        return None
