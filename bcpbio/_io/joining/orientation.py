"""Which side of a plain table the samples are on."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.vocabulary.headers import (
    looks_like_feature,
    names_features,
    names_lineages,
    names_sample_data,
    names_samples,
    names_taxonomy,
    squeeze,
)
from bcpbio._data.vocabulary.lineage import is_lineage, split_lineage, taxon_name
from bcpbio._io.joining.metadata import no_match
from bcpbio._io.parsed import Context, Parsed, dense_frame
from bcpbio._io.text.annotations import Annotations, id_candidates
from bcpbio._io.text.column_types import infer_types

_FEATURE_CORNERS = ("tax", "genome", "mag", "bin", "contig")
_ENOUGH_NAMES = 100  # to tell what a side holds
_TRANSPOSING = {
    "BIOM": "transpose it with the Python package biom, as in `biom.load_table(path).transpose()`",
    "AnnData": "give adata.T instead",
}
_OTHER_SIDE = {"rows": "columns", "columns": "rows"}


def orient(
    table: Parsed,
    samples_in: str,
    metadata: Annotations | None,
    taxonomy: Annotations | None,
    sample_column: str | None,
    context: Context,
) -> AnnData:
    """The table as samples by features, with a note on how that was decided."""
    data = table.data
    if table.oriented:
        check_not_transposed(table, metadata, sample_column, context.notes)
        if table.other_ids and metadata and not id_candidates(metadata, list(data.obs_names), sample_column):
            context.notes.append(f"The metadata lacks those names, so the samples are {listing(table.other_ids, 3)}.")
            data.obs_names = table.other_ids
        unused = "; samples_in was not needed" if samples_in != "auto" else ""
        context.notes.append(f"The format, {table.format}, says which side the samples are on{unused}.")
        return data
    side, reason = samples_in, "samples_in says"
    if samples_in == "auto":
        side, reason = next(_evidence(table, metadata, taxonomy, sample_column), ("", ""))
    if not side:
        raise InputError(
            f"Cannot tell whether the table's samples are its rows ({listing(data.obs_names, 3)}) or its columns "
            f"({listing(data.var_names, 3)}). Set samples_in= to 'rows' or 'columns'."
        )
    context.notes.append(f"The table's samples are in its {side}, as {reason}.")
    if side == "columns":
        _refuse_samples_of_text(data, metadata, sample_column)
        values = data.X.T.tocsr() if sparse.issparse(data.X) else np.ascontiguousarray(data.X.T)
        return AnnData(values, obs=data.var, var=data.obs.where(data.obs != ""))
    return _without_sample_data(data, metadata, context)


def check_not_transposed(table: Parsed, metadata: Annotations | None, sample_column: str | None, notes: Notes) -> None:
    """BIOM and AnnData say which side the samples are on, but are easily built the wrong way round."""
    if (remedy := _TRANSPOSING.get(table.format)) is None:
        return
    data = table.data
    samples, features = list(data.obs_names), list(data.var_names)
    sides = f"its samples are {listing(samples, 3)}, and its features {listing(features, 3)}"
    if metadata is None:
        if _describes_features(data.obs) and not _describes_features(data.var):
            notes.warn(f"The {table.format} table looks transposed: {sides}. If so, {remedy}.")
    elif not id_candidates(metadata, samples, sample_column) and (
        2 * _match_counts(metadata, {"features": features}, sample_column)["features"]
        > min(len(features), len(metadata.frame))
    ):
        raise InputError(
            f"The {table.format} table is transposed: {sides}, which are the IDs in {metadata.name}. "
            f"To mend it, {remedy}."
        )


def _describes_features(side: pd.DataFrame) -> bool:
    """Whether most names, or most cells of a column of lineages, are those of features."""
    columns = [side.index, *(column for name, column in side.items() if names_lineages(str(name)))]
    excerpts = [list(map(str, cells[:_ENOUGH_NAMES])) for cells in map(np.asarray, columns)]
    return any(2 * sum(map(_is_feature, cells)) > len(cells) for cells in excerpts)


def _evidence(
    table: Parsed, metadata: Annotations | None, taxonomy: Annotations | None, sample_column: str | None
) -> Iterator[tuple[str, str]]:
    """Sides for the samples, each with its reason, the most reliable first."""
    data = table.data
    names = {"rows": list(data.obs_names), "columns": list(data.var_names)}
    if metadata is not None:
        counts = _match_counts(metadata, names, sample_column)
        if not any(counts.values()):
            has = f"The table's columns are {listing(names['columns'], 3)} and its rows {listing(names['rows'], 3)}"
            raise no_match(metadata, sample_column, has, names["columns"] + names["rows"])
        yield from ((side, "the metadata's IDs show") for side in _clear_winner(counts, names))
    if taxonomy is not None:
        winners = _clear_winner(_match_counts(taxonomy, names, None), names)
        yield from ((_OTHER_SIDE[side], "the taxonomy's IDs show") for side in winners)
    if any(map(names_taxonomy, data.obs.columns)):
        yield "columns", "its columns of taxonomy show"
    featured = [side for side in names if 2 * sum(map(_is_feature, names[side])) >= len(names[side])]
    if len(featured) == 1:
        yield _OTHER_SIDE[featured[0]], "the features' names show"
    if names_features(table.corner) or names_taxonomy(table.corner) or squeeze(table.corner) in _FEATURE_CORNERS:
        yield "columns", f"its header '{table.corner}' shows"
    whole = [side for side, axis in (("rows", 1), ("columns", 0)) if _sums_to_whole(data.X.sum(axis=axis))]
    if len(whole) == 1:
        yield whole[0], "their sums of 1 or 100 show"
    # A corner such as "Sample" may also label the header row, so it cannot outweigh IDs that match on both sides.
    if names_samples(table.corner) and metadata is None:
        yield "rows", f"its header '{table.corner}' suggests"


def _is_feature(name: str) -> bool:
    return looks_like_feature(name) or is_lineage(name)


def _match_counts(source: Annotations, names: dict[str, list[str]], column: str | None) -> dict[str, int]:
    return {side: max(map(len, id_candidates(source, names[side], column).values()), default=0) for side in names}


def _clear_winner(counts: dict[str, int], names: dict[str, list[str]]) -> list[str]:
    """The side whose names match, if the other side's do hardly or not at all."""
    return [
        side
        for side, other in _OTHER_SIDE.items()
        if counts[side] > 10 * counts[other] and 2 * counts[other] < len(names[other])
    ]


def _sums_to_whole(sums: np.ndarray) -> bool:
    return len(sums) > 1 and any(np.allclose(sums, whole, rtol=1e-3) for whole in (1, 100))


def _refuse_samples_of_text(data: AnnData, metadata: Annotations | None, sample_column: str | None) -> None:
    """A column with no number in it passes for annotation, unless the metadata says that it is a sample."""
    if metadata is None or data.obs.columns.empty:
        return
    for matches in id_candidates(metadata, [*data.var_names, *data.obs.columns], sample_column).values():
        for sample in data.obs.columns.intersection(list(matches)):
            raise InputError(
                f"The table has '{data.obs[sample].iloc[0]}' where a number should be, in row '{data.obs_names[0]}', "
                f"column '{sample}', which has no numbers at all. Correct the column or remove it."
            )


def _without_sample_data(data: AnnData, metadata: Annotations | None, context: Context) -> AnnData:
    """With samples in rows, columns such as age may stand among the features, and must not be counted as taxa."""
    names = data.var_names
    described = names.isin([] if metadata is None else metadata.frame.columns) | np.array(
        list(map(names_sample_data, names))
    )
    lineages = np.array([is_lineage(name) or not any(map(taxon_name, split_lineage(name))) for name in names])
    if by_lineage := 2 * lineages.sum() > len(names):
        described |= ~lineages & ~np.array(
            [looks_like_feature(name) or name in ("Bacteria", "Archaea") for name in names]
        )
    if described.all():
        raise InputError(
            "Every column of the table is also in the metadata. Give the abundances in a file of their own."
        )
    obs = infer_types(data.obs, context)
    if described.any():
        context.notes.warn(f"The table's columns {listing(names[described], 20)} were taken as metadata, not features.")
        obs = obs.join(dense_frame(data[:, described]))
    elif not by_lineage and len(obs.columns):
        context.notes.warn(
            f"The table holds metadata ({listing(obs.columns, 3)}), and its {counted(len(names), 'numeric column')} "
            f"were all taken as features: {listing(names, 8)}. Move any that are not, such as age, to the metadata."
        )
    _warn_of_odd_columns(data.X[:, ~described], names[~described], context)
    return AnnData(data.X[:, ~described], obs=obs, var=data.var[~described])


def _warn_of_odd_columns(values: Any, names: pd.Index, context: Context) -> None:
    cells = sparse.coo_array(values)
    fractional = names[np.unique(cells.col[cells.data % 1 > 0])]
    if 0 < len(fractional) <= len(names) / 4:
        context.notes.warn(
            f"The table holds counts, but its columns {listing(fractional)} hold fractions. They were taken as "
            "features; if they describe the samples, move them to the metadata."
        )
