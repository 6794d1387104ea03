"""Accuracy or distance variation against the sparsity of the matrix."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sparseproj.families.table import FAMILIES
from sparseproj.figures.own_rows import is_own
from sparseproj.figures.plots import canvas

LEAST_SPAN = 3  # points of accuracy on an axis, so that noise does not look like a trend
ERRORS = "one standard error of the differences within a panel, either way."
MARGIN = " Grey bar: one point of accuracy, within which the audit calls two curves level."
CURVE_OVER_D = ["own", "matrix", "is_coded", "quantization"]  # in the order of the legend


def _errors(rows: pd.DataFrame) -> pd.Series:
    return rows["paired_stderr" if "paired_stderr" in rows else "stderr"].fillna(0)


def _curve(axes: Axes, rows: pd.DataFrame, x: pd.Series, unit: float, **look: Any) -> None:
    """A line in its band. A matrix without k or d has one value: a level with a mark at its end."""
    value, error = unit * rows["value"].to_numpy(), unit * _errors(rows).to_numpy()
    at = rows[str(x.name)].to_numpy(float)
    if np.isnan(at[0]):
        at, value, error = np.array([x.min(), 1.07 * x.max()]), value.repeat(2), error.repeat(2)
        look |= {"markevery": [1]}
    if rows["matrix"].iloc[0] == "gaussian" and not is_own(rows).any():
        look |= {"color": canvas.GAUSSIAN, "marker": "o", "markersize": 3.6, "zorder": 2}
    axes.fill_between(at, value - error, value + error, color=look["color"], alpha=0.16, lw=0)
    axes.plot(at, value, **look)


def _own_looks(table: pd.DataFrame) -> dict[tuple[str, str], dict[str, Any]]:
    """By matrix and code. Where both are the user's, the curve has the first look, and is bold."""
    pairs = table.loc[is_own(table), ["matrix", "quantization"]].drop_duplicates()
    is_both = is_own(pairs[["matrix"]]) & is_own(pairs[["quantization"]])
    both, others = (list(pairs[part].itertuples(index=False)) for part in (is_both, ~is_both))
    bold = {"markersize": 7, "linewidth": 2, "zorder": 4}
    return {
        pair: look | (bold if pair in both else {"markersize": 3.4, "linewidth": 0.8})
        for pair, look in canvas.own_looks(both + others).items()
    }


def _matrix(name: str) -> str:
    return f"{name.title() if name in FAMILIES else canvas.plain(name)} matrix"


def _codes(name: str) -> str:
    return "not quantized" if name == "none" else f"{canvas.plain(name)} codes"


def _look(is_quantized: bool, marker: str, size: float) -> dict[str, Any]:
    look = {"color": canvas.SPARSE, "marker": marker, "markersize": size, "zorder": 3}
    hollow = {"linestyle": canvas.NOT_QUANTIZED, "markerfacecolor": "white"}
    return look | ({"linestyle": canvas.QUANTIZED} if is_quantized else hollow)


def _show_margin(axes: Axes) -> None:
    """Widen a narrow axis of accuracies, and draw a bar of one point beside it."""
    low, high = axes.get_ylim()
    if high - low < LEAST_SPAN:
        high = min((low + high + LEAST_SPAN) / 2, max(high, 100.1))
        low = high - LEAST_SPAN
    middle, beside = (low + high) / 2, axes.get_yaxis_transform()
    look: dict[str, Any] = {"color": "0.55", "linewidth": 2.5, "solid_capstyle": "butt"}
    axes.plot([1.02, 1.02], [middle - 0.5, middle + 0.5], transform=beside, clip_on=False, **look)
    axes.set_ylim(low, high)


def _ticks(last: int) -> list[int]:
    step = next((step for step in (1, 3, 5, 10, 25, 100) if last <= 6 * step), 1000)
    return sorted({1, *range(1 if step == 3 else step, last + 1, step)})


def _heading(table: pd.DataFrame) -> str:
    sources = table["source"].unique()
    return str(sources[0]) if len(sources) == 1 else ""


def against_k(table: pd.DataFrame, quantity: str) -> Figure:
    table = table.assign(quantization=table.get("quantization", "none"))
    heading, columns, own = _heading(table), table["ratio"].nunique(), _own_looks(table)
    labels = ("Nonzeros per row, $k$", f"{quantity} (%)")
    figure, panels = canvas.panel_grid(
        table, columns, labels, 1.95 if heading else 1.85, key=f"Bands: {ERRORS}{MARGIN}"
    )
    for index, (axes, rows) in enumerate(panels):
        k = rows["k"].dropna().drop_duplicates()
        curves = rows.groupby(["features", "matrix", "quantization"], sort=False)
        for (features, matrix, code), curve in curves:
            label = f"{_matrix(matrix)}, {features} features" + f", {_codes(code)}" * (
                code != "none"
            )
            # A mark at every k would hide the dashes.
            look = _look(features == "ternary", "D", 2.8) | {"markevery": [0]}
            _curve(axes, curve, k, 100, label=label, **look | own.get((matrix, code), {}))
        _show_margin(axes)
        axes.set_xticks(_ticks(int(k.max())))
        canvas.title_panel(axes, rows, f"$m/n$ = {canvas.percent(rows['ratio'].iloc[0])}")
        if not heading and index % columns == 0:
            canvas.head_row(axes, rows["source"].iloc[0], 16, 1.5)
    canvas.add_legend(figure, heading, columns=2)
    return figure


def against_d(table: pd.DataFrame, quantity: str) -> Figure:
    """A row of panels for each ratio: binary and Gaussian matrices, quantized and not."""
    heading, columns = _heading(table), table["panel"].nunique() // table["ratio"].nunique()
    unit, label = (100, f"{quantity} (%)") if "accuracy" in quantity else (1, quantity)
    key, own = f"Bands: {ERRORS}{MARGIN * (unit == 100)}", _own_looks(table)
    figure, panels = canvas.panel_grid(
        table, columns, ("Ones per column, $d$", label), 2.0, key=key
    )
    for axes, rows in panels:
        d = rows["d"].dropna().drop_duplicates()
        order = rows.assign(own=is_own(rows), is_coded=rows["quantization"] != "none")
        for (_, matrix, is_coded, code), curve in order.groupby(CURVE_OVER_D):
            look = _look(is_coded, "x", 3.2) | own.get((matrix, code), {})
            _curve(axes, curve, d, unit, label=f"{_matrix(matrix)}, {_codes(code)}", **look)
        if unit == 100:
            _show_margin(axes)
        axes.set_xticks(_ticks(int(d.max())))
        first = rows.iloc[0]
        which = f"$k/n$ = {canvas.percent(first['sparsity'])}"
        if not heading:
            which = canvas.plain(first["source"].replace(" (", "\n(", 1))
        canvas.title_panel(axes, rows, f"$m/n$ = {canvas.percent(first['ratio'])}\n{which}")
    canvas.add_legend(figure, heading, columns=2)
    return figure


def against_mad(table: pd.DataFrame, quantity: str) -> Figure:
    """Each k as a point. If a larger MAD gives better accuracy, they rise to the right."""
    labels = (r"$\mathrm{MAD}(z)\ /\ \sqrt{n/m}$", f"{quantity} (%)")
    key = f"Error bars: {ERRORS}{MARGIN}"
    figure, panels = canvas.panel_grid(table, table["ratio"].nunique(), labels, 1.95, key=key)
    for axes, rows in panels:
        features = rows["features"].iloc[0]
        groups: tuple[tuple[str, pd.DataFrame, dict[str, Any]], ...] = (
            ("Sparse matrix, $k$ = 1", rows[rows["k"] == 1], {"fmt": "D", "markersize": 4.5}),
            ("Larger $k$", rows[rows["k"] > 1], {"fmt": ".", "markersize": 3.5}),
            ("Gaussian matrix", rows[rows["k"].isna()], {"fmt": "o", "color": canvas.GAUSSIAN}),
        )
        for label, points, look in groups:
            look.update(color=look.get("color", canvas.SPARSE), elinewidth=0.4, label=label)
            axes.errorbar(points["mad"], 100 * points["value"], 100 * _errors(points), **look)
        _show_margin(axes)
        axes.xaxis.set_major_locator(MaxNLocator(3))
        canvas.title_panel(
            axes, rows, f"$m/n$ = {canvas.percent(rows['ratio'].iloc[0])}, {features}"
        )
    canvas.add_legend(figure, _heading(table))
    return figure
