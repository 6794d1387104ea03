"""What all plots share: the style, the grid of panels, the note, and saving."""

import io
import textwrap
from collections.abc import Iterable
from contextlib import AbstractContextManager
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import rcParams, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sparseproj.base.storage import staged

WIDTH = 6.75
ALONE = 5.4, 2.8
NOTE_CHARACTERS_PER_INCH = 18
LEGEND_LINES = 2  # for which `panel_grid` leaves room
# A colour or a dash means one thing in every figure. The colours are Okabe and Ito's.
SPARSE, GAUSSIAN, FORMULA, SIMULATION = "#0072B2", "#D55E00", "#222222", "#009E73"
QUANTIZED, NOT_QUANTIZED, REFERENCE_LEVEL = "-", "--", ":"
# For the user's own. There are more colours than markers, so that twenty get a pair each.
OWN_COLORS, OWN_MARKERS = ("#882255", "#332288", "#999933", "#777777", "#663300"), "*<>h"


def styled() -> AbstractContextManager[None]:
    """Our style on Matplotlib's defaults, whatever the user's own settings."""
    return style.context(["default", Path(__file__).with_name("paper.mplstyle")])


def own_looks(names: Iterable[Any]) -> dict[Any, dict[str, Any]]:
    looks = zip(dict.fromkeys(names), cycle(OWN_COLORS), cycle(OWN_MARKERS))
    return {name: {"color": color, "marker": marker} for name, color, marker in looks}


def plain(text: str) -> str:
    """Text that Matplotlib will not take for mathematics, nor leave out of a legend."""
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text.replace("$", r"\$")


def percent(fraction: float) -> str:
    return f"{100 * fraction:.6g}%"


def panel_grid(
    table: pd.DataFrame,
    columns: int,
    labels: tuple[str, str],
    panel_height: float,
    width: float = WIDTH,
    key: str = "",
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A figure with the table's note, and each panel's axes and rows. `labels` are for x and y.

    `key` says what the bands or bars are, on a line above the note.
    """
    panels = [rows for _, rows in table.groupby("panel", sort=False)]
    count = -(-len(panels) // columns)
    if table.attrs.get("alone") and width == WIDTH:  # one panel for a slide
        width, panel_height = ALONE
    texts, columns_of_text = (key, table["note"].iloc[0]), int(width * NOTE_CHARACTERS_PER_INCH)
    note = [line for text in texts for line in textwrap.wrap(text, columns_of_text)]
    height = count * panel_height + 0.65 + 0.12 * len(note)
    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(count, columns, squeeze=False)
    for axes in grid.flat:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    for axes in grid[-1]:
        axes.set_xlabel(labels[0])
    for axes in grid[:, 0]:
        axes.set_ylabel(labels[1])
    if note:
        figure.supxlabel(plain("\n".join(note)), x=0.01, ha="left", color="0.25", style="italic")
    return figure, list(zip(grid.flat, panels, strict=False))


def by_dataset(
    table: pd.DataFrame, rows: int, panel_height: float, key: str
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """`panel_grid`, with so many rows of panels that each have a column for each data set."""
    numbers = pd.factorize(table["dataset"])[0]
    count = numbers.max() + 1
    stacked = pd.concat(table.assign(panel=row * count + numbers) for row in range(rows))
    stacked = stacked.sort_values("panel", kind="stable")
    figure, panels = panel_grid(stacked, count, ("", ""), panel_height, key=key)
    for axes, own in panels[:count]:
        source = textwrap.fill(own["source"].iloc[0], 28 * 3 // count)
        axes.set_title(plain(source), weight="bold")
    return figure, panels


def title_panel(axes: Axes, rows: pd.DataFrame, text: str) -> None:
    axes.set_title(f"({rows['panel'].iloc[0]}) {text}")


def add_legend(figure: Figure, title: str = "", columns: int = 4) -> None:
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    further_lines = max(0, -(-len(entries) // columns) - LEGEND_LINES)
    figure.set_figheight(figure.get_figheight() + 0.15 * further_lines)
    heading = plain(textwrap.fill(title, 80))
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside upper center",
        ncols=columns,
        title=heading or None,
        title_fontsize="large",
        borderpad=0.1,
    )


def save(figure: Figure, paths: list[Path]) -> None:
    """Write PDF, PNG or SVG without time stamps, so that equal figures are equal files."""
    # Or each file would be laid out anew, and drawn twice.
    if engine := figure.get_layout_engine():
        figure.set_dpi(rcParams["savefig.dpi"])
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in paths:
        stamps = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}.get(path.suffix, {})
        with staged(path) as draft:
            figure.savefig(draft, metadata=stamps)


def head_row(axes: Axes, heading: str, points: int, linespacing: float) -> None:
    """So many points above the first panel of a row, and free to run on over the others."""
    text = axes.annotate(plain(heading), (0, 1), (0, points), "axes fraction", "offset points")
    text.set(weight="bold", in_layout=False)
    axes.set_title(f"\n{axes.get_title('left')}", linespacing=linespacing)


def warm_up() -> None:
    """Load what the first picture of a process would: the back ends, and the parser of formulas."""
    with styled():
        (figure := Figure(figsize=(1, 1), layout="constrained")).subplots().set_title("$x$")
        for kind in ("png", "pdf"):
            figure.savefig(io.BytesIO(), format=kind)
