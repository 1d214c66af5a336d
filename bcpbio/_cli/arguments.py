"""Flags that stand for objects: the data, the pair test, the groups and the cluster."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bcpbio as bcp
from bcpbio._cli.flags import MODELS, given
from bcpbio._common.errors import InputError, listing

_READING = ("metadata", "taxonomy", "samples_in", "sample_column", "label", "encoding", "decimal")
_DCRT = ("model", "n_resamples", "screen", "randomized")
_SECONDS_TO_CONNECT = 10
# anndata loads these wherever they are installed, to recognize their arrays. No file that a command reads yields one.
_UNUSED_BY_COMMANDS = ("dask", "xarray")


def analysis_arguments(flags: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments of an analysis, but for the executor. The cheap checks come first."""
    import_anndata_alone()
    arguments = given(flags)
    reading = _take(arguments, _READING)
    arguments["test"] = _pair_test(arguments.pop("test", None), _take(arguments, _DCRT))
    if "feature_groups" in arguments:
        arguments["feature_groups"] = _feature_groups(arguments["feature_groups"], reading.get("encoding"))
    first, *others = arguments["table"]
    if Path(first).exists() and (stray := [word for word in others if word.isidentifier() and not Path(word).exists()]):
        raise InputError(f"There is no file '{stray[0]}'. Join several names with commas: age,sex.")
    data = bcp.read(list(arguments.pop("table")), **reading)
    if data.obs.columns.empty and "outcome" in flags:
        raise InputError(f"The table has no metadata, so no column '{flags['outcome']}'. Give a file with --metadata.")
    return {"data": data, **arguments}


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A Dask client for the scheduler at `address`, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from error
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}'. Give the address that it printed when it started, "
            "in the form tcp://HOST:PORT."
        ) from error
    with client:
        yield client


def _take(arguments: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: arguments.pop(name) for name in names if name in arguments}


def _pair_test(test: str | None, settings: dict[str, Any]) -> Any:
    if test != "dcrt":
        if settings:
            flags = listing(f"--{name.replace('_', '-')}" for name in settings)
            raise InputError(f"Only the dCRT takes {flags}. Add --test dcrt, or leave that out.")
        return None
    if "model" not in settings:
        raise InputError(f"The dCRT needs a model of the table. Add --model with one of {listing(MODELS)}.")
    return bcp.DCRT(**settings)


def _feature_groups(choice: str, encoding: str | None) -> str | dict[str, list[str]] | None:
    if choice.casefold() in ("auto", "taxonomy", "none"):
        return None if choice.casefold() == "none" else choice.casefold()
    if not Path(choice.partition("#")[0]).expanduser().exists():
        raise InputError(f"--feature-groups is '{choice}'. Give auto, taxonomy, none, or the path of a file.")
    from bcpbio._io.reading import read_groups

    return read_groups(choice, encoding)


def import_anndata_alone() -> None:
    """Only for a process that does nothing but run a command."""
    modules: dict[str, Any] = sys.modules
    hidden = [name for name in _UNUSED_BY_COMMANDS if name not in modules]
    modules.update(dict.fromkeys(hidden))
    try:
        importlib.import_module("anndata")
    finally:
        for name in hidden:
            del modules[name]
