"""The comparison of families in full: the look of each, and a panel for every setting."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from sparseproj.families.table import FAMILIES, family_of
from sparseproj.figures.plots import canvas
from sparseproj.measure.design import BASELINE

BASELINE_LOOK: dict[str, Any] = {
    "color": "0.2",
    "linestyle": canvas.REFERENCE_LEVEL,
    "linewidth": 0.9,
}
# The Gaussian and the binary matrix keep the colours that they have in the papers' figures.
COLORS = (canvas.GAUSSIAN, canvas.SPARSE, "#009E73", "#56B4E9", "#CC79A7", "#E69F00", "#222222")
MARKERS = "oXs^vDP"


def labels_of(rows: pd.DataFrame) -> pd.Series:
    degrees = rows["d"].fillna(rows["k"]).fillna(0).astype(int)
    pairs = zip(rows["matrix"].astype(str), degrees, strict=True)
    return pd.Series(
        [canvas.plain(family_of(name).label(degree)) for name, degree in pairs], rows.index
    )


def _split(rows: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """A panel's matrices, and its accuracy without any."""
    is_baseline = rows["matrix"] == BASELINE
    return rows[~is_baseline], 100 * rows.loc[is_baseline, "value"].iloc[0]


def _title(axes: Axes, rows: pd.DataFrame, starts_row: bool) -> None:
    first = rows.iloc[0]
    canvas.title_panel(axes, rows, f"$k/n$ = {canvas.percent(first['sparsity'])}")
    if starts_row:
        codes = "ternary codes" if first["quantization"] == "ternary" else "not quantized"
        canvas.head_row(axes, f"{first['source']}: {codes}", 15, 1.4)


def accuracy(table: pd.DataFrame, quantity: str) -> Figure:
    columns, matrices = table["sparsity"].nunique(), table[table["matrix"] != BASELINE]
    lines, ratios = list(labels_of(matrices).unique()), sorted(matrices["ratio"].unique())
    key = "Bars: the 95% interval of the difference from the Gaussian matrix of the same size."
    height = 0.6 + 0.125 * len(lines)
    figure, panels = canvas.panel_grid(table, columns, (f"{quantity} (%)", ""), height, key=key)
    for index, (axes, rows) in enumerate(panels):
        rows, baseline = _split(rows)
        for ratio, points in rows.groupby("ratio"):
            at = ratios.index(ratio)
            place = labels_of(points).map(lines.index) + 0.5 * (at + 0.5) / len(ratios) - 0.25
            half = (100 * (points["lead_high"] - points["lead"])).fillna(0)
            look: dict[str, Any] = {"fmt": "os^Dv"[at % 5], "color": COLORS[1 + at % 6]}
            look |= {
                "markersize": 2.4,
                "elinewidth": 0.6,
                "label": f"$m/n$ = {canvas.percent(ratio)}",
            }
            axes.errorbar(100 * points["value"], place, xerr=half, **look)
        axes.axvline(baseline, label=FAMILIES[BASELINE].title, **BASELINE_LOOK)
        starts_row = index % columns == 0
        axes.set_yticks(range(len(lines)), lines if starts_row else [])
        axes.set_ylim(len(lines) - 0.4, -0.6)
        _title(axes, rows, starts_row)
    canvas.add_legend(figure)
    return figure


def timed_on(table: pd.DataFrame) -> str:
    """Times compare only within a machine, so with several, each names its data sets."""
    sources = table.groupby("machine", sort=False)["source"].unique()
    if len(sources) == 1:
        return f"Timed on {sources.index[0]}."
    return " ".join(f"{' and '.join(own)}: timed on {name}." for name, own in sources.items())


def _logarithmic_times(axes: Axes) -> None:
    """With at least two ticks, since one alone gives no scale."""
    axes.set_xscale("log")
    low, high = np.log10(axes.get_xlim())
    steps = (1,) if np.floor(high) > np.ceil(low) else (1, 3)
    # If these steps give too few ticks as well, LogLocator spaces some evenly.
    axes.xaxis.set(major_locator=LogLocator(subs=steps, numticks=5), minor_locator=NullLocator())
    axes.xaxis.set_major_formatter("{x:g}")


def cost(table: pd.DataFrame, quantity: str) -> Figure:
    """A curve for each matrix, through its ratios. Up and to the left is better."""
    columns = table["sparsity"].nunique()
    looks = family_looks(table["matrix"].astype(str))
    key = f"Each curve runs from the smallest m/n to the largest. {timed_on(table)}"
    labels = "Time to project\n(\N{MICRO SIGN}s a sample)", f"{quantity} (%)"
    figure, panels = canvas.panel_grid(table, columns, labels, 1.75, key=key)
    for index, (axes, rows) in enumerate(panels):
        rows, baseline = _split(rows)
        x, y = 1e6 * rows["project_seconds"] / rows["samples"], 100 * rows["value"]
        for label, curve in rows.sort_values("ratio", kind="stable").groupby(
            labels_of(rows), sort=False
        ):
            look = look_of(curve, looks)
            axes.plot(x[curve.index], y[curve.index], lw=0.6, markersize=2.6, label=label, **look)
        front = x[rows["on_front"]].sort_values()
        steps = np.append(front, x.max()), np.append(y[front.index], y[front.index].max())
        axes.step(*steps, where="post", color="0.8", linewidth=3.5, zorder=1, label="Best choices")
        axes.axhline(baseline, label=FAMILIES[BASELINE].title, **BASELINE_LOOK)
        _logarithmic_times(axes)
        _title(axes, rows, index % columns == 0)
    canvas.add_legend(figure)
    return figure


def family_looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    ours = [name for name in FAMILIES if name != BASELINE]
    looks = zip(ours, cycle(COLORS), cycle(MARKERS))
    own = canvas.own_looks(name for name in names if name not in FAMILIES)
    return {name: {"color": color, "marker": marker} for name, color, marker in looks} | own


def look_of(rows: pd.DataFrame, looks: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Of one matrix's rows. A family's denser matrix is dashed and hollow."""
    hollow = {"linestyle": "--", "markerfacecolor": "white"}
    return looks[str(rows["matrix"].iloc[0])] | (
        hollow if (rows[["d", "k"]] > 1).any(axis=None) else {}
    )
