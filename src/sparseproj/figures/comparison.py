"""The tables of the comparison of families."""

import numpy as np
import pandas as pd

from sparseproj.errors import InputError
from sparseproj.families.table import family_of
from sparseproj.figures import noise
from sparseproj.figures.ladders import ladder_of, last_look
from sparseproj.measure.design import BASELINE
from sparseproj.measure.disclosure import source_name
from sparseproj.measure.results import Result
from sparseproj.measure.rows import GAUSSIAN

OURS = "Our own comparison, not a figure of the papers."
PLACE = ["form", "ratio", "quantization"]
KEYS = ["matrix", "degree", *PLACE]
COLUMNS = ["dataset", "source", "sparsity", "ratio", "matrix", "d", "k", "quantization", "repeats"]
# Each paired difference, and the family from which it is taken.
RIVALS = {"lead": "gaussian", "over_pca": "pca", "over_none": BASELINE}
LEAD = ["lead", "lead_low", "lead_high", "lead_stderr", "over_pca", "over_pca_stderr"]
LEAD += ["over_none", "over_none_stderr", "look_repeats", "look_risk"]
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
    slot = result.sweep["features"]["dataset"]["slot"]
    for name, family in RIVALS.items():
        same = ["repeat", "form"] if family == BASELINE else ["repeat", *PLACE]
        rival = rows.loc[rows["matrix"] == family, [*same, "value"]]
        rows = rows.merge(rival.rename(columns={"value": name}), "left", same)
        rows[name] = rows["value"] - rows[name]
    points, ladder = rows.groupby(KEYS, sort=False), ladder_of([f"{slot}-compare"])
    table = points.agg(value=("value", "mean"), stderr=("value", "sem"), repeats=("value", "size"))
    table["stderr"] = table["stderr"].fillna(points["sample_stderr"].first())
    looks = [last_look(ladder, count) for count in table["repeats"]]
    table[["look_repeats", "look_risk"]] = pd.DataFrame(looks, table.index)[["repeats", "risk"]]
    rows = rows.join(table["look_repeats"], on=KEYS)
    seen = rows[rows["repeat"] < rows["look_repeats"]].groupby(KEYS)[list(RIVALS)]
    table = table.join([seen.mean(), seen.sem().add_suffix("_stderr")]).reset_index()
    table["lead_low"], table["lead_high"] = interval(table.assign(k=table["degree"]), "lead")
    return table.assign(dataset=slot, source=source_name(result))


def interval(table: pd.DataFrame, difference: str, among: int = 1) -> tuple[pd.Series, pd.Series]:
    """Of one of `RIVALS` at each row's look, under Bonferroni's correction for so many rows."""
    is_k1 = (table["matrix"] == "sparse") & (table["k"] == 1)
    skew = np.where(is_k1, noise.SKEW_AT_K1, noise.SKEW)
    reach = noise.standard_errors(table["look_risk"] / among, table["look_repeats"] - 1, skew)
    half = reach * table[f"{difference}_stderr"]
    return table[difference] - half, table[difference] + half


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
