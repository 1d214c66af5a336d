"""Figures of the experiments' records. Bars are two Monte Carlo standard errors each way, as in the paper."""

from pathlib import Path

import pandas as pd
from experiments import DESIGNS
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from methods import DEFAULT, LEVELS

TITLES = {"dirichlet": "Dirichlet", "logistic_normal": "Logistic-normal", "gaussian": "Gaussian"}
_ERRORS = {"single": "Type I error", "FWER": "FWER", "FDR": "FDR"}
_COLOURS = {
    "-1)": "#0072B2",
    "p/2)": "#009E73",
    "p/4)": "#009E73",
    "s+1)": "#E69F00",
    DEFAULT: "#CC79A7",
    "dCRT": "grey",
    "centred": "#D55E00",
}


def _draw(axes: Axes, records: pd.DataFrame, x: str = "strength", suffix: str = "", dashed: bool = False) -> None:
    """One line for each method. They are nudged sideways so that their bars can be told apart."""
    for method, own in records.groupby("method", sort=False):
        points = own.groupby(x)["value"].agg(["mean", "sem"])
        colour = next((colour for end, colour in _COLOURS.items() if method.endswith(end)), "black")
        nudge = 0.007 * (points.index.max() - points.index.min()) * (len(axes.containers) - 2)
        style = {"linestyle": "--", "marker": "s", "fillstyle": "none"} if dashed else {"marker": "o"}
        axes.errorbar(
            points.index + nudge,
            points["mean"],
            2 * points["sem"],
            color=colour,
            label=method + suffix,
            markersize=3.5,
            linewidth=1.3,
            elinewidth=0.7,
            **style,
        )


def _grid(rows: int, columns: int, title: str) -> tuple[Figure, list[list[Axes]]]:
    figure = Figure((3.1 * columns, 2.4 * rows + 1.1), layout="constrained")
    figure.suptitle(f"{title} (simulated data)")
    return figure, figure.subplots(rows, columns, squeeze=False).tolist()


def _label(axes: Axes, control: str, measure: str, title: str, x: str = "SNR") -> None:
    axes.set(title=title, xlabel=x, ylabel=_ERRORS[control] if measure == "error" else "Power")
    axes.spines[["top", "right"]].set_visible(False)
    if measure == "error":
        axes.axhline(LEVELS[control], color="grey", linestyle=":")
        top = min(1.02, max(axes.get_ylim()[1], 2 * LEVELS[control]))
        axes.set_ylim(-0.03 * top, top)
    else:
        axes.set_ylim(-0.03, 1.03)


def _save(figure: Figure, path: Path) -> None:
    lines = {line.get_label(): line for axes in figure.axes for line in axes.containers}
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def _panel(records: pd.DataFrame, experiment: str, control: str, measure: str) -> pd.DataFrame:
    return records.query("experiment == @experiment and control == @control and measure == @measure")


def _main_lines(records: pd.DataFrame) -> pd.DataFrame:
    return records.query("variant == '' and combine != 'bonferroni' and not method.str.startswith('Ada')")


def _single_tests(records: pd.DataFrame, path: Path) -> None:
    figure, [row] = _grid(1, 3, "Single tests at level 0.05")
    for axes, design in zip(row, DESIGNS, strict=True):
        _draw(axes, _panel(_main_lines(records), f"single_{design}", "single", "rejected"))
        _label(axes, "single", "power", TITLES[design], "Tested feature's coefficient")
        axes.set_ylabel("Share rejected")
        axes.axhline(LEVELS["single"], color="grey", linestyle=":")
    _save(figure, path)


def _selection(records: pd.DataFrame, control: str, path: Path) -> None:
    figure, rows = _grid(2, 3, f"Selection at {control} 0.1")
    for row, measure in zip(rows, ("error", "power"), strict=True):
        for axes, design in zip(row, DESIGNS, strict=True):
            _draw(axes, _panel(_main_lines(records), f"selection_{design}", control, measure))
            _label(axes, control, measure, TITLES[design])
    _save(figure, path)


def _contrast(usual: pd.DataFrame, other: pd.DataFrame, suffix: str, title: str, path: Path) -> None:
    figure, rows = _grid(2, 2, title)
    for row, measure in zip(rows, ("error", "power"), strict=True):
        for axes, control in zip(row, ("FWER", "FDR"), strict=True):
            _draw(axes, _panel(usual, "selection_dirichlet", control, measure))
            _draw(axes, _panel(other, "selection_dirichlet", control, measure), suffix=suffix, dashed=True)
            _label(axes, control, measure, f"{control} control")
    _save(figure, path)


def _bonferroni(bcp: pd.DataFrame, path: Path) -> None:
    figure, rows = _grid(2, 3, "Simes and Bonferroni")
    for row, (kind, control, measure) in zip(
        rows, [("single", "single", "rejected"), ("selection", "FDR", "power")], strict=True
    ):
        for axes, design in zip(row, DESIGNS, strict=True):
            panel = _panel(bcp.query("variant == ''"), f"{kind}_{design}", control, measure)
            _draw(axes, panel.query("combine == 'simes'"), suffix=", Simes")
            _draw(axes, panel.query("combine == 'bonferroni'"), suffix=", Bonferroni", dashed=True)
            x, task = ("Tested feature's coefficient", "single test") if kind == "single" else ("SNR", "FDR 0.1")
            _label(axes, control, "power", f"{TITLES[design]}, {task}", x)
    _save(figure, path)


def _sparse_columns(records: pd.DataFrame, path: Path) -> None:
    figure, rows = _grid(2, 3, "Conditioning on sparse columns, Dirichlet-multinomial")
    for row, measure in zip(rows, ("error", "power"), strict=True):
        for axes, control in zip(row, LEVELS, strict=True):
            _draw(axes, _panel(records, "sparse_columns", control, measure), x="conditioned")
            title = "Single tests" if control == "single" else f"{control} control"
            _label(axes, control, measure, title, "Columns conditioned on")
            if measure == "power":
                axes.set_ylim(-0.02, 0.5)
    _save(figure, path)


def draw_all(records: pd.DataFrame, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    bcp = records.query("method.str.startswith('BCP')")
    screened, unscreened, fitted = (
        bcp.query("combine == 'simes'").query(f"variant == '{name}'") for name in ("", "unscreened", "fitted")
    )
    _single_tests(records, folder / "paper_single.png")
    _selection(records, "FWER", folder / "paper_fwer.png")
    _selection(records, "FDR", folder / "paper_fdr.png")
    _bonferroni(bcp, folder / "paper_bonferroni.png")
    _sparse_columns(records, folder / "paper_sparse.png")
    _contrast(screened, fitted, ", fitted", "Known and fitted Dirichlet", folder / "paper_fitted.png")
    _contrast(screened, unscreened, ", no shortcuts", "The shortcuts, Dirichlet", folder / "paper_shortcuts.png")
    adafilter = records.query("method.str.startswith('Ada')")
    _contrast(unscreened, adafilter, "", "AdaFilter, Dirichlet", folder / "paper_adafilter.png")
