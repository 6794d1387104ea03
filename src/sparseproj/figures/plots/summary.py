"""What the advice on the families rests on, with a column for each data set."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sparseproj.figures.plots import canvas
from sparseproj.figures.plots.comparison import (
    BASELINE_LOOK,
    family_looks,
    labels_of,
    look_of,
    timed_on,
)
from sparseproj.measure.design import BASELINE

REACH = 12  # points to either side. Some matrices lose fifty, and the good ones differ by one
SETTINGS = "A setting is one m/n, one k/n, and ternary codes or none."


def _matrices(table: pd.DataFrame) -> pd.DataFrame:
    rows = table[table["matrix"] != BASELINE]
    return rows.assign(label=labels_of(rows), lead=100 * rows["lead"])


def _line_for_each(axes: Axes, labels: list[str], is_named: bool) -> None:
    axes.set_yticks(range(len(labels)), labels if is_named else [])
    axes.set_ylim(len(labels) - 0.4, -0.6)


def accuracy(table: pd.DataFrame, quantity: str) -> Figure:
    """Above, each setting against the Gaussian matrix. Below, the loss against no projection."""
    table, looks = _matrices(table), family_looks(table["matrix"])
    key = (
        f"{SETTINGS} Above: a dot for each setting, and a large mark for the worst. The grey band "
    )
    key += "is one point to either side. What lies beyond the axis is drawn at its end."
    figure, panels = canvas.by_dataset(table, 2, 2.2, key)
    labels = list(table.loc[table["matrix"] != "gaussian", "label"].unique())
    for column, (axes, rows) in enumerate(panels[: len(panels) // 2]):
        below = panels[len(panels) // 2 + column][0]
        for label, own in rows.groupby("label", sort=False):
            look, loss = look_of(own, looks), -100 * own.groupby("ratio")["over_none"].median()
            below.plot(100 * loss.index, loss, lw=0.8, label=label, **look)
            if label in labels:
                at, shown = labels.index(label), own["lead"].clip(-REACH, REACH)
                axes.plot(shown, np.full(len(own), at), ".", color=look["color"], alpha=0.4, mew=0)
                axes.plot(shown.min(), at, markersize=5, **look)
                if (worst := own["lead"].min()) < -REACH:
                    axes.text(0.9 - REACH, at - 0.08, f"\N{MINUS SIGN}{-worst:.0f}", size=6.5)
        axes.axvspan(-1, 1, color="0.88", zorder=0)
        axes.set(xlim=(-REACH - 1, REACH + 1), xlabel="Points over the Gaussian")
        _line_for_each(axes, labels, column == 0)
        below.axhline(0, label="No projection", **BASELINE_LOOK)
        below.set(xticks=100 * rows["ratio"].unique(), xlabel="$m/n$ (%)")
        below.set_ylabel("" if column else f"Loss of {quantity}\n(points, median setting)")
    canvas.add_legend(figure)
    return figure


def cost(table: pd.DataFrame, quantity: str) -> Figure:
    """Above, the worst setting against the time to project. Below, the time to answer a query."""
    table, looks = _matrices(table), family_looks(table["matrix"])
    table["project"] = 1e6 * table["project_seconds"] / table["samples"]
    table["search"] = 1e6 * table["search_seconds"] / table["queries"]
    key = f"{SETTINGS} Times are medians over the settings that all matrices reach. "
    key += (
        f"{timed_on(table)} Above, up and to the left is better. A loss beyond the axis is drawn "
    )
    key += "at its end."
    figure, panels = canvas.by_dataset(table, 2, 2.2, key)
    labels, unit = list(table["label"].unique()), "(\N{MICRO SIGN}s)"
    for column, (axes, rows) in enumerate(panels[: len(panels) // 2]):
        below = panels[len(panels) // 2 + column][0]
        present = rows.groupby("ratio")["label"].transform("nunique")
        times = rows[present == present.max()].groupby("label")[["project", "search"]].median()
        times = times.reindex(labels)
        for label, own in rows.groupby("label", sort=False):
            place = times.at[label, "project"], max(own["lead"].min(), -REACH)
            axes.plot(*place, markersize=5, lw=0, label=label, **look_of(own, looks))
        axes.axhspan(-1, 1, color="0.88", zorder=0)
        axes.set(xlim=0, ylim=(-REACH - 1, 2), xlabel=f"Time to project {unit}")
        axes.set_ylabel("" if column else f"{quantity} over the\nGaussian (points, at worst)")
        places = range(len(labels))
        below.barh(places, times["project"], color="0.25", label="Projecting")
        below.barh(places, times["search"], left=times["project"], color="0.75", label="Searching")
        below.set_xlabel(f"Time for a query {unit}")
        _line_for_each(below, labels, column == 0)
    canvas.add_legend(figure)
    return figure
