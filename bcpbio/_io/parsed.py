"""What every reader is handed, and what it hands back."""

import codecs
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from bcpbio._common.errors import InputError, Notes, listing

# A column of `var` that identifies a taxon better than its name, which another taxon may share.
TAXON_ID = "taxonomy_id"


@dataclass(frozen=True)
class Context:
    """The options of one call to `read` that concern how files are parsed."""

    encoding: str | None = None
    decimal: str | None = None
    label: str | None = None
    through_r: Callable[[Path], AnnData] | None = None  # opens what only R can
    notes: Notes = field(default_factory=Notes)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError as error:
            raise InputError(
                f"There is no encoding {self.encoding!r}. Name a code page, such as 'cp1252' or 'gbk'."
            ) from error


@dataclass(frozen=True)
class Parsed:
    """Abundances as one file holds them.

    If `oriented`, the format says which side the samples are on and `data` is samples by features. Otherwise `data`
    has the file's rows as observations, and `corner` is the header of the column that names them.
    `metadata` and `taxonomy` locate annotations that came in the same file. `other_ids` is a second set of names
    that the file has for its samples.
    """

    data: AnnData
    format: str
    oriented: bool = True
    corner: str = ""
    metadata: str | None = None
    taxonomy: str | None = None
    may_stack: bool = True  # False if the reader has counted each read once itself
    other_ids: list[str] | None = None


def labels(names: Iterable[object], columns: dict[str, Any] | None = None) -> pd.DataFrame:
    """A frame for `obs` or `var`, indexed by names as text."""
    frame = pd.DataFrame(columns) if columns else None
    index = pd.Index([str(name) for name in names], dtype=object)
    return pd.DataFrame(index=index) if frame is None else frame.set_axis(index)


def assemble(
    matrix: Any,
    obs: pd.DataFrame,
    var: pd.DataFrame,
    name: str,
    sides: tuple[str, str] = ("sample IDs", "feature names"),
) -> AnnData:
    """An AnnData whose names are known to be present and distinct."""
    check_names(obs.index, sides[0], name)
    check_names(var.index, sides[1], name)
    return AnnData(matrix, obs=obs, var=var)


def dense_frame(data: AnnData) -> pd.DataFrame:
    """Newer anndata's own `to_df` keeps a sparse table's columns sparse."""
    values = data.X.toarray() if sparse.issparse(data.X) else np.asarray(data.X)
    return pd.DataFrame(values, index=data.obs_names, columns=data.var_names)


def check_names(names: pd.Index, what: str, name: str, may_sum: bool = True) -> None:
    """Refuse blank and repeated names: renaming or summing them would be a guess."""
    if names.empty:
        raise InputError(f"{name} has no {what}: the table is empty. Check that it is the right file.")
    if "" in names:
        position = list(names).index("")
        place = f"the one after '{names[position - 1]}'" if position else "the first"
        raise InputError(f"Some {what} in {name} are blank, such as {place}. Fill them in or remove them.")
    if names.has_duplicates:
        raise InputError(
            f"{name} has duplicate {what}: {listing(names[names.duplicated()].unique())}. "
            f"Give each its own name{', or sum those that are the same' * may_sum}."
        )


def distinct_names(names: Sequence[str], taxon_ids: Sequence[str], notes: Notes) -> list[str]:
    """Names in which different taxa that are called the same carry their IDs."""
    uses = Counter(name for name, _ in set(zip(names, taxon_ids, strict=True)))
    if shared := sorted(name for name, count in uses.items() if count > 1):
        notes.append(f"Different taxa share the names {listing(shared)}, so each has its taxon ID added.")
    return [f"{name} [{taxon}]" if uses[name] > 1 else name for name, taxon in zip(names, taxon_ids, strict=True)]
