"""The tables of the comparison of families."""

import numpy as np
import pandas as pd
from scipy import special

from sparseproj.errors import InputError
from sparseproj.families.table import family_of
from sparseproj.figures.noise import CONFIDENCE
from sparseproj.measure.design import BASELINE
from sparseproj.measure.disclosure import source_name
from sparseproj.measure.results import Result
from sparseproj.measure.rows import GAUSSIAN

OURS = "Our own comparison, not a figure of the papers."
PLACE = ["form", "ratio", "quantization"]
KEYS = ["matrix", "degree", *PLACE]
COLUMNS = ["dataset", "source", "sparsity", "ratio", "matrix", "d", "k", "quantization", "repeats"]
LEAD = ["lead", "lead_low", "lead_high"]  # over the Gaussian matrix of the same size
COSTS = ["draw_seconds", "project_seconds", "search_seconds", "samples", "queries"]
COSTS += ["matrix_bytes", "code_bytes", "machine"]


def accuracies(results: list[Result]) -> pd.DataFrame:
    """A row for each point of these sweeps that has a matrix in every repeat."""
    table = pd.concat(map(_points, results), ignore_index=True)
    families = table["matrix"].map({key: family_of(key) for key in table["matrix"].unique()})
    for letter in ("d", "k"):
        has_it = families.map(lambda family, letter=letter: family.parameter == letter)
        table[letter] = table["degree"].astype("Int64").where(has_it).replace(GAUSSIAN, None)
    names = families.map(lambda family: family.name)
    # Each node of a cluster looks at a user's family anew.
    points = table.assign(matrix=names)
    for name in points["matrix"][points.duplicated(["dataset", *KEYS])]:
        raise InputError(f"The family {name} drew other matrices in some jobs. Run again.")
    return table.assign(key=table["matrix"], matrix=names, sparsity=table["form"])


def _points(result: Result) -> pd.DataFrame:
    assert result.sweep
    rows = result.rows
    rows = rows[~rows["value"].isna().groupby([rows[key] for key in KEYS]).transform("any")]
    gaussian = rows.loc[rows["matrix"] == "gaussian", ["repeat", *PLACE, "value"]]
    rows = rows.merge(gaussian, "left", ["repeat", *PLACE], suffixes=("", "_gaussian"))
    points = rows.assign(lead=rows["value"] - rows["value_gaussian"]).groupby(KEYS, sort=False)
    repeats, lead = points.size(), points["lead"].mean()
    half = special.stdtrit(repeats - 1, (1 + CONFIDENCE) / 2) * points["lead"].sem()
    columns = {
        "value": points["value"].mean(),
        "stderr": points["value"].sem().fillna(points["sample_stderr"].first()),
        "repeats": repeats,
        **dict(zip(LEAD, (lead, lead - half, lead + half), strict=True)),
    }
    slot = result.sweep["features"]["dataset"]["slot"]
    return pd.DataFrame(columns).reset_index().assign(dataset=slot, source=source_name(result))


def with_costs(table: pd.DataFrame, timings: list[Result]) -> pd.DataFrame:
    costs = pd.concat(one.rows.assign(**one.about) for one in timings)
    keys = ["dataset", "key", "degree", *PLACE]
    return table.merge(costs.rename(columns={"matrix": "key"}), on=keys)


def in_panels(table: pd.DataFrame) -> pd.DataFrame:
    """Each panel of ternary codes gets the baseline too. They go before those without."""
    baseline = table[table["matrix"] == BASELINE]
    table = pd.concat([table.assign(codes=table["quantization"]), baseline.assign(codes="ternary")])
    datasets = pd.factorize(table["dataset"])[0]
    return table.iloc[np.lexsort([table["codes"] != "ternary", datasets])].reset_index(drop=True)


def on_front(table: pd.DataFrame) -> pd.Series:
    """Whether no other matrix of the panel is both faster to apply and more accurate."""
    matrices = table[table["matrix"] != BASELINE].sort_values(["project_seconds", "value"])
    best_so_far = matrices.groupby("panel")["value"].cummax()
    return (matrices["value"] >= best_so_far).reindex(table.index, fill_value=False)
