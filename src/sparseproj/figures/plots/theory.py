"""Plots of formulas and simulations."""

from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from sparseproj.figures.plots import canvas

CLAIMED = ("#B0003A", "#F2A7C3", "#5C0020")  # the regions of the claims P5, P3 and P1


def _fraction(value: float) -> str:
    near = Fraction(value).limit_denominator(9)
    return str(near) if abs(near - value) < 1e-8 else f"{value:g}"


def _model(sigma: float) -> str:
    return f"Gaussian mixture, \u03c3 = {_fraction(sigma)}" if sigma else "Ternary data"


def against_k(table: pd.DataFrame, quantity: str) -> Figure:
    """A curve and its limit for each p. The k axis is logarithmic: all that happens is early."""
    columns = table["p"].nunique()
    key = "Bands: one standard error of the simulation, either way. Neighbouring k share samples."
    figure, panels = canvas.panel_grid(
        table, columns, ("Nonzeros per row, $k$", quantity), 1.9, key=key
    )
    for index, (axes, rows) in enumerate(panels):
        curve, first = rows[rows["method"] != "limit"], rows.iloc[0]
        k, value, error = curve["k"], curve["value"], curve["stderr"].fillna(0)
        color = canvas.FORMULA if first["method"] == "formula" else canvas.SIMULATION
        axes.fill_between(k, value - error, value + error, color=color, alpha=0.25, linewidth=0)
        marks: dict[str, Any] = {"marker": ".", "markersize": 4, "markevery": slice(10)}
        axes.plot(k, value, color=color, label=first["method"].title(), **marks)
        for limit in rows.loc[rows["method"] == "limit", "value"]:
            axes.axhline(limit, color="0.4", linestyle=canvas.REFERENCE_LEVEL, label="Limit")
        axes.set_xscale("log")
        axes.set_xticks(
            [tick for tick in (1, 2, 5, 10, 30, 100, 500, 2000, 10000) if tick <= k.max()]
        )
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        if index >= columns:
            axes.sharey(panels[index - columns][0])
            axes.autoscale(axis="y")
        canvas.title_panel(axes, rows, f"{first['method'].title()}, $p$ = {_fraction(first['p'])}")
    canvas.add_legend(figure, _model(table["sigma"].iloc[0]))
    return figure


def convergence(table: pd.DataFrame, quantity: str) -> Figure:
    labels = ("Probability of a zero, $p$", quantity)
    figure, panels = canvas.panel_grid(table, table["panel"].nunique(), labels, 2.0)
    for axes, rows in panels:
        shades = colormaps["Purples"](np.linspace(0.45, 1, rows["k"].nunique()))
        for (k, curve), color in zip(rows.groupby("k"), shades, strict=True):
            axes.plot(curve["p"], curve["value"], color=color, label=f"$k$ = {k}")
        axes.set_xlim(0, 1)
        canvas.title_panel(axes, rows, _model(rows["sigma"].iloc[0]))
    canvas.add_legend(figure)
    return figure


def histogram(table: pd.DataFrame, quantity: str) -> Figure:
    figure, [(axes, rows)] = canvas.panel_grid(
        table, 1, (quantity, "Density"), 1.95, canvas.WIDTH / 2
    )
    values, first = rows["value"], rows.iloc[0]
    edges = np.arange(np.floor(min(values.min(), -4)), max(values.max(), 4) + 0.25, 0.25)
    look: dict[str, Any] = {"color": canvas.SIMULATION, "alpha": 0.7, "ec": "white", "lw": 0.3}
    axes.hist(values, edges.tolist(), density=True, label=f"{len(values):,} samples", **look)
    x = np.linspace(edges[0], edges[-1], 400)
    axes.plot(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), color=canvas.FORMULA, label="$N(0, 1)$")
    canvas.add_legend(figure, f"m = {first['m']}, n = {first['n']}")
    return figure


def best_k(table: pd.DataFrame, quantity: str) -> Figure:
    """The k with the largest E|r'x| over p and sigma, under the regions claimed for k = 1."""
    labels = ("Probability of a zero, $p$", r"Noise, $\sigma/\mu$")
    figure, [(axes, rows)] = canvas.panel_grid(table, 1, labels, 3.2)
    grid = rows.pivot(index="sigma", columns="p", values="value")
    last = int(rows["k"].max())
    edges = [0.5, 1.5, 2.5, last - 0.5, last + 0.5]
    colors: dict[str, Any] = {"cmap": colormaps["Purples"], "norm": BoundaryNorm(edges, 180)}
    mesh = axes.pcolormesh(grid.columns, grid.index, grid, rasterized=True, **colors)
    bar = figure.colorbar(mesh, label=quantity, ticks=np.convolve(edges, [0.5, 0.5], "valid"))
    bar.set_ticklabels(["1", "2", f"3 to {last - 1}", f"{last}, the\nlast tried"])
    label = r"P5, section 3.2: $p<1/2$, $\sigma/\mu<1/3$"
    region = Rectangle((0, 0), 1 / 2, 1 / 3, label=label, fill=False, ec=CLAIMED[0], lw=1.4)
    axes.add_patch(region).set_zorder(3)
    line: dict[str, Any] = {"clip_on": False, "solid_capstyle": "butt"}
    for end, label, color, width in (1 / 3, "P3", CLAIMED[1], 7), (0.188, "P1", CLAIMED[2], 3):
        label += rf": $p\leq {_fraction(end)}$"
        axes.plot([0, end], [0, 0], color=color, linewidth=width, zorder=4, label=label, **line)
    axes.set(xlim=(0, 1), ylim=(0, grid.index.max()))
    canvas.add_legend(figure, "Where the papers claim that k = 1 is best")
    return figure
