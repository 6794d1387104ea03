"""Values that were computed here, beside the published ones of the same seed and repeat."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparseproj.audit.judging.claim import anchor_of
from sparseproj.audit.judging.records import ClaimRow
from sparseproj.measure.results import Result
from sparseproj.measure.rows import GAUSSIAN, POINT, SIZE

IDENTICAL, ROUNDED, DIFFERENT = "identical", "but for rounding", "different"
KEYS = ["matrix", "draws", *POINT, *SIZE, "p", "sigma", "k", "method", "m", "n", "sample", "repeat"]
# What another processor's rounding explains. It can move a near tie, and so a rare test sample.
# It can flip one entry of a code, after which k-means takes another course.
SUMS, TEST_SAMPLES_PER_FLIP, KMEANS_DEVIATIONS = 1e-5, 5000, 5
MOST_ROUNDED = 0.05  # of the values, if the features are the same to the last bit


def aligned(here: Result, published: Result) -> pd.DataFrame:
    """Those of our rows that are published too, under the index of the published ones."""
    keys = [key for key in KEYS if key in here.rows and key in published.rows]
    ours = here.rows.assign(**here.rows[keys].round(9))
    return published.rows[keys].round(9).reset_index().merge(ours, on=keys).set_index("index")


def side_by_side(here: Result, published: Result) -> pd.DataFrame:
    """A row for each shared value, with `published`, `here` and their `outcome`."""
    ours = aligned(here, published)
    theirs, place = published.rows.loc[ours.index], ours[[key for key in KEYS if key in ours]]
    if "degree" in place:  # empty for the Gaussian matrix, as in a figure's CSV
        place = place.assign(degree=place["degree"].astype("Int64").replace(GAUSSIAN, None))
    table = pd.concat(
        place.assign(quantity=column, published=theirs[column], here=ours[column])
        for column in ours.columns.intersection(["value", "mad", "recall"])
    )
    gap = (table["here"] - table["published"]).abs()
    is_same = np.isclose(table["here"], table["published"], 1e-9, 1e-12, equal_nan=True)
    is_near = gap <= SUMS * table["published"].abs()
    is_flipped = ~is_near & (gap <= _flip(published))
    if here.sweep and published.sweep and is_flipped.sum() > max(1, MOST_ROUNDED * len(table)):
        is_flipped &= here.sweep["features"]["sha256"] != published.sweep["features"]["sha256"]
    outcome = np.select([is_same, is_near | is_flipped], [IDENTICAL, ROUNDED], DIFFERENT)
    return table.assign(outcome=outcome, gap=gap).reset_index(drop=True)


def _flip(result: Result) -> float:
    """How far an accuracy may move if rounding flips a comparison."""
    if not (sweep := result.sweep) or not {"neighbors", "max_steps"} & sweep["learner"].keys():
        return 0
    if "start" in sweep["learner"]:
        return float(
            KMEANS_DEVIATIONS * np.sqrt(2 * result.rows.groupby(POINT)["value"].var().mean())
        )
    return (1.001 + sweep["test"] // TEST_SAMPLES_PER_FLIP) / sweep["test"]


def worst_outcome(table: pd.DataFrame) -> str:
    return next(
        word for word in (DIFFERENT, ROUNDED, IDENTICAL) if (table["outcome"] == word).any()
    )


def farthest_first(table: pd.DataFrame) -> pd.DataFrame:
    order = table.assign(is_off=table["outcome"] == DIFFERENT, gap=table["gap"].round(9))
    return table.loc[order.sort_values(["is_off", "gap"], ascending=False, kind="stable").index]


def in_words(table: pd.DataFrame) -> str:
    """How many values are equal, and the farthest of the others."""
    counts = table["outcome"].value_counts()
    said = f"{counts.get(IDENTICAL, 0):,} of {len(table):,} shared values are equal"
    if rounded := counts.get(ROUNDED):
        said += f", and {rounded:,} as near as another processor's rounding explains"
    if worst_outcome(table) == IDENTICAL:
        return said
    row = farthest_first(table).iloc[0].dropna()
    where = ", ".join(f"{key}={row[key]}" for key in ("result", *KEYS) if key in row)
    found = (f"{row.get(side, np.nan):.9g}" for side in ("here", "published"))
    return "{}; the farthest is {} here and {} published, at {}".format(said, *found, where)


def disagreements(found: list[ClaimRow], published: list[ClaimRow]) -> Iterator[str]:
    """A line for each claim of `audit.json` that is not as it is `found`."""

    def rounded(claim: ClaimRow) -> Any:
        return json.loads(json.dumps(claim), parse_float=lambda text: round(float(text), 7))

    now, said = ({anchor_of(c): rounded(c) for c in claims} for claims in (found, published))
    for name in dict.fromkeys([*now, *said]):
        ours, theirs = now.get(name, {}), said.get(name, {})
        if keys := [key for key in ours | theirs if ours.get(key) != theirs.get(key)]:
            key = next((key for key in ("robust", "verdict") if key in keys), keys[0])
            says, gives = (f"{row.get(key)!s:.60}" for row in (theirs, ours))
            yield f"audit.json: {name} has {key} = {says}, and the repeats give {gives}."
