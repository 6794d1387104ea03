"""A figure's table: one row for each plotted point."""

from collections.abc import Callable, Sequence
from functools import partial
from string import ascii_lowercase

import numpy as np
import pandas as pd

from sparseproj.base.arrays import Array
from sparseproj.figures import comparison, equal_size
from sparseproj.figures.noise import over_repeats, paired_stderr
from sparseproj.figures.own_rows import is_own, named, without_keys
from sparseproj.measure.disclosure import face_note, source_name
from sparseproj.measure.results import Result
from sparseproj.measure.rows import GAUSSIAN, POINT

THEORY_COLUMNS = ["p", "sigma", "k", "method"]


def _lettered(table: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Name the panels a, b, ... by `by`, whose values count in the order of their first rows."""
    ranks = pd.DataFrame({column: pd.factorize(table[column])[0] for column in by})
    numbers = ranks.groupby(by).ngroup().to_numpy()
    letters = [ascii_lowercase[number % 26] * (1 + number // 26) for number in numbers]
    return table.assign(panel=letters).iloc[numbers.argsort(kind="stable")]


def _points(results: list[Result], degree: str, matrix: str) -> pd.DataFrame:
    tables = []
    for number, result in enumerate(results):
        slot = result.sweep["features"]["dataset"]["slot"] if result.sweep else "synthetic"
        rows = result.rows
        if "matrix" not in rows:  # a simulation has only the papers'
            rows = rows.assign(matrix=np.where(rows["degree"] == GAUSSIAN, "gaussian", matrix))
        points = named(over_repeats(rows), [*POINT, "matrix"])
        tables.append(points.assign(dataset=slot, source=source_name(result), result=number))
    table = pd.concat(tables, ignore_index=True)
    table[degree] = table["degree"].astype("Int64").mask(table["degree"] == GAUSSIAN)
    return table


def against_k(results: list[Result]) -> tuple[pd.DataFrame, list[str]]:
    """A row of panels for each data set, a column for each ratio."""
    table = _points(results, "k", "sparse").assign(features=lambda table: table["form"])
    columns = ["dataset", "source", "features", "ratio", "matrix", "k"]
    columns += ["quantization"] * (table["quantization"].nunique() > 1)  # the user's codes
    return _lettered(table, ["dataset", "ratio"]), columns


def against_d(results: list[Result], quantization: str) -> tuple[pd.DataFrame, list[str]]:
    """A row of panels for each ratio, a column for each data set and sparsity."""
    table = _points(results, "d", "binary").assign(sparsity=lambda table: table["form"])
    table = table[table["quantization"] != {"ternary": "binary", "binary": "ternary"}[quantization]]
    columns = ["dataset", "source", "sparsity", "ratio", "matrix", "d", "quantization"]
    return _lettered(table, ["ratio", "dataset", "sparsity"]), columns


def against_mad(results: list[Result]) -> tuple[pd.DataFrame, list[str]]:
    """Given the sweeps of accuracy, then those of the MAD: a row of panels for each form."""
    forms, keys = len(results) // 2, ["features", "ratio", "degree"]
    (table, columns), (mads, _) = against_k(results[:forms]), against_k(results[forms:])
    table = table.merge(mads[[*keys, "value"]].rename(columns={"value": "mad"}), on=keys)
    return _lettered(table, ["features", "ratio"]), [*columns, "mad"]


def _compare_accuracy(results: list[Result]) -> tuple[pd.DataFrame, list[str]]:
    """A row of panels for each data set and kind of code, a column for each sparsity."""
    table = comparison.in_panels(comparison.accuracies(results))
    columns = [*comparison.COLUMNS, *comparison.LEAD]
    return _lettered(table, ["dataset", "codes", "sparsity"]), columns


def _compare_cost(results: list[Result]) -> tuple[pd.DataFrame, list[str]]:
    """The same, given the sweeps and then their timings."""
    table, columns = _compare_accuracy(results[: len(results) // 2])
    table = comparison.with_costs(table, results[len(results) // 2 :])
    columns += [*comparison.COSTS, "on_front"]
    return table.assign(on_front=comparison.on_front(table)), columns


def _compare_bytes(results: list[Result]) -> tuple[pd.DataFrame, list[str]]:
    """A row of panels for each kind of query, a column for each data set."""
    table = equal_size.methods(results).sort_values("query", ascending=False, kind="stable")
    return _lettered(table, ["query", "dataset"]), equal_size.COLUMNS


def expectation(results: list[Result]) -> tuple[pd.DataFrame, list[str]]:
    """The formula above the simulation, a column for each p, the limit in every panel."""
    formula, simulation = (result.rows for result in results)
    limits = formula[formula["method"] == "limit"]
    halves = [formula.assign(half=0), simulation.assign(half=1), limits.assign(half=1)]
    return _lettered(pd.concat(halves).astype({"k": "Int64"}), ["half", "p"]), THEORY_COLUMNS


def mad(results: list[Result]) -> tuple[pd.DataFrame, list[str]]:
    """The simulated MAD(z), a panel for each p, with the limit of E|r'x|."""
    formula, simulation = (result.rows for result in results)
    points = simulation.assign(value=simulation["mad"], stderr=simulation["mad_stderr"])
    limits = formula[formula["method"] == "limit"]
    table = pd.concat([points, limits]) if results[1].about.get("of") == "x" else points
    return _lettered(table.astype({"k": "Int64"}), ["p"]), THEORY_COLUMNS


def _as_stored(
    results: list[Result], by: str, columns: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    return _lettered(results[0].rows, [by]), columns


KINDS: dict[str, Callable[[list[Result]], tuple[pd.DataFrame, list[str]]]] = {
    "against_k": against_k,
    "against_d_ternary": partial(against_d, quantization="ternary"),
    "against_d_binary": partial(against_d, quantization="binary"),
    "against_mad": against_mad,
    "compare_accuracy": _compare_accuracy,
    "compare_cost": _compare_cost,
    "compare_bytes": _compare_bytes,
    "expectation": expectation,
    "mad": mad,
    "convergence": partial(_as_stored, by="sigma", columns=THEORY_COLUMNS),
    "best_k": partial(_as_stored, by="method", columns=THEORY_COLUMNS),
    "histogram": partial(_as_stored, by="m", columns=["m", "n", "sample"]),
}


def _drawn(result: Result, table: pd.DataFrame) -> Result:
    """A sweep serves the figures of both kinds of code, and each has only its own to disclose."""
    if "quantization" not in table:
        return result
    is_drawn = without_keys(result.rows[["quantization"]])["quantization"].isin(
        table["quantization"]
    )
    return Result(result.about, result.rows[is_drawn])


def _paired_stderr(panel: pd.DataFrame) -> Array:
    """The papers' points keep the errors that they have without the user's."""
    errors = paired_stderr(panel)
    if (own := is_own(panel)).any():
        errors[~own] = paired_stderr(panel[~own])
    return errors


def figure_table(kind: str, results: list[Result], left_out: Sequence[str] = ()) -> pd.DataFrame:
    """The table of a figure of this kind. `left_out` names the data sets whose panels it lacks."""
    table, columns = KINDS[kind](results)
    shown = table.reindex(columns=["panel", *columns, "value", "stderr"])
    shown["note"] = face_note([_drawn(result, table) for result in results], left_out)
    if kind.startswith("compare"):
        shown["note"] = (f"{comparison.OURS} " + shown["note"]).str.strip()
    elif "repeats" in table:
        errors = [_paired_stderr(panel) for _, panel in table.groupby("panel", sort=False)]
        shown["paired_stderr"] = np.concatenate(errors)
        shown["paired_stderr"] = shown["paired_stderr"].fillna(shown["stderr"])
    return shown
