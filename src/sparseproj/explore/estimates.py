"""From the outcomes of tested samples to a mean and its margin, with groups as the units."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from sparseproj.base.arrays import Array
from sparseproj.explore.records import Counts, Estimate
from sparseproj.figures.noise import CONFIDENCE


def groups_of_each_class(labels: Array, groups: Array) -> Array:
    return np.bincount(np.unique(np.stack([labels, groups]), axis=1)[0])


class Weighing:
    """Each class weighs the same, and each group within a class. For the overall accuracy, all
    `labels` are 0. `tested` numbers each repeat's samples, which are its first queries."""

    def __init__(self, labels: Array, groups: Array, tested: list[Array]) -> None:
        self._sizes, who = list(map(len, tested)), np.concatenate(tested)
        repeats = np.repeat(np.arange(len(tested)), self._sizes)
        # A cell is what one repeat has tested of one class in one group.
        cells, self._cell = np.unique([repeats, groups[who], labels[who]], False, True, axis=1)
        self._repeat, _, self._class = cells
        self._group = np.unique(cells[:2], return_inverse=True, axis=1)[1]
        self._cells = np.bincount(self._class, minlength=labels.max() + 1)
        self._weight = len(tested) / (np.count_nonzero(self._cells) * self._cells[self._class])
        self.counts = Counts(
            tested=(self._cells / len(tested)).tolist(),
            groups=groups_of_each_class(labels, groups).tolist(),
        )

    def by_class(self, outcomes: Sequence[Array]) -> Array:
        """Each one's mean, or NaN if it was never tested."""
        sums = np.bincount(self._class, self._of_cells(outcomes), len(self._cells))
        return np.asarray(sums / np.where(self._cells, self._cells, np.nan))

    def estimate(self, outcomes: Sequence[Array]) -> Estimate:
        """From each repeat's outcome for each of its queries."""
        values, means = self._of_cells(outcomes), self.by_class(outcomes)
        influences = np.bincount(self._group, self._weight * (values - means[self._class]))
        sums, weights = (np.bincount(self._repeat, self._weight * x) for x in (values, 1))
        return Estimate(
            mean=float(np.nanmean(means)),
            variance=float((influences**2).sum() / len(outcomes)),
            repeats=(sums / weights).tolist(),
        )

    def _of_cells(self, outcomes: Sequence[Array]) -> Array:
        own = np.concatenate([one[:size] for one, size in zip(outcomes, self._sizes, strict=True)])
        return np.bincount(self._cell, own) / np.bincount(self._cell)


def margin(estimate: Estimate, counts: Counts, among: int, repeats: int | None = None) -> float:
    """By how much the truth may lie to one side, for any of `among` estimates (Bonferroni).

    With `repeats`, what it would be after so many.
    """
    repeats = repeats or len(estimate["repeats"])
    tested, groups = np.array(counts["tested"]), np.array(counts["groups"])
    untested, tested, groups = np.mean(tested == 0), tested[tested > 0], groups[tested > 0]
    # A group that is tested again is no new evidence: it may fare the same each time.
    distinct = repeats * tested / (1 + (repeats - 1) * tested / groups)
    variance = estimate["variance"] * (tested / distinct).max()
    # As in Wilson's interval, the variance is the one at the bound, so it is never zero. It is
    # largest if the loss that was not seen fills the smallest classes first: each term below has
    # one more of them full.
    slopes, classes = 1 / (len(distinct) * np.sort(distinct)), len(distinct)
    levels = variance + (np.cumsum(slopes) - slopes * np.arange(1, classes + 1)) / classes
    z2 = special.ndtri(1 - (1 - CONFIDENCE) / among) ** 2
    return float(untested + (z2 * slopes / 2 + np.sqrt((z2 * slopes / 2) ** 2 + z2 * levels)).min())
