"""The Result class."""

import os
from pathlib import Path

import pandas as pd

from bcpbio._common.help import with_passages
from bcpbio._results.records import ResultRecord
from bcpbio._results.records.findings import findings_table
from bcpbio._results.records.storage import writing
from bcpbio._results.words.summary import summarize


@with_passages
class Result(ResultRecord):
    """What `select` found. Print it for a summary, or display it in a notebook.

    A number that was not computed is NaN, and such a check is NA.

    Attributes
    ----------
    findings
        The table that the summary prints, best supported first: by the checks passed, then by BCP's evidence, then by
        probability. A row is a signal, or a finding of BCP that no signal holds. Each list keeps its own error rate;
        the table as a whole has none.

        - ``feature``: a signal's likeliest member, a feature or a group, as `table`, `groups` and `by_study` name it.
        - ``members``, ``size``: the row's features, and their number.
        - ``signal``, ``probability``: its row in `signals`, and the probability that some member matters.
          ``lead_probability`` is that of the likeliest member alone. NaN if the row is no signal.
        - ``bcp``: "selected" if the row holds a selected feature; "with groups" if it holds a reported unit of
          `groups`; "in a group" if ``feature`` is only a member of one; "no"; or "not tested".
        - ``bcp_unit``: the selected feature or reported unit that it holds.
        - ``pvalue``, ``qvalue``: BCP's, for ``bcp_unit``, or else for ``feature``. A group has no q-value.
        - ``on_its_own``, ``replicated``, and ``effect`` and ``ratio`` with their intervals: those of ``feature``.
    selected
        The names of the selected features, most significant first.
    table
        One row a feature, indexed by its name.

        - ``pvalue``: the BCP p-value, unadjusted. NaN if the feature was not tested.
        - ``qvalue``: adjusted by the chosen correction, which runs on ``pvalue`` over ``weight``. It is never below
          ``pvalue``.
        - ``weight``: from what the other features say about this one. It is 1 where no weights were used.
        - ``selected``: whether ``qvalue`` is at most alpha.
        - ``effect``: descriptive. The adjusted change in the outcome (its units, or probability) per doubling of
          the feature's proportion. With several classes there is one ``effect_<level>`` a class, and ``effect`` is
          the largest in size.
        - ``std_error``, ``ci_low``, ``ci_high``: the standard error and 95% interval of ``effect``. A feature that
          was selected still tends to have its effect overstated.
        - ``ratio``, ``ratio_low``, ``ratio_high``: the odds or hazard ratio per doubling with its 95% interval, for
          binary, ordered and survival outcomes.
        - ``probability``: that the feature matters, under the signals' model.
        - ``signal``: the feature's row in `signals`, or NaN.
        - ``on_its_own``: whether it also goes with the outcome in the direction of ``effect`` without the other
          features: relative to a steady reference of common ones, and given the covariates, studies and subjects.
        - ``replicated``: whether it still does so with any one study left out. NA without `study`.
        - ``prevalence``, ``mean_abundance``: the share of samples that have the feature, and its mean proportion.
        - ``status``: tested, sparse, absent, constant, remainder or not_requested.
        - The taxonomy, one column a rank.
    groups
        One row a tested unit, single features included: ``members``, ``size``, ``pvalue``, ``selected``, and, as in
        `table`, ``effect`` with its interval and ratio, ``on_its_own`` and ``replicated``. The selected units are the
        finest significant ones. That list has its own error rate, and its own ``weight`` for each unit.
    pairs
        One row a pair: ``feature`` (a name in `groups`), ``partner``, ``pvalue``, and ``screened`` if a shortcut
        set the p-value to 1. ``passed_over`` names the candidates that were skipped just before this partner, for
        showing signs of mattering, with " | " between them.
    marginal
        For comparison only: ``pvalue`` and BH ``qvalue`` of a rank test of each tested feature.
        ``adjusted_pvalue`` and ``adjusted_qvalue`` also ignore the other features, but are given the covariates and
        subjects.
    settings
        What was run.
    notes
        What was inferred, dropped or assumed.
    overall
        Whether the table says anything about the outcome beyond the covariates: ``pvalue``; ``metric`` ("AUC", "R2"
        or "concordance"); and its cross-validated value ``without_table`` and ``with_table``. Empty if not run.
        With `study`, ``left_out_without_table`` and ``left_out_with_table`` are the means over `studies`.
    signals
        One row a signal, strongest first. A signal is a small set of features of which at least one probably matters.
        It rests on a model, and has a weaker guarantee than a selected feature.

        - ``members``, ``size``: its features, likeliest first, and their number.
        - ``probability``: that some member matters.
        - ``confirmed``: whether BCP selected one of its members, or a group inside it.
        - ``effect``, ``ci_low``, ``ci_high``, ``on_its_own``, ``replicated``: those of its first member.
    studies
        One row a study: ``n_samples``, and the metric there ``without_table`` and ``with_table``, from a model of the
        other studies. NaN where it cannot be measured, as in a study with one class. Empty without `study`.
    by_study
        One row for each reported ``feature`` or group and each ``study``: ``prevalence``, and the ``effect`` of the
        feature on its own, with ``ci_low`` and ``ci_high``. That is NaN, and no evidence either way, where the study
        never saw the feature or has one class only. Empty without `study`.

    Notes
    -----
    For the report's pictures, a result keeps a little of the data. For up to 60 signals and findings, it holds up to
    120 relative abundances at each level or quarter of the outcome. They are sorted, and have no sample IDs.

    Examples
    --------
    $result
    >>> result.selected
    ['taxon27', 'taxon13']
    >>> result.table.loc["taxon27", "status"]
    'tested'
    """

    __module__ = "bcpbio"

    @property
    def findings(self) -> pd.DataFrame:
        """The signals and BCP's findings in one table, best supported first."""
        return findings_table(self)

    def __repr__(self) -> str:
        return summarize(self)

    def _repr_html_(self) -> str:
        from bcpbio._results.report import notebook_html

        return notebook_html(self)

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Write a page that is one file, and needs no network.

        It has the overall test, the findings with a picture of the data behind each, their effects in each study,
        notes, plots, a table to sort and search, the assumptions and a methods paragraph.

        Parameters
        ----------
        path
            The file to write.

        Returns
        -------
        pathlib.Path
            The file.
        """
        from bcpbio._results.report import write_report

        return write_report(self, Path(path))

    def save(self, folder: str | os.PathLike[str], *, report: bool = False) -> None:
        """Write `findings.tsv`, `results.tsv` and the other tables. `load` reads them back.

        In the `.tsv` files, text that starts with `=`, `+`, `-` or `@` gets a leading apostrophe, so that a spreadsheet
        does not run it. `load` returns the exact names.

        Parameters
        ----------
        folder
            A new folder, or an earlier result to replace.
        report
            Write `report.html` too.
        """
        with writing(self, folder, summarize(self, full=True)) as staging:
            if report:
                self.report(staging / "report.html")
