"""What all layers agree on: array types, where an AnnData carries what, and the tables of other libraries."""

from typing import Any

from numpy import float64, int64
from numpy.typing import NDArray

from bcpbio._common import CONVERTERS
from bcpbio._common.errors import InputError, suggestion

Floats = NDArray[float64]
Integers = NDArray[int64]

# Taxonomy columns of `var`, coarsest first.
RANKS = ("kingdom", "phylum", "class", "order", "family", "genus", "species")

# A boolean column of `var`: reads that were not assigned. They count in the totals and are never tested.
REMAINDER_COLUMN = "remainder"

# A list of sentences in `uns`: what was inferred or dropped on reading. Results repeat them.
READ_NOTES_KEY = "bcpbio_notes"

# A key of `uns` in a call from R, where a factor's first level is the baseline even if the levels are only sorted.
FACTORS_KEY = "bcpbio_factors"


def converted(data: Any, layer: str | None) -> tuple[Any, str | None]:
    for kind in type(data).__mro__:
        if convert := CONVERTERS.get(kind.__module__.split(".")[0]):
            return convert(data, layer)
    return data, layer


def named_layers(data: Any) -> dict[str, Any]:
    """An AnnData's layers without X, which from anndata 0.13 on is `layers[None]`."""
    return {name: data.layers[name] for name in data.layers if name is not None}


def layer_values(data: Any, layer: str | None) -> Any:
    """The layer of an AnnData that the user named, or else X."""
    layers = named_layers(data)
    if layer is not None and layer not in layers:
        raise InputError(f"There is no layer {layer!r}. {suggestion(layer, layers)}")
    if (values := data.X if layer is None else layers[layer]) is None:
        raise InputError(f"The AnnData has no X. Name a layer with layer=. {suggestion('counts', layers)}")
    return values
