"""Stores of arrays: HDF5 (BIOM 2.1 or .h5ad) and .zarr."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import anndata
import h5py

from bcpbio._errors import InputError
from bcpbio._io import biom
from bcpbio._io.context import Context
from bcpbio._io.limits import check_shape, check_values
from bcpbio._io.source import Source, damage_reported
from bcpbio._io.table import Table, check_names


def read_hdf5(source: Source, context: Context) -> Table:
    """An HDF5 file of either kind."""
    with damage_reported(source.name, "HDF5 file"), h5py.File(source.hdf5(), "r") as file, warnings.catch_warnings():
        _check_sizes(file, source.name)
        if "observation" in file and "sample" in file:
            return biom.read_hdf5(file, source.name, context)
        if "obs" not in file or "var" not in file:
            raise InputError(f"{source.name} is HDF5, but neither BIOM nor AnnData. Save the table as one of those.")
        _ignore_library_warnings()
        on_disk = source.hdf5() == source.path
        return from_anndata(anndata.read_h5ad(source.path) if on_disk else anndata.io.read_elem(file), source.name)


def read_zarr(source: Source) -> Table:
    """A folder that holds an AnnData."""
    if not any((source.path / marker).exists() for marker in (".zgroup", "zarr.json")):
        raise InputError(
            f"{source.name} is a folder, and not a .zarr store. Name the table's file, or all the samples' files."
        )
    try:
        import zarr
    except ImportError as error:
        raise InputError(f"Reading {source.name} needs zarr. Install it with: pip install zarr") from error
    with damage_reported(source.name, "AnnData store"), warnings.catch_warnings():
        _ignore_library_warnings()
        _check_sizes(zarr.open_group(str(source.path), mode="r"), source.name)
        return from_anndata(anndata.read_zarr(source.path), source.name)


def from_anndata(data: anndata.AnnData, name: str) -> Table:
    """An AnnData that the caller may change."""
    check_names(data.obs_names, "sample IDs", name)
    check_names(data.var_names, "feature names", name)
    if data.X is None and not data.layers:
        raise InputError(f"{name} has neither X nor a layer. Save it with its values.")
    return Table(data, "AnnData")


def _ignore_library_warnings() -> None:
    """Repeated names get our own error, and an old layout is nothing that the user needs to mend."""
    warnings.filterwarnings("ignore", message=".*names are not unique")
    warnings.filterwarnings("ignore", category=anndata.OldFormatWarning)


def _check_sizes(root: Any, name: str) -> None:
    for node in _nodes(root):
        if hasattr(node, "shape"):
            check_values(math.prod(node.shape or ()), name)
        elif len(shape := node.attrs.get("shape", ())) == 2:
            check_shape(int(shape[0]), int(shape[1]), name)


def _nodes(group: Any) -> Iterator[Any]:
    yield group
    if not hasattr(group, "shape"):
        for key in group:
            yield from _nodes(group[key])
