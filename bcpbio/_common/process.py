"""A second Python process, for work that only saves time and that the caller can do without."""

import os
import subprocess
import sys
from pathlib import Path


def start_python(module: str, pipes: bool = False) -> "subprocess.Popen[bytes] | None":
    """Runs a module with this process's import path. None if it cannot be started."""
    # In a frozen or embedded program, the executable is not Python.
    if not Path(sys.executable or "").name.casefold().startswith("python"):
        return None
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    stream, command = subprocess.PIPE if pipes else subprocess.DEVNULL, [sys.executable, "-P", "-m", module]
    try:
        return subprocess.Popen(command, stdin=stream, stdout=stream, stderr=subprocess.DEVNULL, env=environment)
    except OSError:
        return None
