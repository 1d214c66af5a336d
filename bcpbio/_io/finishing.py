"""The steps that every table takes, whatever its format."""

import numpy as np
import pandas as pd
from anndata import AnnData

from bcpbio._common.conventions import READ_NOTES_KEY, REMAINDER_COLUMN, named_layers
from bcpbio._common.errors import Notes, listing
from bcpbio._data.audit.copies import copies, odd_ones_out
from bcpbio._data.audit.excerpt import excerpt_of
from bcpbio._data.audit.stacks import find_fold
from bcpbio._data.audit.sums import warn_of_sums
from bcpbio._data.vocabulary.headers import names_sample_data
from bcpbio._data.vocabulary.taxa import remainder_flags, with_ranks
from bcpbio._io.parsed import dense_frame


def prepare_features(data: AnnData, notes: Notes, *, may_stack: bool = True) -> AnnData:
    """Features that count no read twice, with their ranks in `var`."""
    # Ranks come first: a stacked table may state them in the rows that folding removes.
    data.var = with_ranks(data.var, notes)
    return counted_once(data, notes) if may_stack else data


def counted_once(data: AnnData, notes: Notes, *, by_names: bool = True) -> AnnData:
    """The table with its stacked ranks folded, in every layer."""
    if data.X is None or (fold := find_fold(data.X, data.var, notes, by_names=by_names)) is None:
        return data
    kept = fold.kept
    return AnnData(
        fold.apply(data.X),
        obs=data.obs,
        var=fold.var,
        uns=data.uns,
        obsm=dict(data.obsm),
        obsp=dict(data.obsp),
        varm={
            name: rows.iloc[kept].set_axis(fold.var.index) if isinstance(rows, pd.DataFrame) else rows[kept]
            for name, rows in data.varm.items()
        },
        varp={name: pairs[kept][:, kept] for name, pairs in data.varp.items()},
        layers={name: fold.apply(layer) for name, layer in named_layers(data).items()},
        raw=None if data.raw is None else {"X": data.raw.X, "var": data.raw.var, "varm": dict(data.raw.varm)},
    )


def audit(data: AnnData, by_name: bool, notes: Notes) -> AnnData:
    """Move metadata that stands among the features to `obs`, and warn of features that are sums of others.

    With `by_name`, a feature's name is evidence enough: a plain table has no other place for metadata.
    """
    if data.X is None:
        return data
    names, excerpt = data.var_names, excerpt_of(data.X)
    numeric = [column for _, column in data.obs.items() if column.dtype.kind in "biuf"]
    found = copies(data.X, excerpt, names, numeric)
    moved = set(odd_ones_out(data.var, list(found)))
    if by_name:
        moved |= {at for at, name in enumerate(names) if found.get(at) == name or names_sample_data(name)}
    if 0 < len(moved) <= len(names) / 2:
        is_moved = np.isin(np.arange(len(names)), list(moved))
        notes.warn(f"The table's {listing(names[is_moved], 20)} were taken as metadata, not features.")
        new = dense_frame(data[:, is_moved & ~names.isin(data.obs.columns)])
        data = data[:, ~is_moved].copy()
        data.obs = data.obs.join(new)
        excerpt = excerpt_of(data.X)
    warn_of_sums(excerpt, data.var_names, notes)
    return data


def finish(data: AnnData, notes: Notes) -> AnnData:
    """Flag the remainders, store the notes, and leave nothing that `write_h5ad` would refuse."""
    if REMAINDER_COLUMN not in data.var or data.var[REMAINDER_COLUMN].dtype != bool:
        flags = remainder_flags(data.var)
        data.var[REMAINDER_COLUMN] = flags
        if flags.any():
            notes.append(
                f"Unassigned reads count in the totals but are never tested: {listing(data.var_names[flags])}."
            )
    data.obs, data.var = _writable(data.obs), _writable(data.var)
    data.uns[READ_NOTES_KEY] = list(dict.fromkeys([*map(str, data.uns.get(READ_NOTES_KEY, [])), *notes]))
    return data


def _writable(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy()
    for name, column in frame.items():
        if column.dtype.kind in "mM" or isinstance(column.dtype, pd.StringDtype):
            frame[name] = column.astype(str).astype(object).where(column.notna(), np.nan)
        elif column.dtype == object and (kind := pd.api.types.infer_dtype(column)) != "string":
            if column.isna().all() or kind in ("integer", "floating", "mixed-integer-float"):
                frame[name] = pd.to_numeric(column)
            else:
                frame[name] = column.astype("boolean") if kind == "boolean" else column.map(str, na_action="ignore")
    # Text takes the type that this version of pandas gives it by default.
    frame = frame.infer_objects().set_axis(frame.index.infer_objects())
    return frame.rename_axis(None) if frame.index.name in frame else frame
