"""AnnData: in memory, .h5ad or .zarr."""

import warnings

import anndata
import h5py

from bcpbio._common.conventions import named_layers
from bcpbio._common.errors import InputError
from bcpbio._io.files.limits import check_store
from bcpbio._io.files.opening import HDF5_MAGIC, File, damage_reported
from bcpbio._io.input import Input
from bcpbio._io.parsed import Parsed, check_names


def recognizes(given: Input) -> bool:
    """An AnnData, a folder, or any HDF5 file that is left."""
    is_folder = isinstance(given.value, File) and given.value.path.is_dir()
    return is_folder or isinstance(given.value, anndata.AnnData) or given.content.startswith(HDF5_MAGIC)


def read(given: Input) -> Parsed:
    """An AnnData that the caller may change."""
    if isinstance(given.value, anndata.AnnData):
        return _checked(given.value.to_memory(copy=True), "The AnnData")
    return _read_hdf5(given.value) if given.content else _read_zarr(given.value)


def _read_hdf5(source: File) -> Parsed:
    with damage_reported(source.name, "HDF5 file"), h5py.File(source.hdf5(), "r") as file, warnings.catch_warnings():
        check_store(file, source.name)
        if "obs" not in file or "var" not in file:
            raise InputError(f"{source.name} is HDF5, but neither BIOM nor AnnData. Save the table as one of those.")
        _ignore_library_warnings()
        on_disk = source.hdf5() == source.path
        return _checked(anndata.read_h5ad(source.path) if on_disk else anndata.io.read_elem(file), source.name)


def _read_zarr(source: File) -> Parsed:
    if not any((source.path / marker).exists() for marker in (".zgroup", "zarr.json")):
        raise InputError(
            f"{source.name} is a folder, and not a .zarr store. Name the table's file, or all the samples' files."
        )
    # Not "pip install zarr": that gets zarr 3, beside which anndata 0.11 cannot even be imported.
    upgrade = 'Get a matching pair with: pip install --upgrade "anndata>=0.12" zarr'
    try:
        import zarr
    except ImportError as error:
        raise InputError(f"Reading {source.name} needs zarr, and an anndata that suits it. {upgrade}") from error
    if zarr.__version__.startswith("2.") and not (source.path / ".zgroup").exists():
        raise InputError(f"Reading {source.name} needs zarr 3, and an anndata that suits it. {upgrade}")
    with damage_reported(source.name, "AnnData store"), warnings.catch_warnings():
        _ignore_library_warnings()
        check_store(zarr.open_group(str(source.path), mode="r"), source.name)
        return _checked(anndata.read_zarr(source.path), source.name)


def _checked(data: anndata.AnnData, name: str) -> Parsed:
    check_names(data.obs_names, "sample IDs", name)
    check_names(data.var_names, "feature names", name)
    if data.X is None and not named_layers(data):
        raise InputError(f"{name} has neither X nor a layer. Save it with its values.")
    return Parsed(data, "AnnData")


def _ignore_library_warnings() -> None:
    """Repeated names get our own error, and an old layout is nothing that the user needs to mend."""
    warnings.filterwarnings("ignore", message=".*names are not unique")
    warnings.filterwarnings("ignore", category=anndata.OldFormatWarning)
