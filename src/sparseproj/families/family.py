"""What a family of matrices must say about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from sparseproj.base.arrays import Array, Rows


class Projector(Protocol):
    @property
    def entries(self) -> Any:
        """The literal matrix without its scale, as a NumPy or SciPy array."""

    @property
    def scale(self) -> float:
        """The factor that `entries` and `project` leave out."""

    @property
    def nbytes(self) -> int:
        """The memory that applying it needs to hold."""

    def project(self, rows: Rows, threads: int = 1) -> Array:
        """(samples, m), from dense or sparse (samples, n)."""


class NoSuchMatrixError(ValueError):
    """The family has no matrix of this size. A comparison leaves that point out."""


class Packing(NamedTuple):
    """How a matrix is stored as an array of indices. `unpack` also takes m and n."""

    pack: Callable[[Any], Array]
    unpack: Callable[[Array, int, int], Projector]


@dataclass(frozen=True)
class Family:
    """It has either `draw(m, n, degree, seed)`, or `fit(train)`, which gives a function of m."""

    name: str  # in the column `matrix`
    title: str  # in a legend
    source: str
    draw: Callable[[int, int, Any, Any], Projector] | None = None
    fit: Callable[[Rows], Callable[[int], Projector]] | None = None
    # The letter of its degree, and its column in the tables: d goes by columns, and k by rows.
    parameter: Literal["d", "k"] | None = None
    degrees: tuple[int | None, ...] = (None,)  # those that are compared
    packing: Packing | None = None  # without one, the seed is stored
    # What `explore` tells a user to import for it. Its degree is passed as `parameter`.
    estimator: str = "sparseproj.FamilyProjection"
    is_compact: bool = True  # whether it needs far less memory than m x n entries
    # Raise it if a change alters any value. The papers' three must never change.
    revision: int = 1

    @property
    def key(self) -> str:
        return self.name if self.revision == 1 else f"{self.name}@{self.revision}"

    def label(self, degree: int | None) -> str:
        """As "Signed, d = 1"."""
        return f"{self.title}, {self.parameter} = {degree}" if degree else self.title


def require_at_most(name: str, value: int, limit: str, most: int) -> None:
    if not 1 <= value <= most:
        raise NoSuchMatrixError(f"{name} must be from 1 to {limit} = {most}, not {value}")
