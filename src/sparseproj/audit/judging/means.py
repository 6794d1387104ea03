"""Means over grid points, their paired differences, and the intervals of both."""

import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from sparseproj.base.arrays import Array
from sparseproj.figures.noise import CONFIDENCE, WINDOW_FREEDOM, scatter_by_curve

Draw: TypeAlias = tuple[float, int]  # (m/n, k or d): each has matrices of its own


class NotInGridError(Exception):
    """The settings left out a point that a check needs."""


@dataclass(frozen=True)
class Mean:
    """A weighted sum of grid points in each repeat. `draws` holds each draw's share of it.

    With one repeat, the noise is `variance`, from the test samples, and `scatter`, from the
    matrices and starts. `independent` says that the draws of a repeat share nothing random.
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
    risk: float = 1 - CONFIDENCE
    sides: tuple[float, ...] = ()

    def __add__(self, other: "Mean") -> "Mean":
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
        return replace(gap, sides=(self.value, self.value - gap.value)) if are_plain else gap

    def signed(self, like: "Mean") -> "Mean":
        """Negated if `like` is negative."""
        return self * -1 if like.value < 0 else self

    @cached_property
    def value(self) -> float:
        return float(self.repeats.mean())

    def interval(self, confidence: float | None = None) -> tuple[float, float]:
        """Student's interval, by default at its own `risk`."""
        error, freedom = self._error
        half = special.stdtrit(freedom, (1 + (confidence or 1 - self.risk)) / 2) * error
        return self.value - float(half), self.value + float(half)

    @cached_property
    def _error(self) -> tuple[float, float]:
        """The standard error and its degrees of freedom. The design of the sweep decides how they
        are estimated, and never the outcome."""
        count = len(self.repeats)
        if count == 1:
            if np.isnan(self.scatter):
                raise NotInGridError("one repeat of under three points tells nothing of the noise")
            total = self.variance + self.scatter
            freedom = WINDOW_FREEDOM * (total / self.scatter) ** 2 if self.scatter else np.inf
            return np.sqrt(total / self.more), freedom * self.more
        freedom = count * self.more - 1
        parts = np.var(list(self.draws.values()), axis=1, ddof=1) if self.draws else np.zeros(1)
        if self.independent and count > 2 and (total := parts.sum()):
            # Each draw then tells of its own noise. Welch's degrees of freedom grow with the
            # effective number of draws, and miss in 7% if one is noisy. With its root, in 5.5%.
            effective = 1 / ((parts / total) ** 2).sum()
            return np.sqrt(total / (count * self.more)), freedom * np.sqrt(effective)
        return np.sqrt(self.repeats.var(ddof=1) / (count * self.more)), freedom


class Curves:
    def __init__(self, rows: pd.DataFrame, independent: bool = False) -> None:
        self._independent = independent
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
        return np.sqrt(scatter_by_curve(self.rows, self.values, by))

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
        scatter = 0.0
        if shares.shape[1] == 1:  # points that share a draw may move together
            scatter = ((np.bincount(draw, self._deviations[members]) / len(members)) ** 2).sum()
        draws = {self._draws[at]: shares[at] for at in np.flatnonzero(np.bincount(draw)).tolist()}
        # The test samples are shared, so their error does not average out.
        variance = self._sample_variances[members].mean()
        return Mean(shares.sum(axis=0), float(variance), float(scatter), draws, self._independent)


Table: TypeAlias = pd.DataFrame | Curves


def mean_of(rows: Table, **where: Any) -> Mean:
    return Curves.of(rows).mean(**where)
