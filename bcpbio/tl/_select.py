"""`select`, with the result written into the AnnData."""

from typing import Any

from anndata import AnnData

from bcpbio._analyses import selection
from bcpbio._common.errors import InputError
from bcpbio._common.help import documented
from bcpbio._data.study.taxonomy import names_at_rank
from bcpbio._results.records import columns
from bcpbio.tl._stored import is_entry, require_anndata, to_entry

_COLUMNS = [statistic.name for statistic in columns.TABLE if statistic.in_var]


@documented
def select(
    adata: AnnData,
    outcome: Any,
    *,
    key_added: str = "bcp",
    layer: str | None = None,
    rank: str | None = None,
    copy: bool = False,
    **options: Any,
) -> AnnData | None:
    """Run `bcpbio.select`, and store the result in the AnnData.

    Writes ``var["bcp_pvalue"]``, ``var["bcp_qvalue"]``, ``var["bcp_selected"]``, ``var["bcp_probability"]``,
    ``var["bcp_on_its_own"]``, ``var["bcp_replicated"]`` and ``uns["bcp"]``. The two checks are NA where they were not
    computed. `get_result` gives back the whole `Result`, and the plots accept the AnnData.

    Parameters
    ----------
    key_added
        Replaces "bcp" in those names.
    copy
        Return a copy in memory with the result, and leave `adata` as it is.
    adata
        Samples by features. A view becomes an AnnData of its own, and its parent is unchanged. A file that backs it is
        not written to, and a view of such a file needs `copy=True`.
    rank
        $shared
        Each feature then carries the values of the sum that it went into, which ``var["bcp_taxon"]`` names. It was not
        tested itself, so count findings in ``get_result(adata).table``, not in `var`.
    **options
        The other arguments of `bcpbio.select`.

    Returns
    -------
    AnnData or None
        The copy, if one was asked for.

    Notes
    -----
    ``uns["bcp"]`` holds `format_version`, the single-valued settings under `params`, and the whole result as gzipped
    JSON under `result_json_gz`.

    Examples
    --------
    $cohort
    >>> bcp.tl.select(cohort, "diagnosis ~ age")
    >>> list(cohort.var_names[cohort.var["bcp_selected"]])
    ['taxon13', 'taxon27']
    """
    require_anndata(adata, "For other tables, use bcpbio.select.")
    if not isinstance(key_added, str) or not key_added or "/" in key_added:
        raise InputError(f"key_added is {key_added!r}. Give a name without a slash, which .h5ad files cannot store.")
    rerun = key_added in adata.uns
    if rerun and not is_entry(adata.uns[key_added]):
        raise InputError(f"uns[{key_added!r}] holds something other than a result. Choose another key_added.")
    if adata.isbacked and adata.is_view and not copy:
        raise InputError("A view of a file-backed AnnData cannot be changed. Pass copy=True, or call .to_memory().")

    result = selection.select(adata, outcome, layer=layer, rank=rank, **options)
    names = adata.var_names.map(str) if rank is None else names_at_rank(adata.var, rank)
    # Stacked clades and metadata among the features have no row in the result.
    rows, taxon = result.table.reindex(names), f"{key_added}_taxon"
    rows["selected"] = rows["selected"].eq(True)
    var = adata.var.assign(**{f"{key_added}_{column}": rows[column].array for column in _COLUMNS})
    if rank is not None:
        var[taxon] = names
    elif rerun and "rank" in adata.uns[key_added]["params"]:
        var = var.drop(columns=taxon, errors="ignore")

    if copy:
        adata = adata.to_memory(copy=True) if adata.isbacked else adata.copy()
    adata.var = var
    adata.uns[key_added] = to_entry(result)
    return adata if copy else None
