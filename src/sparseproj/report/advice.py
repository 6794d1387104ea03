"""Which matrix a reader should use, in three sentences from the comparison's table of costs."""

import pandas as pd

from sparseproj.audit.judging.claim import DATASETS
from sparseproj.audit.judging.effects import POINTS
from sparseproj.audit.judging.verdicts import LEVEL
from sparseproj.families.table import family_of
from sparseproj.measure.design import BASELINE
from sparseproj.report.words import listed, signed

SETTING = ["dataset", "sparsity", "ratio", "quantization"]
# For a reader who has not seen the figure's legend. Any other matrix keeps its label.
IN_WORDS = {
    "Signed, d = 1": "CountSketch, which has one random sign in each column",
    "Signed, d = 10": "the one with ten random signs in each column",
    "Very sparse": "scikit-learn's very sparse one",
    "SRHT": "the subsampled randomised Hadamard transform (SRHT)",
}


def which_matrix(costs: pd.DataFrame) -> list[str]:
    """The choice, what it keeps and saves, and where it is at its worst.

    A matrix is judged by its worst setting: that of its lowest mean lead over the Gaussian matrix.
    Of those whose worst is level with the best such worst, the fastest to apply is chosen.
    Nothing is advised without intervals, or if no matrix is faster than the Gaussian one.
    """
    rows = _beside_gaussian(costs)
    random = rows[~rows["matrix"].isin(["gaussian", "pca"])]
    summary = random.groupby("label").agg(worst=("lead", "min"), speedup=("speedup", "median"))
    faster = summary[summary["speedup"] > 1]
    if faster.empty or rows["lead_low"].isna().any():
        return []
    label = str(faster.loc[faster["worst"] >= faster["worst"].max() - LEVEL, "speedup"].idxmax())
    chosen = random[random["label"] == label]
    name = IN_WORDS.get(label, label)
    return [
        f"Of the cheap random matrices that we compared, we would use {name}.",
        _keeps_and_saves(chosen, settings=sum(rows["matrix"] == "gaussian")),
        _exceptions(chosen, rows[rows["matrix"] == "pca"]),
    ]


def _beside_gaussian(costs: pd.DataFrame) -> pd.DataFrame:
    """Each matrix's rows, with how much faster and smaller it is than the Gaussian one."""
    rows = costs[costs["matrix"] != BASELINE]
    gaussian = rows.loc[rows["matrix"] == "gaussian", [*SETTING, "project_seconds", "matrix_bytes"]]
    rows = rows.merge(gaussian, on=SETTING, suffixes=("", "_gaussian"))
    degrees = rows["d"].fillna(rows["k"]).fillna(0).astype(int)
    return rows.assign(
        label=[family_of(name).label(d) for name, d in zip(rows["matrix"], degrees, strict=True)],
        speedup=rows["project_seconds_gaussian"] / rows["project_seconds"],
        shrinkage=rows["matrix_bytes_gaussian"] / rows["matrix_bytes"],
    )


def _keeps_and_saves(chosen: pd.DataFrame, settings: int) -> str:
    level, behind = sum(chosen["lead_low"] >= -LEVEL), sum(chosen["lead_high"] < -LEVEL)
    datasets = listed(DATASETS.get(name, name) for name in chosen["dataset"])
    said = f"It is shown to be at most one point less accurate than a Gaussian matrix in {level} "
    said += f"of {len(chosen)} settings on {datasets}"
    if missing := settings - len(chosen):
        said += f" (in {missing} more, m is too small for it)"
    if behind:
        said += f", and further behind in {behind}"
    faster, smaller = _times(chosen["speedup"], "as fast"), _times(chosen["shrinkage"], "smaller")
    return f"{said}; in the median, it projects {faster} and is {smaller}."


def _exceptions(chosen: pd.DataFrame, pca: pd.DataFrame) -> str:
    worst = chosen.sort_values("lead").iloc[0]
    lead, low, high = (
        signed(100 * worst[key], POINTS) for key in ("lead", "lead_low", "lead_high")
    )
    said = f"At worst, {_where(worst)}, the difference is {lead} points (95%: {low} to {high})"
    pairs = pca.merge(
        chosen[[*SETTING, "value", "lead_high"]], on=SETTING, suffixes=("", "_chosen")
    )
    # Intervals that do not overlap: the table has none for the difference of these two.
    ahead = pairs[pairs["lead_low"] > pairs["lead_high_chosen"] + LEVEL]
    if ahead.empty:
        return f"{said}."
    gain = 100 * (ahead["value"] - ahead["value_chosen"]).max()
    return (
        f"{said}; and PCA, which has to be fitted to the data, is clearly more accurate in "
        f"{len(ahead)} of the settings, by up to {gain:.0f} points."
    )


def _where(row: pd.Series) -> str:
    kept = f"the largest {100 * row['sparsity']:g}% of each vector"
    parts = [f"m/n = {100 * row['ratio']:g}%", kept if row["sparsity"] < 1 else "uncut vectors"]
    parts += ["codes of -1, 0 and 1"] * (row["quantization"] == "ternary")
    return f"on {DATASETS.get(row['dataset'], row['dataset'])} with {listed(parts)}"


def _times(factors: pd.Series, more: str) -> str:
    """The median, and in brackets the least and the most, with two digits each."""
    least, median, most = (f"{float(f'{x:.2g}'):,g}" for x in factors.quantile([0, 0.5, 1]))
    return f"{median} times {more}" + f" (range {least} to {most})" * (least != most)
