"""phyloseq and SummarizedExperiment objects, read from their slots without R."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._io.files.r_values import RValue
from bcpbio._io.parsed import Parsed, assemble, check_names, labels


def is_phyloseq(value: RValue) -> bool:
    """Whether an object is a phyloseq, or its table alone."""
    return value.slot("otu_table") is not None or value.slot("taxa_are_rows") is not None


def is_experiment(value: RValue) -> bool:
    """Whether an object is a SummarizedExperiment or of a class built on it."""
    return value.slot("assays") is not None and value.slot("colData") is not None


def read_phyloseq(value: RValue, name: str, notes: Notes) -> Parsed:
    """The table, with the sample data and taxonomy joined by name."""
    table = value.slot("otu_table") or value
    values, samples, features = table.matrix()
    if table.attributes["taxa_are_rows"].vector()[0]:
        values, samples, features = values.T, features, samples
    obs, var = labels(samples or []), labels(features or [])
    if (sample_data := value.slot("sam_data")) is not None:
        obs = joined(obs, frame_of(sample_data, name, notes), "sample data", name)
    if (taxonomy := value.slot("tax_table")) is not None:
        var = joined(var, frame_of(taxonomy, name, notes), "taxonomy", name)
    return Parsed(assemble(_numeric(values), obs, var, name), "a phyloseq object")


def read_experiment(value: RValue, name: str, notes: Notes) -> Parsed:
    """Each assay as a layer, and as X the one named "counts" or else the first."""
    assays = value.slot("assays", "data", "listData")
    if assays is None or not assays.elements():
        raise NotImplementedError("assays in an old or unusual container")
    matrices = [assay.matrix() for assay in assays.elements()]
    titles = assays.names("names") or [""] * len(matrices)
    titles = [title or f"assay{position}" for position, title in enumerate(titles, 1)]
    main = titles.index("counts") if "counts" in titles else 0
    values, features, samples = matrices[main]
    features = (
        value.names("NAMES")
        or value.names("rowRanges", "partitioning", "NAMES")
        or value.names("rowRanges", "ranges", "NAMES")
        or features
    )
    samples = value.names("colData", "rownames") or samples
    if features is None or samples is None:
        raise InputError(f"The experiment in {name} lacks names. Set its rownames and colnames, and save it again.")
    row_data = value.slot("rowRanges", "elementMetadata") or value.slot("elementMetadata")
    obs = _named(frame_of(value.attributes["colData"], name, notes), samples)
    var = _named(frame_of(row_data, name, notes) if row_data else pd.DataFrame(), features)
    data = assemble(_numeric(values.T), obs, var, name)
    for title, (layer, _, _) in zip(titles, matrices, strict=True):
        data.layers[title] = _numeric(layer.T)
    if len(titles) > 1:
        notes.append(f"Of the assays {listing(titles)}, '{titles[main]}' is the table; choose another with layer.")
    return Parsed(data, "a SummarizedExperiment")


def frame_of(value: RValue, name: str, notes: Notes) -> pd.DataFrame:
    """A data frame or a matrix as a frame."""
    if value.slot("dim") is not None:
        values, rows, columns = value.matrix()
        return pd.DataFrame(values, index=rows, columns=columns)
    frame, nested = value.frame()
    if nested:
        notes.append(f"Left out the columns {listing(nested)} of {name}, which hold more than one value a row.")
    return frame


def _numeric(values: Any) -> Any:
    return values.tocsr().astype(float) if sparse.issparse(values) else np.array(values, dtype=float, order="C")


def _named(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return frame.set_axis(labels(names).index) if len(frame.columns) else labels(names)


def joined(names: pd.DataFrame, frame: pd.DataFrame, what: str, name: str) -> pd.DataFrame:
    """The rows of a frame for these names."""
    check_names(frame.index, f"names in its {what}", name)
    if len(missing := names.index.difference(frame.index)):
        raise InputError(
            f"The {what} in {name} has no row for {listing(missing)}. Build the object again with phyloseq()."
        )
    return frame.loc[names.index]
