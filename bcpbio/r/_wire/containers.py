"""The node of a phyloseq or SummarizedExperiment as AnnData."""

import pandas as pd
from anndata import AnnData

from bcpbio._common.conventions import RANKS, READ_NOTES_KEY, REMAINDER_COLUMN
from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._data.audit.stacks import find_fold
from bcpbio._data.vocabulary.headers import rank_named
from bcpbio._io.finishing import finish, prepare_features
from bcpbio._io.parsed import assemble, check_names
from bcpbio.r._wire.tables import numbered, unpack_frame, unpack_matrix
from bcpbio.r._wire.vectors import Node, unpack_numbers, unpack_text

# In `uns`: what the way back to R needs to restore.
ORIGIN_KEY = "bcpbio_r"
_NAME = "The R object"


def unpack_container(node: Node, notes: Notes, layer: str | None = None) -> AnnData:
    """Exactly what R holds, as samples by features. The first assay in the node is X."""
    notes.extend(unpack_text(node.get("notes")))
    assays = [unpack_matrix(assay) for assay in node["assays"]]
    values, features, samples = assays[0]
    obs = _annotations(node["samples"], numbered(samples), "sample data", notes)
    var = _annotations(node["features"], numbered(features), "feature data", notes)
    data = assemble(values.T, obs, var, _NAME)
    titles = unpack_text(node.get("titles"))
    if len(assays) > 1:
        data.layers.update({title: assay.T.copy() for title, (assay, _, _) in zip(titles, assays, strict=True)})
    if len(titles) > 1 and layer is None:
        notes.append(f"Of the assays {listing(titles)}, '{titles[0]}' is the table; choose another with layer.")
    return data


def for_analysis(node: Node, layer: str | None) -> AnnData:
    """Treated as `read` treats a file, so that an object and its saved copy give the same answers."""
    notes = Notes()
    data = unpack_container(node, notes, layer)
    given = data.var
    data = prepare_features(data, notes)
    # A column such as 'Rank6' has become 'genus', and must still work as a rank under the name that the user knows.
    renamed = [name for name in given if name not in data.var and name.casefold() not in (*RANKS, "domain")]
    data.var = data.var.join(given[renamed])
    return finish(data, notes)


def for_keeping(node: Node) -> AnnData:
    """With every value unchanged, ranks under their standard names, and the remainders flagged."""
    notes = Notes()
    data = unpack_container(node, notes)
    spellings = _rank_spellings(data.var.columns)
    data.var = data.var.rename(columns={given: rank for rank, given in spellings.items()})
    origin: dict[str, object] = {"ranks": spellings}
    if "titles" in node:
        origin["assay"] = unpack_text(node["titles"])[0]
    else:
        origin["taxa_are_rows"] = bool(unpack_numbers(node["taxa_are_rows"])[0])
    if REMAINDER_COLUMN not in data.var:
        flags = finish(AnnData(var=data.var[[]]), notes).var[REMAINDER_COLUMN]
        if flags.any():
            data.var[REMAINDER_COLUMN] = flags
    if lost := unpack_text(node["not_carried"]):
        notes.append(f"Not carried over from R: {listing(lost, None)}.")
    if find_fold(data.X, data.var, Notes()) is not None:
        notes.warn("Some features are sums of others, so reads count twice. Pass the AnnData through read() first.")
    data.uns |= {READ_NOTES_KEY: list(dict.fromkeys(notes)), ORIGIN_KEY: origin}
    return data


def _rank_spellings(columns: pd.Index) -> dict[str, str]:
    """A column that already has the standard name keeps it, and 'Kingdom' wins over 'Domain'."""
    ordered = sorted(columns, key=lambda name: (name.casefold() in RANKS, name in RANKS))
    return {rank: name for name in ordered if (rank := rank_named(name))}


def _annotations(node: Node | None, names: pd.Index, what: str, notes: Notes) -> pd.DataFrame:
    if node is None:
        return pd.DataFrame(index=names)
    frame = unpack_frame(node)
    if omitted := unpack_text(node["omitted"]):
        notes.append(f"Left out the columns {listing(omitted)} of the {what}, which hold more than one value a row.")
    if frame.columns.has_duplicates:
        repeated = listing(frame.columns[frame.columns.duplicated()].unique())
        raise InputError(f"The {what} has more than one column named {repeated}. Give each its own name.")
    rows = numbered(frame.index)
    if rows.equals(names):
        return frame.set_axis(names)
    check_names(rows, f"names in its {what}", _NAME)
    if len(missing := names.difference(rows)):
        raise InputError(f"The {what} has no row for {listing(missing)}. Build the object again with phyloseq().")
    return frame.set_axis(rows).loc[names]
