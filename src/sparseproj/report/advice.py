"""Which matrix a reader should use, from the comparison's table of costs."""

from collections.abc import Iterable, Iterator

import pandas as pd

from sparseproj.audit.judging.claim import DATASETS
from sparseproj.audit.judging.effects import POINTS, signed
from sparseproj.audit.judging.verdicts import LEVEL
from sparseproj.families.table import family_of
from sparseproj.figures.comparison import interval
from sparseproj.measure.design import BASELINE
from sparseproj.report.words import listed

SETTING = ["dataset", "sparsity", "ratio", "quantization"]
# For a reader who has not seen the figure's legend. Any other matrix keeps its label.
IN_WORDS = {
    "Signed, d = 1": "CountSketch, which has one random sign in each column",
    "Signed, d = 10": "the one with ten random signs in each column",
    "Very sparse": "scikit-learn's very sparse one",
    "SRHT": "the subsampled randomised Hadamard transform (SRHT)",
}
WELL_KNOWN = ("Very sparse", "SRHT")  # which a reader may already have at hand


def which_matrix(costs: pd.DataFrame) -> list[str]:
    """The choice, what it keeps, loses and saves, and how its rivals do.

    A matrix is judged by its worst setting: that of its lowest mean lead over the Gaussian matrix.
    Of those whose worst is level with the best such worst, the fastest to apply is chosen.
    Nothing is advised without intervals, or if no matrix is faster than the Gaussian one.
    Every count is at the planned looks, and under Bonferroni's correction for all its settings.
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
        *_against_gaussian(chosen, settings=sum(rows["matrix"] == "gaussian")),
        *_against_no_projection(chosen),
        *_savings(chosen),
        *_rivals(chosen, random),
    ]


def _beside_gaussian(costs: pd.DataFrame) -> pd.DataFrame:
    """Each matrix's rows, with how much faster and smaller it is than the Gaussian one."""
    rows = costs[costs["matrix"] != BASELINE]
    each = rows["project_seconds"] / rows["samples"] + rows["search_seconds"] / rows["queries"]
    rows = rows.assign(seconds=each)  # to answer one query
    costs_of_one = ["project_seconds", "seconds", "matrix_bytes"]
    gaussian = rows.loc[rows["matrix"] == "gaussian", [*SETTING, *costs_of_one]]
    rows = rows.merge(gaussian, on=SETTING, suffixes=("", "_gaussian"))
    degrees = rows["d"].fillna(rows["k"]).fillna(0).astype(int)
    return rows.assign(
        label=[family_of(name).label(d) for name, d in zip(rows["matrix"], degrees, strict=True)],
        speedup=rows["project_seconds_gaussian"] / rows["project_seconds"],
        with_search=rows["seconds_gaussian"] / rows["seconds"],
        shrinkage=rows["matrix_bytes_gaussian"] / rows["matrix_bytes"],
    )


def _level_and_behind(rows: pd.DataFrame, difference: str) -> tuple[int, int]:
    low, high = interval(rows, difference, len(rows))
    return sum(low >= -LEVEL), sum(high < -LEVEL)


def _against_gaussian(chosen: pd.DataFrame, settings: int) -> Iterator[str]:
    level, behind = _level_and_behind(chosen, "lead")
    datasets = listed(DATASETS.get(name, name) for name in chosen["dataset"])
    said = f"It is shown to be at most one point less accurate than a Gaussian matrix in {level} "
    said += f"of {len(chosen)} settings on {datasets}"
    if missing := settings - len(chosen):
        said += f" (in {missing} more, m is too small for it)"
    yield f"{said}, and to be further behind in {behind or 'none'}."
    at = chosen["lead"].idxmin()
    found = (chosen["lead"], *interval(chosen, "lead", len(chosen)))
    lead, low, high = (signed(100 * column[at], POINTS) for column in found)
    yield f"At worst, {_where(chosen.loc[at])}, the difference is {lead} points ({low} to {high})."


def _against_no_projection(chosen: pd.DataFrame) -> Iterator[str]:
    level, _ = _level_and_behind(chosen, "over_none")
    losses = 0 - 100 * chosen.groupby("ratio")["over_none"].median()
    yield (
        f"Against no projection, it loses at most a point in {sum(chosen['over_none'] >= -LEVEL)} "
        f"of the settings, which is sure in {level}. Its median loss is "
        f"{_in_turn(losses, '{:.1f}')} points at m/n = {_in_turn(losses.index, '{:.0%}')}."
    )


def _savings(chosen: pd.DataFrame) -> Iterator[str]:
    speedups = _in_turn(chosen.groupby("ratio")["speedup"].median(), "{:.1f}")
    yield (
        f"At those ratios, our kernel projects with it {speedups} times as fast as with the "
        f"Gaussian matrix. With the search, the median gain is {chosen['with_search'].median():.2f}"
        f" times. The matrix is {chosen['shrinkage'].median():,.0f} times smaller in the median, "
        "but the output has the same size."
    )


def _rivals(chosen: pd.DataFrame, random: pd.DataFrame) -> Iterator[str]:
    uncut = random[random["sparsity"] == 1].groupby("label")
    passed = {label: _level_and_behind(own, "lead")[0] for label, own in uncut}
    if ours := passed.pop(label := chosen["label"].iloc[0], 0):
        others = [f"{IN_WORDS[one]} in {n}" for one, n in passed.items() if one in WELL_KNOWN]
        settings = len(uncut.get_group(label))
        said = f"On uncut vectors, it is shown to match the Gaussian matrix in {ours} of {settings}"
        yield f"{listed([f'{said} settings', *others])}."
    if (pairs := chosen.dropna(subset="over_pca")).size:
        low, high = interval(pairs, "over_pca", len(pairs))
        gains = -100 * pairs.loc[high < -LEVEL, "over_pca"]
        most = f", by up to {gains.max():.0f} points" if len(gains) else ""
        yield (
            f"PCA, which has to be fitted to the data, is clearly more accurate in {len(gains)} "
            f"of {len(pairs)} settings{most}, and clearly less accurate in {sum(low > LEVEL)}."
        )


def _where(row: pd.Series) -> str:
    kept = f"the largest {100 * row['sparsity']:g}% of each vector"
    parts = [f"m/n = {100 * row['ratio']:g}%", kept if row["sparsity"] < 1 else "uncut vectors"]
    parts += ["codes of -1, 0 and 1"] * (row["quantization"] == "ternary")
    return f"on {DATASETS.get(row['dataset'], row['dataset'])} with {listed(parts)}"


def _in_turn(numbers: Iterable[float], form: str) -> str:
    *others, last = map(form.format, numbers)
    return f"{', '.join(others)} and {last}" if others else last
