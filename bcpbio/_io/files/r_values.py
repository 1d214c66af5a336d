"""R's serialized objects, parsed by rdata and converted only where they are looked at."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._data.vocabulary.cells import clean
from bcpbio._io.files.limits import check_shape

_LATIN1 = 1 << 2
_LABELLED = frozenset({"haven_labelled", "labelled"})  # the second is from haven before version 2


class RValue:
    """One R object. A phyloseq's tree or sequences, which nobody asks for, are thus never converted."""

    def __init__(self, parsed: Any) -> None:
        self._parsed = parsed.referenced_object or parsed
        self.type: str = self._parsed.info.type.name
        self.attributes = _pairs(self._parsed.attributes)

    @property
    def classes(self) -> list[str]:
        """The object's class attribute."""
        return self.names("class") or []

    def slot(self, *path: str) -> "RValue | None":
        """The attribute or S4 slot at the end of a path of them; None where one is absent or NULL."""
        value: RValue | None = self
        for name in path:
            value = value.attributes.get(name) if value else None
        # An S4 slot that is NULL is stored as a special symbol.
        return None if value is None or value.type in ("NILVALUE", "SYM") else value

    def names(self, *path: str) -> list[str] | None:
        """The vector at a path of slots, as names."""
        value = self.slot(*path)
        return None if value is None else value.as_names()

    def as_names(self) -> list[str] | None:
        """A vector as names, blank where it is NA."""
        if self.type == "NILVALUE":
            return None
        return ["" if pd.isna(name) else str(name) for name in self.vector()]

    def elements(self) -> list["RValue"]:
        """A list's elements."""
        return [RValue(element) for element in self._parsed.value]

    def objects(self) -> dict[str, "RValue"]:
        """The objects of a saved workspace."""
        return _pairs(self._parsed)

    def fields(self) -> dict[str, "RValue"]:
        """What an environment holds, as an R6 object is one, without what is NULL."""
        contents = self._parsed.value
        buckets = [contents.frame, *(contents.hash_table.value or ())]
        found = {name: value for bucket in buckets for name, value in _pairs(bucket).items()}
        return {name: value for name, value in found.items() if value.type != "NILVALUE"}

    def vector(self) -> Any:
        """An atomic vector with NA kept, a factor as a Categorical and dates as text."""
        values = self._stored_vector()
        if _LABELLED.isdisjoint(self.classes) or not isinstance(values, np.ndarray):
            return values
        parts = (self.slot(name) for name in ("labels", "na_values", "na_range"))
        codes, missing, missing_range = (np.empty(0) if part is None else part.vector() for part in parts)
        return unlabelled(values, codes, self.names("labels", "names") or [], missing, missing_range)

    def _stored_vector(self) -> Any:
        values = self._parsed.value
        if self.type == "STR":
            return np.array([_string(element) for element in values], dtype=object)
        if self.type not in ("LGL", "INT", "REAL"):
            raise NotImplementedError(f"an R vector of type {self.type}")
        missing = np.ma.getmaskarray(values)
        values = np.ma.getdata(values)
        if "factor" in self.classes:
            codes = np.where(missing, 0, values) - 1
            levels = pd.Index(self.attributes["levels"].vector())
            return pd.Categorical(
                levels.take(codes, fill_value=np.nan), levels.dropna().unique(), "ordered" in self.classes
            )
        if self.type == "LGL":
            return pd.arrays.BooleanArray(values, missing) if missing.any() else values
        values = np.where(missing, np.nan, values) if missing.any() else values
        if "integer64" in self.classes:
            whole = values.view(np.int64)
            return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
        if self.type == "REAL":
            values = np.where(np.isnan(values), np.nan, values)  # R's NA is a signalling NaN, at which NumPy warns
        if "Date" in self.classes or "POSIXct" in self.classes:
            dates = pd.to_datetime(values, unit="D" if "Date" in self.classes else "s")
            return np.where(dates.isna(), None, dates.astype(str))
        return values

    def matrix(self) -> tuple[Any, list[str] | None, list[str] | None]:
        """A dense or column-compressed matrix, with its row and column names."""
        if "dgCMatrix" in self.classes:
            rows, columns = self.attributes["Dim"].vector()
            check_shape(rows, columns, "The R matrix")
            values = sparse.csc_matrix(tuple(self.attributes[name].vector() for name in "xip"), shape=(rows, columns))
            values.check_format()
        elif self.slot("dim") is not None:
            values = np.asarray(self.vector()).reshape(self.attributes["dim"].vector(), order="F")
        else:
            raise NotImplementedError(f"a matrix of class {self.classes}")
        sides = self.slot("dimnames") or self.slot("Dimnames")
        row_names, column_names = (side.as_names() for side in sides.elements()) if sides else (None, None)
        return values, row_names, column_names

    def frame(self) -> tuple[pd.DataFrame, list[str]]:
        """A data.frame or Bioconductor DataFrame, and the names of its columns that are not plain vectors."""
        holder = self.slot("listData") or self
        columns = list(zip(holder.names("names") or [], holder.elements(), strict=True))
        nested = [
            name for name, column in columns if column.type not in ("STR", "LGL", "INT", "REAL") or not column.is_flat()
        ]
        plain = [pd.Series(column.vector(), name=name) for name, column in columns if name not in nested]
        frame = pd.concat(plain, axis=1) if plain else pd.DataFrame()
        row_names = self.slot("rownames") or self.slot("row.names")
        # R stores automatic row numbers as the pair (NA, count).
        if row_names is not None and (row_names.type == "STR" or "" not in (row_names.as_names() or [])):
            index = pd.Index(row_names.as_names(), dtype=object)
            frame = frame.set_axis(index) if plain else pd.DataFrame(index=index)
        return frame, nested

    def is_flat(self) -> bool:
        """Whether a vector has one value a row, as the one-column matrix from `scale` does."""
        shape = self.slot("dim")
        return shape is None or all(size == 1 for size in shape.vector()[1:])


def unlabelled(
    values: Any,
    codes: Iterable[Any],
    labels: Iterable[str | None],
    missing: Iterable[Any],
    missing_range: Collection[Any],
) -> Any:
    """A column that haven read from SPSS, Stata or SAS, without the values that it declares missing.

    It is a Categorical, in the order of the codes, if all other values have labels. Otherwise it keeps its values.
    """
    missing = list(missing)

    def present(cells: pd.Series) -> pd.Series:
        cells = cells.mask(cells.isin(missing)).dropna()
        return cells[~cells.between(*missing_range)] if len(missing_range) else cells

    column = pd.Series(values)
    kept = present(column)
    names = {code: label for code, label in zip(codes, labels, strict=True) if label}
    levels = [names[code] for code in sorted(present(pd.Series(list(names), dtype=object)))]
    if len(kept) and kept.isin(list(names)).all():
        return pd.Categorical(kept.map(names).reindex(column.index), list(dict.fromkeys(levels)))
    return kept.reindex(column.index).to_numpy()


def _pairs(node: Any) -> dict[str, RValue]:
    pairs = {}
    while node is not None and node.info.type.name == "LIST":
        tag = node.tag.referenced_object or node.tag
        pairs[_string(tag.value) or ""] = RValue(node.value[0])
        node = node.value[1]
    return pairs


def _string(characters: Any) -> str | None:
    if characters.value is None:
        return None
    try:
        return clean(characters.value.decode("latin-1" if characters.info.gp & _LATIN1 else "utf-8"))
    except UnicodeDecodeError as error:
        raise NotImplementedError("text in an encoding that the file does not name") from error
