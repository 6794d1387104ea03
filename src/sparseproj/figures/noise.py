"""How much of a point's value is chance: the matrix, a k-means start, the split."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from sparseproj.base.arrays import Array
from sparseproj.measure.rows import GAUSSIAN, POINT

CONFIDENCE = 0.95
WINDOW = 8  # second differences behind one estimate of a point's scatter
WINDOW_FREEDOM = 4  # they overlap, so they are worth about half as many degrees of freedom
# How far an interval allows for skewed noise. With one nonzero in each row, a matrix now and then
# picks a feature that dominates, and scores far below the rest.
SKEW, SKEW_AT_K1 = 0.5, 1.0


def standard_errors(risk: Any, freedom: Any, skew: Any = SKEW) -> Any:
    """How many of them an interval reaches to either side, if it may miss with this chance.

    A few repeats tend to lack the rare bad draws, and so look both better and steadier than they
    are. Student's quantile is therefore widened, in the form of its Edgeworth correction.
    """
    widening = 1 + skew * special.ndtri(1 - risk / 2) / np.sqrt(freedom + 1)
    return special.stdtrit(freedom, 1 - risk / 2) * widening


def scatter(values: Array, degrees: Array) -> Array:
    """The variance of each point of one curve in one repeat, from how its neighbours jump.

    Each degree has matrices of its own. A bend counts as noise too, so this errs on the wide side.
    The Gaussian point gets the variance of the densest matrices. A curve of fewer than three points
    tells nothing of its noise, and gets NaN.
    """
    order = np.argsort(np.where(degrees == GAUSSIAN, np.inf, degrees))
    curve = values[order][degrees[order] != GAUSSIAN]
    if len(curve) < 3:
        return np.full(len(values), np.nan)
    squares = np.diff(curve, 2) ** 2 / 6
    means = sliding_window_view(squares, min(WINDOW, len(squares))).mean(axis=1)
    return np.asarray(means[(np.argsort(order) - WINDOW // 2).clip(0, len(means) - 1)])


def scatter_by_curve(rows: pd.DataFrame, values: Array, by: list[str]) -> Array:
    """`scatter` for each of `rows`, whose columns `by` tell the curves apart."""
    result, degrees = np.empty(len(rows)), rows["degree"].to_numpy()
    for members in rows.groupby(by).indices.values():
        result[members] = scatter(values[members], degrees[members])
    return result


def paired_stderr(panel: pd.DataFrame) -> Array:
    """Each point's standard error without what all points of a repeat share (Cousineau, Morey).

    `panel` has a row for each point, with its `repeats` as an array, and their `numbers`. What a
    repeat shares is taken from the points that have all the repeats of the point in question.
    """
    repeats, errors = panel["repeats"].tolist(), np.empty(len(panel))
    numbers = list(panel["numbers"]) if "numbers" in panel else [range(len(r)) for r in repeats]
    for wanted in dict.fromkeys(numbers):
        peers = np.flatnonzero([set(wanted) <= set(own) for own in numbers])
        values = np.stack([repeats[at][[numbers[at].index(n) for n in wanted]] for at in peers])
        if len(wanted) == 1:
            found = scatter_by_curve(panel.iloc[peers], values[:, 0], ["form", "quantization"])
        elif len(peers) == 1:
            found = values.var(axis=1, ddof=1) / len(wanted)
        else:
            variance = (values - values.mean(axis=0)).var(axis=1, ddof=1)
            found = variance * len(peers) / (len(peers) - 1) / len(wanted)
        is_own = [numbers[at] == wanted for at in peers]
        errors[peers[is_own]] = np.sqrt(found[is_own])
    return errors


def over_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """Each point's mean and its standard error: over repeats, or with one repeat over samples.

    `repeats` holds its values as an array, and `numbers` which repeats those are.
    """
    points = rows.groupby([*POINT, "matrix"], sort=False)
    stderr = points["value"].sem().fillna(points["sample_stderr"].first())
    columns = {
        "value": points["value"].mean(),
        "stderr": stderr,
        "sample_stderr": points["sample_stderr"].mean(),
        "repeats": points["value"].agg(list).map(np.array),
        "numbers": points["repeat"].agg(tuple),
    }
    return pd.DataFrame(columns).reset_index()
