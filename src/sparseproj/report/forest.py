"""A paper's forest plot: a row for each claim and data set, with its effect under each reading."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from sparseproj.audit.judging.claim import DATASETS
from sparseproj.audit.judging.effects import POINTS
from sparseproj.audit.judging.verdicts import DEPENDS, FAILS, NOT_RUN
from sparseproj.figures.csv_files import write_table
from sparseproj.figures.plots.canvas import WIDTH, plain, save, styled
from sparseproj.report.checks import Check
from sparseproj.report.words import reading_name

OURS = "Our reading"
MARKERS = "os^vDP<"  # shapes and not colours, so that it can be read in greyscale
# In inches: one reading's line, one line of a claim's words, and what an axis needs below it.
LINE, TEXT_LINE, AXIS = 0.055, 0.12, 0.5
TICKS = [-30, -10, -3, -1, 0, 1, 3, 10, 30]  # of points
STRESSED: dict[str, dict[str, Any]] = {
    FAILS: {"color": "#B34700", "weight": "bold"},
    DEPENDS: {"weight": "bold"},
}
LEFT, RIGHT = 3.2, 5.9  # where the axes begin and end


def forest_table(checks: list[Check]) -> pd.DataFrame:
    rows = []
    for check in checks:
        about = {key: dict(check.row)[key] for key in ("id", "statement", "dataset")}
        about |= {"robust": check.verdict, "exception": check.but}
        readings = {f"With {reading_name(one['setting'])}": one for one in check.row["readings"]}
        for reading, found in {OURS: check.row, **readings}.items():
            if effect := {k: v for k, v in found.get("effect", {}).items() if k != "worst"}:
                rows.append(about | {"reading": reading} | effect)
    return pd.DataFrame(rows)


def _heights(table: pd.DataFrame) -> pd.Series:
    """Of each row, so that its readings and its claim's words have room."""
    rows = table.groupby(["id", "dataset"], sort=False)
    lines = rows["statement"].first().map(lambda text: len(_wrapped(text)))
    for_words = (TEXT_LINE * lines + 0.06) / lines.groupby("id").transform("size")
    return (LINE * rows.size() + 0.06).clip(lower=0.15).clip(lower=for_words)


def _wrapped(statement: str) -> list[str]:
    return textwrap.wrap(statement, 45)


def in_pages(table: pd.DataFrame, inches: float) -> list[pd.DataFrame]:
    """Cut between claims into parts whose rows and axes are at most so high."""
    pages: list[list[pd.DataFrame]] = []
    for _, claim in _by_unit(table).groupby("id", sort=False):
        if pages and _height(pd.concat([*pages[-1], claim])) <= inches:
            pages[-1].append(claim)
        else:
            pages.append([claim])
    return [pd.concat(page) for page in pages]


def _by_unit(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values(
        "unit", key=lambda units: units.mask(units == POINTS, ""), kind="stable"
    )


def _height(table: pd.DataFrame) -> float:
    return float(_heights(table).sum() + AXIS * table["unit"].nunique())


def plot(table: pd.DataFrame, readings: list[str]) -> Figure:
    """An axis for each unit. `readings` are all the paper's, so that each keeps its mark."""
    legend = 0.12 + 0.15 * -(-table["reading"].nunique() // 2)
    height = _height(table) + legend
    figure, top = Figure(figsize=(WIDTH, height)), height - legend
    for unit, rows in _by_unit(table).groupby("unit", sort=False):
        own = _heights(rows).sum()
        box = LEFT / WIDTH, (top - own) / height, (RIGHT - LEFT) / WIDTH, own / height
        _draw(figure.add_axes(box), rows, str(unit), readings)
        top -= own + AXIS
    marks: dict[str, Any] = {}
    for axes in figure.axes:
        marks |= dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    shown = {reading: marks[reading] for reading in readings if reading in marks}
    look: dict[str, Any] = {"ncols": 2, "fontsize": 7, "borderaxespad": 0.1, "labelspacing": 0.3}
    figure.legend(shown.values(), shown, loc="upper center", **look)
    return figure


def _draw(axes: Axes, table: pd.DataFrame, unit: str, readings: list[str]) -> None:
    heights, top, beside = _heights(table), 0.0, axes.get_yaxis_transform()
    width = RIGHT - LEFT
    text: dict[str, Any] = {"transform": beside, "fontsize": 7, "va": "center"}
    for id, claim in table.groupby("id", sort=False):
        statement = plain("\n".join(_wrapped(claim["statement"].iloc[0])))
        axes.text((0.03 - LEFT) / width, top + heights[id].sum() / 2, statement, **text)
        rule = [(0.03 - LEFT) / width, (WIDTH - LEFT) / width]
        axes.plot(rule, [top, top], color="0.7", lw=0.4, transform=beside, clip_on=False)
        for dataset, row in claim.groupby("dataset", sort=False):
            middle = top + heights[id, dataset] / 2
            # A rule may judge another quantity under another reading, so each has its own margin.
            edges = np.linspace(top + 0.015, top + heights[id, dataset] - 0.015, len(row) + 1)
            strips = edges.repeat(2)[1:-1], row["margin"].to_numpy().repeat(2)
            axes.fill_betweenx(strips[0], 0, strips[1], color="0.85", lw=0)
            axes.vlines(row["margin"], edges[:-1], edges[1:], color="0.35", lw=0.9)
            name = DATASETS[str(dataset)].replace("computed", "")
            axes.text(-0.015, middle, name, ha="right", **text)
            # What was not run has an effect only in the demo, on a stand-in.
            verdict = row["robust"].iloc[0].replace(NOT_RUN, "stand-in")
            said = verdict + ", with\nexception" * row["exception"].any()
            axes.text(1.03, middle, said, **text | STRESSED.get(verdict, {}))
            for at, one in enumerate(row.itertuples()):
                y, is_ours = middle + LINE * (at - (len(row) - 1) / 2), one.reading == OURS
                color = "black" if is_ours else "0.35"
                axes.plot([one.low, one.high], [y, y], color=color, lw=1.1 if is_ours else 0.5)
                mark = MARKERS[readings.index(one.reading) % len(MARKERS)]
                look: dict[str, Any] = {"mfc": color if is_ours else "white", "mew": 0.5, "ms": 3.2}
                axes.plot(one.value, y, mark, color=color, label=one.reading, **look)
            top += heights[id, dataset]
    axes.set(ylim=(top, 0), yticks=[], xlabel=unit[0].upper() + unit[1:])
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    if unit == POINTS:  # the margin is one point, and some effects are forty
        axes.set_xscale("symlog", linthresh=2, linscale=0.8)
        limits = axes.get_xlim()
        axes.set_xticks(TICKS, map(str, TICKS))
        axes.set(xlim=limits, xlabel="Percentage points (logarithmic beyond 2)")
        axes.xaxis.set_minor_locator(NullLocator())


def for_the_web(table: pd.DataFrame) -> Iterator[tuple[str, dict[str, float], pd.DataFrame]]:
    """Each unit, its ticks and its rows. Places, such as `at_low`, are in percent of the width."""
    for unit, rows in _by_unit(table).groupby("unit", sort=False) if len(table) else ():
        numbers = rows[["value", "low", "high", "margin"]].assign(zero=0.0)
        stretch: Any = np.arcsinh if unit == POINTS else np.positive
        span = numbers.min(axis=None), numbers.max(axis=None)
        ticks = TICKS if unit == POINTS else MaxNLocator(4).tick_values(*span)
        ticks = pd.Series({f"{tick:g}": tick for tick in ticks if span[0] <= tick <= span[1]})
        low, high = stretch(span)
        places, marks = (
            (4 + 92 * (stretch(x) - low) / (high - low or 1)).round(1) for x in (numbers, ticks)
        )
        yield str(unit), marks.to_dict(), rows.join(places.add_prefix("at_"))


def write_forest(folder: Path, paper: str, table: pd.DataFrame) -> None:
    """`forest/<paper>.csv` and its picture, unless they are there, or there is nothing to show."""
    if not has_forest(folder, paper, table):
        write_table(folder / f"forest/{paper}.csv", table)
        with styled():
            save(plot(table, list(table["reading"].unique())), [folder / f"forest/{paper}.png"])


def has_forest(folder: Path, paper: str, table: pd.DataFrame) -> bool:
    if table.empty or not (path := folder / f"forest/{paper}.csv").exists():
        return bool(table.empty)
    texts = ["id", "statement", "dataset", "robust", "exception", "reading", "unit"]
    stored = pd.read_csv(path, keep_default_na=False).reindex(columns=table.columns)
    numbers = ["value", "low", "high", "margin"]
    has_rows = stored[texts].to_numpy().tolist() == table[texts].to_numpy().tolist()
    return has_rows and np.allclose(stored[numbers], table[numbers], atol=1e-6)
