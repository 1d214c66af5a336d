"""The Calibration class."""

import os
import textwrap

import pandas as pd

from bcpbio._results.records import CalibrationRecord
from bcpbio._results.records.storage import read_record, writing
from bcpbio._results.words import wording

_WIDTH = 110


class Calibration(CalibrationRecord):
    """How an analysis behaves on the user's table when the truth is known. Print it for a summary.

    A column that ends in ``_se`` is the Monte Carlo standard error of the one before it.

    Attributes
    ----------
    error
        One row an ``effect_size``, with 0 for outcomes that no feature affects. ``error_rate`` is the false discovery
        rate of the selected features (the family-wise rate under "holm"), ``group_error_rate`` that of the reported
        units, and ``small_pvalues`` the share of features without an effect that had p <= 0.01.
        ``signal_error_rate`` is the share of signals that held no planted feature.
    power
        One row an ``effect_size`` and ``abundance`` ("all", or the "low", "middle" or "high" third of the tested
        features). Of the ``planted`` features, ``power`` is the share selected and ``group_power`` the share inside
        a reported unit. ``signal_power`` is the share inside a signal.
    curved
        The same rates for outcomes that are not additive, one row a ``shape``: the "product" of two abundant features,
        and a random "forest" that imitates the real outcome. Together the features explain ``effect_size``.
    qq
        ``expected`` and ``observed`` quantiles of the p-values when no feature has an effect.
    valid
        False if an error rate exceeded its target by more than simulation error.
    verdict
        The conclusion in one sentence.
    settings, notes
        As in `Result`.
    """

    __module__ = "bcpbio"

    def __repr__(self) -> str:
        settings = self.settings
        scope = (
            f"{settings['n_replicates']:,} simulated outcomes like {wording.outcome_phrase(settings)} at each effect "
            f"size, with {settings['n_planted']} planted among {settings['n_tested']:,} tested features. An effect "
            "size is the share of the outcome's variance, beyond the covariates, that one feature's log abundance "
            "explains (on a latent scale, unless the outcome is numeric). Standard errors are in brackets."
        )
        tables = [self._rates()]
        if len(self.curved):
            tables.append(self._curved_rates())
            scope += (
                f" There were {self.curved['n_replicates'].min():,} outcomes of each curved kind: the product of two "
                "abundant features, and a random forest that imitates the real outcome."
            )
        if settings.get("signals"):
            tables.append(self._signal_rates())
            scope += f" Signals were sought in {settings['n_signal_replicates']:,} outcomes of each row."
        shown = [table.to_string(index=False) for table in tables]
        return "\n\n".join([textwrap.fill(self.verdict, _WIDTH), *shown, textwrap.fill(scope, _WIDTH)])

    def _rates(self) -> pd.DataFrame:
        table = {"effect size": [f"{size:g}" for size in self.error["effect_size"]], **_errors(self.error)}
        for name, rows in self.power.groupby("abundance", sort=False):
            table["power" if name == "all" else f"{name} abund."] = ["", *_shown(rows, "power")]
        table["in any unit"] = ["", *_shown(self.power[self.power["abundance"] == "all"], "group_power")]
        return pd.DataFrame(table)

    def _curved_rates(self) -> pd.DataFrame:
        rows = self.curved
        powers = {"power": _shown(rows, "power"), "in any unit": _shown(rows, "group_power")}
        return pd.DataFrame({"     curved": list(rows["shape"]), **_errors(rows), **powers})

    def _signal_rates(self) -> pd.DataFrame:
        power = self.power[self.power["abundance"] == "all"]
        table = {
            "    signals": [*(f"{size:g}" for size in self.error["effect_size"]), *self.curved["shape"]],
            "error rate": [*_shown(self.error, "signal_error_rate"), *_shown(self.curved, "signal_error_rate")],
            "power": ["", *_shown(power, "signal_power"), *_shown(self.curved, "signal_power")],
        }
        return pd.DataFrame(table)

    def save(self, folder: str | os.PathLike[str], *, plot: bool = False) -> None:
        """Write the tables to a folder that `Calibration.load` reads back.

        Parameters
        ----------
        folder
            A new folder, or an earlier calibration to replace.
        plot
            Write `calibration.png` too.
        """
        with writing(self, folder, "\n".join([f"{self}\n", *self.notes])) as staging:
            if plot:
                from bcpbio._results.report import write_calibration_figure

                write_calibration_figure(self, staging / "calibration.png")

    @staticmethod
    def load(folder: str | os.PathLike[str]) -> "Calibration":
        """Read a folder written by `save` or `bcpbio calibrate`, exactly as it was saved.

        Parameters
        ----------
        folder
            The folder, from this release or an earlier one.

        Returns
        -------
        Calibration
            Columns that its release did not have are empty.
        """
        return read_record(Calibration, folder)


def _shown(frame: pd.DataFrame, name: str) -> list[str]:
    pairs = zip(frame[name], frame[f"{name}_se"], strict=True)
    return ["" if pd.isna(rate) else f"{rate:.2f} ({error:.2f})" for rate, error in pairs]


def _errors(frame: pd.DataFrame) -> dict[str, list[str]]:
    return {"error rate": _shown(frame, "error_rate"), "with groups": _shown(frame, "group_error_rate")}
