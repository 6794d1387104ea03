"""Means over grid points, their paired differences, and the intervals of both."""

import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from sparseproj.machine.arrays import Array
from sparseproj.report.noise import WINDOW_FREEDOM, scatter_by_curve

CONFIDENCE = 0.95
Draw: TypeAlias = tuple[float, int]  # (m/n, k or d): each has matrices of its own


class NotInGridError(Exception):
    """The settings left out a point that a check needs."""


@dataclass(frozen=True)
class Mean:
    """A weighted sum of grid points in each repeat. `draws` holds each draw's share of it.

    With one repeat, the noise is `variance`, from the test samples, and `scatter`, from the
    matrices and starts.
    """

    repeats: Array
    variance: float
    scatter: float = 0.0
    draws: dict[Draw, Array] = field(default_factory=dict)

    def __add__(self, other: "Mean") -> "Mean":
        shared = min(len(self.repeats), len(other.repeats))
        draws = {key: part[:shared] for key, part in self.draws.items()}
        for key, part in other.draws.items():
            draws[key] = draws.get(key, 0) + part[:shared]
        scatter = self._scatter_of_one() + other._scatter_of_one() if shared == 1 else 0.0
        total = self.repeats[:shared] + other.repeats[:shared]
        return Mean(total, self.variance + other.variance, scatter, draws)

    def __mul__(self, factor: float) -> "Mean":
        draws = {key: part * factor for key, part in self.draws.items()}
        square = factor**2
        return Mean(self.repeats * factor, self.variance * square, self.scatter * square, draws)

    def __sub__(self, other: "Mean") -> "Mean":
        return self + other * -1

    def signed(self, like: "Mean") -> "Mean":
        """Negated if `like` is negative."""
        return self * -1 if like.value < 0 else self

    @cached_property
    def value(self) -> float:
        """The mean over repeats."""
        return float(self.repeats.mean())

    def interval(self, confidence: float = CONFIDENCE) -> tuple[float, float]:
        """Student's interval, by the narrower of the estimates of its noise."""
        quantile = (1 + confidence) / 2
        half = min(special.stdtrit(free, quantile) * error for error, free in self._errors)
        return self.value - float(half), self.value + float(half)

    @cached_property
    def _draws_variances(self) -> Array:
        return np.var(list(self.draws.values()), axis=1, ddof=1) if self.draws else np.zeros(1)

    def _scatter_of_one(self) -> float:
        return self.scatter if len(self.repeats) == 1 else float(self._draws_variances.sum())

    @cached_property
    def _errors(self) -> list[tuple[float, float]]:
        """Standard errors, each with its degrees of freedom (Welch and Satterthwaite)."""
        count = len(self.repeats)
        if count == 1:
            total = self.variance + self.scatter
            free = WINDOW_FREEDOM * (total / self.scatter) ** 2 if self.scatter else np.inf
            return [(np.sqrt(total), free)]
        # Three repeats say little of their own spread, but the draws are independent and many.
        # What the repeats vary beyond them counts too, as a part of its own.
        whole, own = self.repeats.var(ddof=1), self._draws_variances
        parts = np.append(own, max(whole - own.sum(), 0))
        errors = [(np.sqrt(whole / count), count - 1.0)]
        if total := parts.sum():
            errors.append((np.sqrt(total / count), (count - 1) / ((parts / total) ** 2).sum()))
        return errors


class Curves:
    """The rows of a sweep, indexed for taking many means."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows, self.values = rows, rows["value"].to_numpy()
        self._sample_variances = rows["sample_stderr"].to_numpy() ** 2
        self._repeat = np.unique(rows["repeat"], return_inverse=True)[1]
        self._draw, draws = pd.MultiIndex.from_frame(rows[["ratio", "degree"]]).factorize()
        self._draws: list[Draw] = list(draws)
        self._members: dict[str, Array] = {}

    @classmethod
    def of(cls, rows: "Table") -> "Curves":
        """`rows`, indexed if they are not yet."""
        return rows if isinstance(rows, Curves) else cls(rows)

    def with_values(self, values: Array) -> "Curves":
        """The same grid with other values."""
        other = copy.copy(self)
        other.values = values
        other.__dict__.pop("_deviations", None)
        return other

    def logarithms(self) -> "Curves":
        """Of the values, so that a difference of means is the logarithm of a factor."""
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
            if missing := set(values) - set(cells[chosen].tolist()):
                raise NotInGridError(f"the grid has no {column} = {min(missing)}")
            chosen &= np.isin(cells, values)
        return np.flatnonzero(chosen)

    def mean(self, **where: Any) -> Mean:
        """Average the rows whose columns have these values, or one of these values each."""
        if (key := repr(where)) not in self._members:
            self._members[key] = self._select(where)
        members = self._members[key]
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
        return Mean(shares.sum(axis=0), float(variance), float(scatter), draws)


Table: TypeAlias = pd.DataFrame | Curves


def mean_of(rows: Table, **where: Any) -> Mean:
    """Average the rows whose columns have these values, or one of these values each."""
    return Curves.of(rows).mean(**where)
