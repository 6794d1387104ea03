"""Accuracy and recall against the bytes of a sample, with a column for each data set."""

from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sparseproj.codes.code import CODED, EXACT
from sparseproj.codes.table import METHODS
from sparseproj.families.table import FAMILIES
from sparseproj.figures.plots import canvas
from sparseproj.figures.plots.comparison import BASELINE_LOOK

LOWEST = 30  # points below the whole vector, at which the axis ends
RANDOM_COLORS = (canvas.GAUSSIAN, "#E69F00", "#CC79A7", "#AA3333")
FITTED_COLORS = ("#117733", "#44AA99", "#88BB44", "#222222", "#999999")
QUERIES = {
    EXACT: "The query is only projected",
    CODED: "The query is encoded too, as in the papers. RaBitQ has no such form",
}
KEY = (
    "Green, black and grey are fitted to the training samples. Blue, orange and pink have a random "
    "matrix. For the papers' recipe, each point is the best over k/n and their two codes."
)


def _looks(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    colors = {False: cycle(RANDOM_COLORS), True: cycle(FITTED_COLORS)}
    looks: dict[str, dict[str, Any]] = {}
    for method, marker in zip({m.name: m for m in METHODS}.values(), cycle("xos^Dv>P.")):
        is_fitted = bool(FAMILIES[method.matrix].fit)
        color = canvas.SPARSE if method.is_cut else next(colors[is_fitted])
        looks[method.name] = {"color": color, "marker": marker, "label": method.title, "lw": 0.9}
    for name in ("paper", "pca_signs"):
        looks[name] |= {"lw": 2, "markersize": 4, "zorder": 3}
    own = canvas.own_looks(name for name in table["method"] if name not in looks)
    bold = {"lw": 2, "markersize": 6, "zorder": 4}
    return looks | {name: own[name] | bold | {"label": canvas.plain(name)} for name in own}


def _curves(axes: Axes, rows: pd.DataFrame, column: str, looks: dict[str, dict[str, Any]]) -> None:
    whole, rows = rows[rows["method"] == "none"].iloc[0], rows[rows["method"] != "none"]
    for method, own in rows.groupby("method", sort=False):
        axes.plot(100 * own.groupby("bytes")[column].max(), **looks[method])
    axes.axhline(level := 100 * whole[column], label=looks["none"]["label"], **BASELINE_LOOK)
    axes.set_xscale("log", base=2)
    axes.set_xticks(sizes := sorted(set(rows["bytes"])), list(map(str, sizes)))
    if column == "recall":
        axes.set_ylim(0, 103)
    else:
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, min(level, high) - LOWEST), max(high, level + 2.5))
        beside = axes.get_yaxis_transform()
        axes.text(0.02, level + 0.4, f"{whole['bytes']:,} bytes", size=6.5, transform=beside)


def _against_bytes(table: pd.DataFrame, quantity: str, queries: list[str]) -> Figure:
    lines = [(query, column) for query in queries for column in ("value", "recall")]
    figure, panels = canvas.by_dataset(table, len(lines), 2.1, KEY)
    looks, columns = _looks(table), len(panels) // len(lines)
    for index, (axes, rows) in enumerate(panels):
        query, column = lines[index // columns]
        _curves(axes, rows[rows["query"] == query], column, looks)
        axes.set_xlabel("Bytes for each sample" * (column == "recall"))
        if index % columns == 0:
            kind = f", {query} query" * (len(queries) > 1)
            axes.set_ylabel(f"{quantity if column == 'value' else 'Recall@10'} (%){kind}")
    canvas.add_legend(figure, QUERIES[queries[0]] if len(queries) == 1 else "", columns=3)
    return figure


def summary(table: pd.DataFrame, quantity: str) -> Figure:
    """Exact queries, unless a method would then be missing, as the user's own code would."""
    has_exact = (table["query"] == EXACT).groupby(table["method"]).any()
    return _against_bytes(table, quantity, [EXACT if has_exact.all() else CODED])


def full(table: pd.DataFrame, quantity: str) -> Figure:
    return _against_bytes(table, quantity, list(table["query"].unique()))
