"""Joining a taxonomy to a table."""

from anndata import AnnData

from bcpbio._common.conventions import RANKS
from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.vocabulary.headers import names_lineages, rank_named
from bcpbio._data.vocabulary.lineage import taxon_name
from bcpbio._data.vocabulary.taxa import with_ranks
from bcpbio._io.text.annotations import ROW_NAMES, Annotations, id_candidates, likely_id_column
from bcpbio._io.text.identifiers import near_miss, respelling_note


def attach_taxonomy(data: AnnData, source: Annotations, notes: Notes) -> None:
    """Put a taxonomy in `var`, in place of any that came with the table."""
    features = list(data.var_names)
    candidates = id_candidates(source, features)
    if not candidates:
        column = likely_id_column(source)
        raise InputError(
            f"No feature is in both the table and {source.name}. The table has {listing(features, 3)}; the taxonomy's "
            f"column '{column}' has {listing(source.ids(column), 3)}.{near_miss(features, source.ids(column))} "
            "Give the taxonomy that was made for this table."
        )
    column = max(candidates, key=lambda name: len(candidates[name]))
    matches = candidates[column]
    frame = source.frame.assign(**{column: source.ids(column)})
    frame = frame[frame[column].isin(list(matches.values()))]
    unused = len(source.frame) - len(frame)
    frame = frame.drop(columns=[] if column == ROW_NAMES else ROW_NAMES, errors="ignore").drop_duplicates()
    if frame[column].duplicated().any():
        raise InputError(
            f"{source.name} has different rows for the same feature: "
            f"{listing(frame[column][frame[column].duplicated()].unique())}. Keep one row for each."
        )
    is_taxon = rank_named(column) or names_lineages(column)
    frame = frame.set_index(column, drop=not is_taxon).loc[list(matches.values())].set_axis(list(matches))
    frame = with_ranks((frame.where(frame != "") if source.is_text else frame).reindex(features), notes)
    notes.extend(respelling_note(matches, "feature names", source.name))
    if unused:
        notes.append(f"Left out {counted(unused, 'row')} of {source.name} with no feature in the table.")
    if missing := [name for name in features if name not in matches and taxon_name(name)]:
        notes.warn(f"{source.name} has no row for {counted(len(missing), 'feature')}: {listing(missing)}.")
    if frame.columns.intersection(RANKS).empty:
        notes.warn(f"{source.name} has no lineages and no ranks such as 'genus'; its columns are {listing(frame)}.")
    elif not data.var.columns.intersection(RANKS).empty:
        notes.append(f"The taxonomy in {source.name} replaces the one that came with the table.")
        data.var = data.var.drop(columns=list(RANKS), errors="ignore")
    data.var = frame.join(data.var.drop(columns=frame.columns, errors="ignore"))
