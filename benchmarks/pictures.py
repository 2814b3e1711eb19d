"""Draw the pictures of docs/validation.md from the tables in docs/figures, which the benchmarks measure."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

DOCS = Path(__file__).parents[1] / "docs"
COLOURS = ("#0b6a9c", "#d55e00", "#009e73", "#cc79a7", "#52626d", "#e69f00")
ESTIMATORS = ("mle", "lmoments", "moments", "least-squares", "percentiles", "grouped-percentiles", "goda")


def table(name: str, labels: int = 1) -> pd.DataFrame:
    found = pd.read_csv(DOCS / "figures" / f"{name}.csv")
    return found.iloc[:, labels:].set_axis(found.iloc[:, :labels].agg(", ".join, axis=1))


def dots(axes: Axes, values: pd.DataFrame, title: str, aim: float | None = None) -> None:
    for number, (name, colour, marker) in enumerate(zip(values, COLOURS, "osD^vP", strict=False)):
        style = {"color": colour, "markersize": 5 if number else 6, "zorder": 9 - number}
        axes.plot(values[name], values.index, marker, label=name, **style)
    if aim is not None:
        axes.axvline(aim, color="0.3", linewidth=0.8, zorder=0)
    axes.set_title(title, fontsize=10)
    axes.set_ylim(len(values) - 0.5, -0.5)
    axes.grid(axis="y", color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=2, ncols=2, frameon=False)


def cells(axes: Axes, values: pd.DataFrame, title: str, palette: str, limits: tuple[float, float]) -> None:
    axes.imshow(values, cmap=palette, vmin=limits[0], vmax=limits[1], aspect="auto", alpha=0.55)
    for (row, column), value in np.ndenumerate(values):
        axes.text(column, row, f"{value:zg}" * bool(np.isfinite(value)), ha="center", va="center", fontsize=9)
    axes.set_xticks(range(values.shape[1]), values.columns, rotation=25, ha="right")
    axes.set_yticks(range(len(values)), values.index)
    axes.set_title(title, fontsize=10)


def page(rows: int, panels: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9, 1.6 + 0.22 * rows), layout="constrained")
    return figure, list(figure.subplots(1, panels, sharey=True, squeeze=False)[0])


def seas() -> Figure:
    values = table("seas")
    figure, (error, bias, coverage) = page(len(values), 3)
    for axes, name, title, aim in [
        (error, "RMSE", "RMSE over the annual Gumbel's", 1),
        (coverage, "coverage", "Truth in the 95 % interval (%)", 95),
    ]:
        columns = {f"{name} at {years} years": f"{years} years" for years in (35, 15)}
        dots(axes, values[list(columns)].rename(columns=columns), title, aim)
    both = values[["bias", "Gumbel's bias"]].set_axis(["headline", "Gumbel"], axis=1)
    dots(bias, both, "Bias at 35 years (%)", 0)
    return figure


def real_series() -> Figure:
    values = pd.read_csv(DOCS / "figures" / "real-series.csv", index_col=["score", "series"])
    values = values[[name for name in reversed(values.columns) if ":" not in name]]
    figure, (loss, passes) = page(7, 2)
    dots(loss, values.loc["loss"], "Loss over the annual Gumbel's", 1)
    dots(passes, values.loc["passes"], "Storms over the 20-year level, over those expected", 1)
    return figure


def intervals() -> Figure:
    values = table("coverage", labels=2)
    figure, (axes,) = page(len(values))
    dots(
        axes, values[["20 years", "40 years"]], "Truth in the 95 % interval, where the model is true (%)", 95
    )
    return figure


def shared_shape() -> Figure:
    values = table("shared-shape", labels=2)
    figure, (error, coverage) = page(len(values), 2)
    dots(error, values.filter(like="RMSE").iloc[:, ::-1], "RMSE of the 50-year value (%)")
    dots(coverage, values[["coverage", "flagged"]], "With a shared shape (%)", 95)
    return figure


def correction() -> Figure:
    values = table("correction")
    figure, (axes,) = page(len(values) + 2)
    dots(
        axes, values[["quantile", "linear", "power", "xsdba", "Uncorrected"]], "RMSE of the 50-year value (%)"
    )
    return figure


def damage() -> Figure:
    values = table("damage")
    figure, (axes,) = page(len(values))
    cells(axes, values, "Faults that are found, with the right time (%)", "Blues", (0, 100))
    return figure


def sectors() -> Figure:
    values = table("sectors")
    figure, (error, ratio) = page(len(values), 2)
    dots(error, values[["RMSE", "Bias"]], "Error of the 50-year values (%)", 0)
    dots(ratio, values.filter(like="over ").iloc[:, :2], "RMSE over that of a GPD for each sector", 1)
    return figure


def estimators() -> Figure:
    values = table("estimators")
    figure, panels = page(len(values) + 2, 2)
    for axes, score, palette, limits in zip(
        panels, ("RMSE", "coverage"), ("Reds", "Blues"), ((0, 18), (70, 100)), strict=True
    ):
        own = values[[f"{name}: {score}" for name in ESTIMATORS]].set_axis(ESTIMATORS, axis=1)
        cells(axes, own, f"The 50-year value's {score} (%)", palette, limits)
    return figure


def records() -> Figure:
    values = pd.concat([table(f"records-{kind}") for kind in ("gaussian", "nonlinear")], axis=1)
    figure, (axes,) = page(len(values) + 2)
    means = values[[name for name in values if ":" not in name]]
    cells(axes, means, "Mean error of the most probable maximum (%)", "RdBu_r", (-8, 8))
    return figure


if __name__ == "__main__":
    for draw in (
        seas,
        real_series,
        intervals,
        shared_shape,
        correction,
        damage,
        sectors,
        estimators,
        records,
    ):
        draw().savefig(DOCS / "pictures" / f"{draw.__name__.replace('_', '-')}.png", dpi=100)
