"""The plot function for each kind of table that `report/tables.py` makes."""

from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from sparseproj.plots import _comparison, advice, sweeps, theory

# Each takes the figure's table, and the label of its values.
PLOTS: dict[str, Callable[[pd.DataFrame, str], Figure]] = {
    "advice": advice.against_m,
    "against_k": sweeps.against_k,
    "against_d_ternary": sweeps.against_d,
    "against_d_binary": sweeps.against_d,
    "against_mad": sweeps.against_mad,
    "compare_accuracy": _comparison.accuracy,
    "compare_cost": _comparison.cost,
    "expectation": theory.against_k,
    "mad": theory.against_k,
    "convergence": theory.convergence,
    "histogram": theory.histogram,
    "best_k": theory.best_k,
}
