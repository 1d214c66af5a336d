"""Writes the engine's text for each shared argument over its `@param`, in R's words. Run roxygen2 afterwards.

python r_wrapper/tools/share_arguments.py
"""

import re
import textwrap
from pathlib import Path

from bcpbio._common.help import ARGUMENTS, shared_text
from bcpbio.r._server.dialect import in_r

# The other functions inherit from these, or mean something else by a name.
SOURCES = [Path(__file__).parents[1] / "R" / f"{name}.R" for name in ("select", "calibrate", "read", "dcrt")]
# These take other kinds of object in R, or need a word about R.
_WRITTEN_FOR_R = {"data", "outcome", "covariates", "baseline", "layer", "test", "executor", "seed", "subset"}
_PARAMETER = re.compile(r"^#' @param (\w+) .*\n(?:#'   .*\n)*", re.MULTILINE)


def with_shared_text(source: str) -> str:
    """Only a file's first function is rewritten."""
    first, export, rest = source.partition("#' @export")
    return _PARAMETER.sub(_parameter, first) + export + rest


def _parameter(found: re.Match[str]) -> str:
    if found[1] not in ARGUMENTS.keys() - _WRITTEN_FOR_R:
        return found[0]
    text = in_r(" ".join(shared_text(found[1]).split()))
    text = re.sub(r"(?<=`)[\w.]+(?=`)", lambda code: in_r(code[0]), text)
    lines = textwrap.wrap(f"@param {found[1]} {text}", 77, subsequent_indent="  ", break_on_hyphens=False)
    return "".join(f"#' {line}\n" for line in lines)


if __name__ == "__main__":
    for path in SOURCES:
        path.write_text(with_shared_text(path.read_text(encoding="utf-8")), encoding="utf-8")
