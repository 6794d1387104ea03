"""Means over grid points, their paired differences, and the intervals of both."""

import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sparseproj.base.arrays import Array
from sparseproj.figures import noise

Draw: TypeAlias = tuple[float, int]  # (m/n, k or d): each has matrices of its own


class NotInGridError(Exception):
    """The settings left out a point that a check needs."""


@dataclass(frozen=True)
class Mean:
    """A weighted sum of grid points in each repeat. `draws` holds each draw's share of it.

    With one repeat, the noise is `variance`, from the test samples, and `scatter`, from the
    matrices and starts. With more, `scatter` is the least that a repeat's variance is taken to be.
    `independent` says that the draws of a repeat share nothing random.
    `more` narrows the interval as if there were that many times the repeats.
    `risk` is the chance with which its interval may miss. `sides` are the values of two plain
    means, if it is their difference.
    """

    repeats: Array
    variance: float
    scatter: float = 0.0
    draws: dict[Draw, Array] = field(default_factory=dict)
    independent: bool = False
    more: float = 1.0
    risk: float = 1 - noise.CONFIDENCE
    sides: tuple[float, ...] = ()
    skew: float = noise.SKEW

    def first(self, count: int) -> "Mean":
        draws = {key: part[:count] for key, part in self.draws.items()}
        return replace(self, repeats=self.repeats[:count], draws=draws)

    def __add__(self, other: "Mean") -> "Mean":
        if len(self.repeats) != len(other.repeats):  # the earlier of their looks counts
            short, long = sorted((self, other), key=lambda mean: len(mean.repeats))
            return short + replace(long.first(len(short.repeats)), risk=short.risk)
        draws = dict(self.draws)
        for key, part in other.draws.items():
            draws[key] = draws.get(key, 0) + part
        return Mean(
            repeats=self.repeats + other.repeats,
            variance=self.variance + other.variance,
            scatter=self.scatter + other.scatter,
            draws=draws,
            independent=self.independent and other.independent,
            more=self.more,
            risk=min(self.risk, other.risk),
            skew=max(self.skew, other.skew),
        )

    def __mul__(self, factor: float) -> "Mean":
        draws = {key: part * factor for key, part in self.draws.items()}
        variance, scatter = self.variance * factor**2, self.scatter * factor**2
        scaled = self.repeats * factor
        sides = self.sides[::-1] if factor < 0 else self.sides
        return replace(
            self, repeats=scaled, variance=variance, scatter=scatter, draws=draws, sides=sides
        )

    def __sub__(self, other: "Mean") -> "Mean":
        gap, are_plain = self + other * -1, not (self.sides or other.sides)
        count = len(gap.repeats)
        own = (self if count == len(self.repeats) else self.first(count)).value
        return replace(gap, sides=(own, own - gap.value)) if are_plain else gap

    def signed(self, like: "Mean") -> "Mean":
        """Negated if `like` is negative."""
        return self * -1 if like.value < 0 else self

    @cached_property
    def value(self) -> float:
        return float(self.repeats.mean())

    def interval(self, among: int = 1) -> tuple[float, float]:
        """At its `risk`, under Bonferroni's correction for so many comparisons."""
        error, freedom = self._error
        half = float(noise.standard_errors(self.risk / among, freedom, self.skew) * error)
        return self.value - half, self.value + half

    @cached_property
    def _error(self) -> tuple[float, float]:
        """The standard error and its degrees of freedom. The design of the sweep decides how they
        are estimated, and never the outcome."""
        count = len(self.repeats)
        if count == 1:
            if np.isnan(self.scatter):
                raise NotInGridError("one repeat of under three points tells nothing of the noise")
            total = self.variance + self.scatter
            freedom = noise.WINDOW_FREEDOM * (total / self.scatter) ** 2 if self.scatter else np.inf
            return np.sqrt(total / self.more), freedom * self.more
        freedom = count * self.more - 1
        parts = np.var(list(self.draws.values()), axis=1, ddof=1) if self.draws else np.zeros(1)
        if self.independent and count > 2 and (total := parts.sum()):
            # Each draw then tells of its own noise. Welch's degrees of freedom grow with the
            # effective number of draws, and miss too often if one is noisy. Its root does not.
            freedom /= np.sqrt(((parts / total) ** 2).sum())
        else:
            total = self.repeats.var(ddof=1)
        return np.sqrt(max(total, self.scatter) / (count * self.more)), freedom


class Curves:
    """`tests` counts the test samples, if each value is a share of them."""

    def __init__(self, rows: pd.DataFrame, independent: bool = False, tests: int = 0) -> None:
        self._independent = independent
        # A few such values may be equal by chance, which does not make their noise 0.
        self._rounding = 1 / (12 * tests**2) if tests else 0.0
        is_over_k = "form" in rows and isinstance(rows["form"].iat[0], str)
        self._is_k1 = (rows["degree"] == 1).to_numpy() & is_over_k
        self.rows, self.values = rows, rows["value"].to_numpy()
        self._sample_variances = rows["sample_stderr"].to_numpy() ** 2
        self._numbers, self._repeat = np.unique(rows["repeat"], return_inverse=True)
        place = [name for name in ("form", "ratio", "degree", "quantization") if name in rows]
        self._point = rows.groupby(place).ngroup().to_numpy()
        self._draw, draws = pd.MultiIndex.from_frame(rows[["ratio", "degree"]]).factorize()
        self._draws: list[Draw] = list(draws)
        self._members: dict[str, Array] = {}

    @classmethod
    def of(cls, rows: "Table") -> "Curves":
        return rows if isinstance(rows, Curves) else cls(rows)

    def with_values(self, values: Array) -> "Curves":
        other = copy.copy(self)
        other.values = values
        other.__dict__.pop("_deviations", None)
        return other

    def logarithms(self) -> "Curves":
        """The values' logarithms, so that a difference of means is the logarithm of a factor."""
        values = self.values.clip(min=1e-12)
        other = self.with_values(np.log(values))
        other._sample_variances = self._sample_variances / values**2
        return other

    @cached_property
    def _deviations(self) -> Array:
        by = [name for name in ("repeat", "form", "ratio", "quantization") if name in self.rows]
        return np.sqrt(noise.scatter_by_curve(self.rows, self.values, by))

    def _select(self, where: dict[str, Any]) -> Array:
        chosen = np.ones(len(self.values), bool)
        for column, wanted in where.items():
            values = list(wanted) if isinstance(wanted, list | tuple | range) else [wanted]
            cells = self.rows[column].to_numpy()
            missing = set(values) - set(cells[chosen].tolist())
            if missing and isinstance(wanted, range) and wanted[-1] <= cells[chosen].max():
                missing = missing if len(missing) == len(values) else set()  # a thinned grid
            if missing:
                raise NotInGridError(f"the grid has no {column} = {min(missing)}")
            chosen &= np.isin(cells, values)
        # A repeat that lacks one of the points would be a mean over others.
        present = np.bincount(self._repeat[chosen], minlength=len(self._numbers))
        chosen &= (present >= len(np.unique(self._point[chosen])))[self._repeat]
        if not chosen.any():
            raise NotInGridError("no repeat has all of the points")
        return np.flatnonzero(chosen)

    def mean(self, **where: Any) -> Mean:
        """Average the rows whose columns have these values, or one of these values each.

        Of a range, some values may be absent, as long as the grid reaches its end.
        """
        return self._mean_over(self._members_of(where))

    def _members_of(self, where: dict[str, Any]) -> Array:
        if (key := repr(where)) not in self._members:
            self._members[key] = self._select(where)
        return self._members[key]

    def _mean_over(self, members: Array) -> Mean:
        present = np.bincount(self._repeat[members])
        draw, width = self._draw[members], len(present)
        cells, size = draw * width + self._repeat[members], len(self._draws) * width
        sums = np.bincount(cells, self.values[members], size).reshape(-1, width)
        shares = sums[:, present > 0] / present[present > 0]
        scatter = self._rounding * shares.shape[1] / len(members)
        if shares.shape[1] == 1:  # points that share a draw may move together
            scatter = ((np.bincount(draw, self._deviations[members]) / len(members)) ** 2).sum()
        draws = {self._draws[at]: shares[at] for at in np.flatnonzero(np.bincount(draw)).tolist()}
        # The test samples are shared, so their error does not average out.
        variance = self._sample_variances[members].mean()
        skew = noise.SKEW_AT_K1 if self._is_k1[members].any() else noise.SKEW
        total = shares.sum(axis=0)
        return Mean(total, float(variance), float(scatter), draws, self._independent, skew=skew)


Table: TypeAlias = pd.DataFrame | Curves


def mean_of(rows: Table, **where: Any) -> Mean:
    return Curves.of(rows).mean(**where)
