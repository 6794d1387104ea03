"""The comparison of matrices in one short table."""

import pandas as pd

from sparseproj.audit.judging.verdicts import LEVEL
from sparseproj.families.table import family_of
from sparseproj.figures.comparison import interval
from sparseproj.measure.design import BASELINE

SETTING = ["dataset", "sparsity", "ratio", "quantization"]
HEADS = {
    "settings": "Settings",
    "level": "Within a point",
    "behind": "Further behind",
    "worst": "Worst lead",
    "faster": "Speed-up",
    "with_search": "With the search",
    "smaller": "Times smaller",
}


def against_gaussian(costs: pd.DataFrame) -> pd.DataFrame:
    """A row for each other matrix, by its label. `text.MATRICES` explains the columns."""
    rows = costs[costs["matrix"] != BASELINE]
    each = rows["project_seconds"] / rows["samples"] + rows["search_seconds"] / rows["queries"]
    rows = rows.assign(seconds=each)  # to answer one query
    gains = {"faster": "project_seconds", "with_search": "seconds", "smaller": "matrix_bytes"}
    is_gaussian = rows["matrix"] == "gaussian"
    gaussian = rows.loc[is_gaussian, [*SETTING, *gains.values()]]
    rows = rows[~is_gaussian].merge(gaussian, on=SETTING, suffixes=("", "_gaussian"))
    degrees = rows["d"].fillna(rows["k"]).fillna(0).astype(int)
    labels = [family_of(name).label(d) for name, d in zip(rows["matrix"], degrees, strict=True)]
    table = {}
    for label, own in rows.groupby(pd.Series(labels), sort=False):
        low, high = interval(own, "lead", len(own))
        counts = {"settings": len(own), "level": sum(low >= -LEVEL), "behind": sum(high < -LEVEL)}
        ratios = {gain: own[f"{cost}_gaussian"] / own[cost] for gain, cost in gains.items()}
        medians = {gain: ratio.median() for gain, ratio in ratios.items()}
        table[label] = counts | {"worst": 100 * own["lead"].min()} | medians
    return pd.DataFrame.from_dict(table, orient="index", columns=list(HEADS))


def in_cells(table: pd.DataFrame) -> list[list[str]]:
    forms = ["{}", "{}", "{}", "{}", "{:+.1f}", "{:.1f}", "{:.2f}", "{:,.1f}"]
    rows = (list(map(str.format, forms, row)) for row in table.itertuples())
    return [["Matrix", *HEADS.values()], *rows]
