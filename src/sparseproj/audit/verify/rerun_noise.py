"""How far an honest rerun of a sweep may lie from the reference, judged from its stored repeats."""

import numpy as np
import pandas as pd

from sparseproj.report.noise import scatter
from sparseproj.report.results import Result
from sparseproj.report.tables import KINDS

CURVE = ["panel", "form", "quantization"]
# A few repeats can hide that a curve's points move together, so this share is taken to.
LEAST_SHARED = 1 / 4


def rerun_variances(
    kind: str, results: list[Result], repeats: list[int], other_samples: list[bool]
) -> pd.DataFrame:
    """For each row of the figure: its `curve`, and the variances of a rerun's difference at that
    `point` and in the `mean` of that curve.

    The rerun has these `repeats` of each result, and may have drawn `other_samples` of a data set.
    """
    table = KINDS[kind](results)[0].reset_index(drop=True)
    found = pd.DataFrame({"curve": table.groupby(CURVE).ngroup(), "point": 0.0, "mean": 0.0})
    for _, curve in table.groupby(CURVE):
        number, whole = curve["result"].iloc[0], curve["repeats"].map(len).min()
        values = np.stack([point[:whole] for point in curve["repeats"]])
        if values.shape[1] > 1:
            own, together = values.var(axis=1, ddof=1), values.mean(axis=0).var(ddof=1)
        else:
            own, together = np.nan_to_num(scatter(values[:, 0], curve["degree"].to_numpy())), 0
        share = 1 / values.shape[1] + 1 / repeats[number]
        # What new test samples do is known without repeats. All repeats share a draw of samples.
        sweep = results[number].sweep
        is_fixed = sweep and not sweep["test_fraction"]
        weight = 2 if other_samples[number] else 0 if is_fixed else share
        samples = weight * curve["sample_stderr"] ** 2
        # A point's own variance can be near 0 by luck: take at least the curve's mean.
        found.loc[curve.index, "point"] = share * np.maximum(own, own.mean()) + samples
        shared = max(together, LEAST_SHARED * own.mean())
        found.loc[curve.index, "mean"] = share * shared + samples.mean()
    return found
