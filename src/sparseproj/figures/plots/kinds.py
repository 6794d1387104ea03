"""The plot function for each kind of table that `figures/tables.py` makes."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from sparseproj.figures.csv_files import in_panel
from sparseproj.figures.plots import advice, comparison, equal_size, summary, sweeps, theory
from sparseproj.figures.plots.canvas import save, styled

FULL = "full"
# Each takes the figure's table, and the label of its values.
PLOTS: dict[str, Callable[[pd.DataFrame, str], Figure]] = {
    "advice": advice.against_bytes,
    "against_k": sweeps.against_k,
    "against_d_ternary": sweeps.against_d,
    "against_d_binary": sweeps.against_d,
    "against_mad": sweeps.against_mad,
    "compare_accuracy": summary.accuracy,
    "compare_accuracy_full": comparison.accuracy,
    "compare_cost": summary.cost,
    "compare_cost_full": comparison.cost,
    "compare_bytes": equal_size.summary,
    "compare_bytes_full": equal_size.full,
    "expectation": theory.against_k,
    "mad": theory.against_k,
    "convergence": theory.convergence,
    "histogram": theory.histogram,
    "best_k": theory.best_k,
}


def draw(
    table: pd.DataFrame, kind: str, quantity: str, paths: list[Path], panel: str | None = None
) -> None:
    """The `panel` "full" asks for a comparison's supplement, which has the panels of its table."""
    if panel and f"{kind}_{FULL}" in PLOTS:
        kind, panel = f"{kind}_{FULL}", None if panel == FULL else panel
    if panel:
        table = in_panel(table, panel)
        table.attrs["alone"] = True
    with styled():
        save(PLOTS[kind](table, quantity), paths)
