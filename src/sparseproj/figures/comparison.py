"""The tables of the comparison of families."""

import numpy as np
import pandas as pd

from sparseproj.families.table import family_of
from sparseproj.figures import noise
from sparseproj.figures.ladders import ladder_of, last_look
from sparseproj.figures.own_rows import named
from sparseproj.measure.design import BASELINE
from sparseproj.measure.disclosure import source_name
from sparseproj.measure.results import Result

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
    table = pd.concat(map(_of_one_sweep, results), ignore_index=True)
    letters = table["matrix"].map({key: family_of(key).parameter for key in set(table["matrix"])})
    for letter in ("d", "k"):
        table[letter] = table["degree"].astype("Int64").where(letters == letter)
    return named(table.assign(key=table["matrix"], sparsity=table["form"]), ["dataset", *KEYS])


def _of_one_sweep(result: Result) -> pd.DataFrame:
    rivals = {
        name: (result.rows["matrix"] == family, ["form"] if family == BASELINE else PLACE)
        for name, family in RIVALS.items()
    }
    return paired_points(result, "compare", KEYS, rivals)


def paired_points(
    result: Result, form: str, keys: list[str], rivals: dict[str, tuple[pd.Series, list[str]]]
) -> pd.DataFrame:
    """Each point's mean, and its difference from each rival at the last look that it has reached.

    A rival is given by its rows, and by the columns in which a point's counterpart equals it.
    """
    assert result.sweep
    rows, slot = result.rows, result.sweep["features"]["dataset"]["slot"]
    is_whole = ~rows["value"].isna().groupby([rows[key] for key in keys]).transform("any")
    rows = rows[is_whole]
    for name, (is_rival, same) in rivals.items():
        rival = result.rows.loc[is_whole & is_rival, ["repeat", *same, "value"]]
        rows = rows.merge(rival.rename(columns={"value": name}), "left", ["repeat", *same])
        rows[name] = rows["value"] - rows[name]
    points, ladder = rows.groupby(keys, sort=False), ladder_of([f"{slot}-{form}"])
    table = points.agg(value=("value", "mean"), stderr=("value", "sem"), repeats=("value", "size"))
    table["stderr"] = table["stderr"].fillna(points["sample_stderr"].first())
    looks = [last_look(ladder, count) for count in table["repeats"]]
    table[["look_repeats", "look_risk"]] = pd.DataFrame(looks, table.index)[["repeats", "risk"]]
    rows = rows.join(table["look_repeats"], on=keys)
    seen = rows[rows["repeat"] < rows["look_repeats"]].groupby(keys)[list(rivals)]
    table = table.join([seen.mean(), seen.sem().add_suffix("_stderr")]).reset_index()
    table["lead_low"], table["lead_high"] = interval(table.assign(k=table["degree"]), "lead")
    return table.assign(dataset=slot, source=source_name(result))


def interval(table: pd.DataFrame, difference: str, among: int = 1) -> tuple[pd.Series, pd.Series]:
    """Of a difference at each row's look, under Bonferroni's correction for so many rows."""
    is_k1 = (table["matrix"] == "sparse") & (table.get("k") == 1)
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
