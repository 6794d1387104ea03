"""Accuracy against m on the user's data, beside what it is without a projection."""

from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from sparseproj.figures.plots.canvas import add_legend, panel_grid, plain, title_panel
from sparseproj.figures.plots.comparison import family_looks

FAMILIES = {
    "sparse": "$k$ signs in each row",
    "binary": "$d$ ones in each column",
    "signed": "$d$ signs in each column",
}


def against_m(table: pd.DataFrame, quantity: str) -> Figure:
    """A panel for each family that has degrees, with a curve for each, and one for all others."""
    if "balanced_value" in table:  # the classes are unequal, and the accuracy hides the small ones
        names = ("value", "paired_stderr", "baseline", "chance")
        table = table.assign(**{name: table[f"balanced_{name}"] for name in names})
        quantity = f"Balanced {quantity}"
    first, degrees = table.iloc[0], sorted(set(table["degree"]) - {0})
    baseline, least = 100 * first["baseline"], 100 * (first["baseline"] - first["tolerance"])
    labels = ("Projected dimension, $m$", f"{quantity}, {first['metric']} (%)")
    key = "Bands: one standard error of the loss against no projection, either way."
    figure, panels = panel_grid(table, 2, labels, 2.6, key=key)
    looks = family_looks(table["matrix"][table["matrix"] != "svd"])
    looks["svd"] = looks["pca"]  # which it replaces on sparse data
    for axes, rows in panels:
        title = FAMILIES.get(rows["matrix"].iloc[0])
        for (matrix, degree), curve in rows.groupby(["matrix", "degree"], sort=False):
            if title:
                style: dict[str, Any]
                shade = 0.4 + 0.6 * degrees.index(degree) / max(1, len(degrees) - 1)
                style = {"color": colormaps["Purples"](shade), "marker": "."}
                style["label"] = f"$k$ or $d$ = {degree}"
            else:
                style = looks[matrix] | {"label": plain(curve["label"].iloc[0])}
            color = style["color"]
            m, value, error = curve["m"], 100 * curve["value"], 100 * curve["paired_stderr"]
            axes.fill_between(m, value - error, value + error, color=color, alpha=0.16, linewidth=0)
            axes.plot(m, value, markersize=3, **style)
        axes.axhline(baseline, color="0.1", linewidth=0.9, label="No projection")
        axes.axhspan(least, baseline, color="0.88", zorder=0, label="Tolerance")
        axes.axhline(100 * first["chance"], color="0.4", linestyle=":", label="Guessing")
        for _, chosen in rows[rows["recommended"]].iterrows():
            place = chosen["m"], 100 * chosen["value"]
            axes.plot(*place, "*", color="#B0003A", markersize=11, zorder=5, label="Recommended")
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        title_panel(axes, rows, title or "Other families")
    for axes, _ in panels[1:]:
        axes.sharey(panels[0][0])
    panels[0][0].autoscale(axis="y")
    add_legend(figure, first["source"], columns=5)
    return figure
