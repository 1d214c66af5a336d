"""The Results class."""

import os
from collections.abc import Iterator
from pathlib import Path

from bcpbio._common.errors import InputError, suggestion
from bcpbio._common.help import with_passages
from bcpbio._results.records.many import ResultsRecord, writing_results
from bcpbio._results.records.storage import from_plain
from bcpbio._results.records.tables import unpacked
from bcpbio._results.result import Result
from bcpbio._results.words.many import summarize_many


class _NoResult(InputError, KeyError):
    __str__ = InputError.__str__


@with_passages
class Results(ResultsRecord):
    """What `select_many` found. Print it for a summary, or display it in a notebook.

    ``results[name]`` is that outcome's `Result`, as `select` would give it. Its lists have the error rate for that
    outcome alone, and its features have probabilities only if its overall p-value is at most alpha. Iterating gives the
    names of the outcomes that were analysed.

    Attributes
    ----------
    overall
        One row an outcome, in your order and indexed by its name.

        - ``n_samples``: the samples used.
        - ``pvalue``: whether the table says anything about the outcome beyond the covariates. NaN with any test but
          the score test.
        - ``qvalue``: the same, corrected across the outcomes. Only those with at most alpha can have links.
        - ``metric``, ``without_table``, ``with_table``: the cross-validated accuracy, as in `Result.overall`. Missing
          without signals. With `study`, ``left_out_without_table`` and ``left_out_with_table`` follow.
        - ``status``: "analysed", or why it was not.
        - ``outcome_type``, ``baseline``: how it was taken, and the level that effects are measured against.
    links
        One row a finding, the outcomes with the smallest p-values first. Each of the two lists keeps the error rate
        over all outcomes together, and a feature may be on both.

        - ``outcome``, and ``list``: "signal" or "bcp".
        - ``members``, ``size``: a signal's features, likeliest first, or BCP's one feature. ``feature`` is the first.
        - ``probability``: that some member matters, under the signals' model.
        - ``confirmed``: for a signal, whether one of its members is on BCP's list for that outcome.
        - ``pvalue``, ``qvalue``: for BCP's list. The q-value is corrected over all features of all outcomes.
        - ``on_its_own``, ``replicated``, and ``effect`` and ``ratio`` with their intervals: those of ``feature``, as
          in `Result.table`.
        - ``direction``: in words, such as "higher with lower values". Missing unless it passes ``on_its_own``.
    settings
        What was run, as far as it is the same for all outcomes.
    notes
        What was inferred, dropped or assumed. Each outcome's `Result` has its own in full.

    Examples
    --------
    $results
    >>> results.links.query("list == 'bcp' and outcome == 'diagnosis'")["feature"].sort_values().tolist()
    ['taxon13', 'taxon27']
    >>> results["severity"].settings["outcome_type"]
    'continuous'
    """

    __module__ = "bcpbio"

    def __getitem__(self, name: str) -> Result:
        if (name := str(name)) in self._packed:
            result = from_plain(Result, unpacked(self._packed[name]))
            result.notes.append(
                f"This is one of {len(self.overall):,} outcomes. The error rates here are for this one alone; the "
                "links of the whole analysis keep them over all."
            )
            return result
        if name in self.overall.index:
            raise _NoResult(f"The outcome {name!r} was not analysed. {self.overall.at[name, 'status']}")
        raise _NoResult(f"There is no outcome {name!r}. {suggestion(name, self.overall.index)}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)

    def __contains__(self, name: object) -> bool:
        return str(name) in self._packed

    def __repr__(self) -> str:
        return summarize_many(self)

    def _repr_html_(self) -> str:
        from bcpbio._results.report.many import notebook_html

        return notebook_html(self)

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Write a page that is one file, and needs no network.

        It has an overview, a picture of outcomes by features, the links with the data behind each, every outcome's
        overall test, notes and a methods paragraph.

        Parameters
        ----------
        path
            The file to write.

        Returns
        -------
        pathlib.Path
            The file.
        """
        from bcpbio._results.report.many import write_report

        return write_report(self, Path(path))

    def save(self, folder: str | os.PathLike[str], *, report: bool = False) -> None:
        """Write `overall.tsv` and `links.tsv`, and every outcome's result in one archive. `load` reads them back.

        Parameters
        ----------
        folder
            A new folder, or earlier results to replace.
        report
            Write `report.html` too.
        """
        with writing_results(self, folder, summarize_many(self, full=True)) as staging:
            if report:
                self.report(staging / "report.html")
