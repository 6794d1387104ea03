"""What our prose may ask of the published results. Accuracies are in percent.

A number that the results no longer have is NaN, which makes its sentence false.
"""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from sparseproj.audit.judging.verdicts import FAILS
from sparseproj.figures.comparison import interval
from sparseproj.figures.csv_files import read_table
from sparseproj.report.checks import Check


@dataclass(frozen=True)
class Verdicts:
    """That the checks with these anchors have the verdict that a sentence gives them."""

    anchors: list[str]
    agree: bool

    def __bool__(self) -> bool:
        return self.agree


class Facts:
    """A `claim` is PAPER-ID. `where` selects rows of a figure's CSV, as in `DataFrame.query`."""

    def __init__(self, checks: list[Check], folder: Path) -> None:
        self._checks = {check.anchor: check for check in checks}
        self._table = cache(lambda stem: read_table(folder / f"{stem}.csv"))

    def are(self, verdict: str, claim: str, datasets: str = "synthetic") -> Verdicts:
        anchors = [f"{claim}-{dataset}" for dataset in datasets.split()]
        return Verdicts(anchors, all(self._checks[one].verdict == verdict for one in anchors))

    def only_failures(self, paper: str, *checks: str) -> Verdicts:
        """That these, each ID-DATASET, are all of a paper's counted checks that fail."""
        own = (c for c in self._checks.values() if c.paper == paper and not c.not_counted)
        anchors = [f"{paper}-{check}" for check in checks]
        return Verdicts(anchors, {c.anchor for c in own if c.verdict == FAILS} == set(anchors))

    def effects(self, claim: str, datasets: str = "synthetic") -> pd.Series:
        """Under our reading."""
        found = (self._checks[f"{claim}-{name}"].effect for name in datasets.split())
        return pd.Series([effect["value"] if effect else None for effect in found], dtype=float)

    def worst_loss(self, prefix: str) -> float:
        """The largest sure loss, under any reading, in the checks whose anchors begin so."""
        own = (check.row for anchor, check in self._checks.items() if anchor.startswith(prefix))
        return max((-r["exception"]["value"] for r in own if "exception" in r), default=math.nan)

    def rows(self, figure: str, where: str) -> pd.DataFrame:
        table: pd.DataFrame = self._table(figure)
        return table.query(where)

    def accuracy(self, figure: str, where: str) -> float:
        """Of one point."""
        values = self.rows(figure, where)["value"]
        return 100 * float(values.item()) if len(values) == 1 else math.nan

    def leads(self, figures: str, where: str) -> pd.Series:
        """Over the Gaussian matrix, for each curve against k: the mean of the selected points."""
        table = pd.concat(map(self._table, figures.split()), ignore_index=True)
        curve = ["dataset", "features", "ratio"]
        gaussian = table.query("matrix == 'gaussian'").groupby(curve)["value"].mean()
        sparse = table.query(f"matrix == 'sparse' and {where}").groupby(curve)["value"].mean()
        return 100 * (sparse - gaussian).dropna()

    def codes(self, where: str) -> pd.DataFrame:
        """The best of the selected codes for each data set and size, with exact queries.

        `loss` is against the whole vector, and `lead` over SimHash. The ends of their intervals
        have Bonferroni's correction for the selected rows, but none for our choice of those.
        """
        rows = self.rows("compare/bytes", f"query == 'exact' and {where}")
        low, high = interval(rows, "lead", len(rows))
        rows = rows.assign(low=low, high=high, floor=interval(rows, "over_none", len(rows))[0])
        columns = ["lead", "low", "high", "recall", "over_none", "floor"]
        best = 100 * rows.groupby(["dataset", "bytes"])[columns].max()
        return best.assign(loss=-best["over_none"], most_lost=-best["floor"])
