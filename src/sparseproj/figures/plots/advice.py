"""Each candidate's quality against its bytes, beside that of the user's whole vectors."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sparseproj import upgrade
from sparseproj.figures.plots.canvas import add_legend, panel_grid, plain, title_panel
from sparseproj.figures.plots.comparison import family_looks
from sparseproj.measure.design import BASELINE

QUANTITIES = {"accuracy": "kNN accuracy", "recall": "Recall@10"}
MARKS = {"recommended": ("Recommended", "#B0003A"), "unproven": ("Not proven", "white")}
HOLLOW: dict[str, Any] = {"linestyle": "--", "markerfacecolor": "white"}
SHOWN_TOLERANCES = 6  # below the baseline, so that the choice can be seen


def against_bytes(table: pd.DataFrame, _: str) -> Figure:
    """A panel for each number of bits, with a curve for each matrix."""
    table = upgrade.advice_table(table)
    quantity = QUANTITIES[table["protects"].iloc[0]]
    if "balanced_value" in table:  # the classes are unequal, and the accuracy hides the small ones
        names = ("value", "paired_stderr", "baseline", "chance")
        table = table.assign(**{name: table[f"balanced_{name}"] for name in names})
        quantity = f"Balanced {quantity}"
    first = table.iloc[0]
    baseline, tolerance = 100 * first["baseline"], 100 * first["tolerance"]
    labels = ("Bytes for each sample", f"{quantity}, {first['metric']} (%)")
    key = "Bands: one standard error of the loss against the whole vectors, either way."
    figure, panels = panel_grid(table, table["panel"].nunique(), labels, 2.9, key=key)
    looks = family_looks(table["matrix"][table["matrix"] != "svd"])
    looks |= {"svd": looks["pca"], BASELINE: {"color": "0.1", "marker": "X", "linestyle": ""}}
    bottom = min(baseline - SHOWN_TOLERANCES * tolerance, 100 * table["value"].max() - tolerance)
    in_sight = table.loc[100 * table["value"] >= bottom, "bytes"]
    for axes, rows in panels:
        for (matrix, degree), curve in rows.groupby(["matrix", "degree"], sort=False):
            style = looks[matrix] | (HOLLOW if degree > 1 else {})
            size, value, error = curve["bytes"], 100 * curve["value"], 100 * curve["paired_stderr"]
            axes.fill_between(
                size, value - error, value + error, color=style["color"], alpha=0.16, lw=0
            )
            own = 6 if matrix == BASELINE else 3
            axes.plot(size, value, markersize=own, label=plain(curve["label"].iloc[0]), **style)
        axes.axhline(baseline, color="0.1", linewidth=0.9, label="The whole vectors")
        axes.axhspan(baseline - tolerance, baseline, color="0.88", zorder=0, label="Tolerance")
        if 100 * first["chance"] > max(bottom, 0):
            axes.axhline(100 * first["chance"], color="0.4", linestyle=":", label="Guessing")
        for column, (label, fill) in MARKS.items():
            for _, one in rows[rows[column]].iterrows():
                look: dict[str, Any] = {
                    "mec": "#B0003A",
                    "mfc": fill,
                    "ms": 11,
                    "zorder": 5,
                    "label": label,
                }
                axes.plot(one["bytes"], 100 * one["value"], "*", **look)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlim(in_sight.min() / 2, 1.5 * table["bytes"].max())
        axes.set_ylim(max(bottom, 0), max(baseline, 100 * table["value"].max()) + tolerance / 2)
        bits = rows["bits"].iloc[0]
        title_panel(axes, rows, "Signs" if bits == 1 else f"{bits} bits for each value")
    add_legend(figure, first["source"], columns=4)
    return figure
