"""What is measured: an experiment, its points, and a request for some repeats of them.

Everything here is resolved and frozen. The settings are read in `workflow/plan/requests.py`,
and nothing below it asks which figure or reading it serves.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple, cast

from sparseproj.base.checksums import key_of
from sparseproj.base.storage import Record
from sparseproj.measure.records import Form, LearnerSettings, Replacement

# The papers' sparse matrix on each axis: k signs in each row, or d ones in each column.
MATRIX_OF_AXIS = {"k": "sparse", "d": "binary"}
BASELINE = "none"  # the family that projects nothing. Only our comparisons have it
OWN = "own"  # ends the name of a sweep that has the points of the user's own families and codes


@dataclass(frozen=True)
class Preparation:
    """How the samples are split and standardised. The seeds come from `seed` and `stream`."""

    seed: int
    stream: str
    test_fraction: float | None  # None keeps the set's own split, and 0 tests nothing
    tie_order: str
    standardize: str
    revision: str = ""  # of the code, by workflow/revisions.yaml; empty for the first

    def split_of(self, repeat: int) -> int:
        """A split that is not drawn at random serves every repeat."""
        return repeat if self.test_fraction else 0


@dataclass(frozen=True)
class MatrixStream:
    """The names from which the seeds of the matrices come."""

    seed: int
    stream: str
    axis: str  # k or d
    revision: str = ""


@dataclass(frozen=True)
class Experiment:
    """All that decides a measurement, apart from its point and the number of its repeat."""

    features: str  # a hash of their recipe
    preparation: Preparation
    matrices: MatrixStream
    learner: str  # with `task`, a key of LEARNERS
    task: str
    options: tuple[tuple[str, Any], ...]  # the items of `settings`
    revision: str = ""

    @classmethod
    def from_record(cls, record: Record) -> "Experiment":
        parts: Record = {
            "preparation": Preparation(**record["preparation"]),
            "matrices": MatrixStream(**record["matrices"]),
            "options": tuple(record["options"].items()),
        }
        return cls(**record | parts)

    def record(self) -> Record:
        return asdict(self) | {"options": self.settings}

    @property
    def settings(self) -> LearnerSettings:
        return cast(LearnerSettings, dict(self.options))

    @property
    def key(self) -> str:
        """Its name in the store, which files it under the features' content, not their recipe."""
        return f"{self.learner}-{key_of(self.record() | {'features': None})}"

    @property
    def revisions(self) -> list[str]:
        """Of all the modules behind it that are past their first."""
        texts = (self.preparation.revision, self.matrices.revision, self.revision)
        return sorted({word for text in texts for word in text.split()})

    def with_one_neighbor(self) -> "Experiment":
        """The kNN experiment that this one's search answers as well."""
        return replace(self, options=tuple((dict(self.options) | {"neighbors": 1}).items()))


class Projection(NamedTuple):
    """A kind of matrix at one size. A measurement is the mean over `draws` of it."""

    matrix: str  # its family
    degree: int | None  # k or d, if the family has one
    ratio: float  # m/n
    draws: int = 1

    @classmethod
    def on_axis(cls, axis: str, ratio: float, degree: int | None, draws: int) -> "Projection":
        """One of the papers'. Only those on which the claims lean get several `draws`."""
        matrix = MATRIX_OF_AXIS[axis] if degree else "gaussian"
        return cls(matrix, degree, ratio, draws if degree in (1, None) else 1)


class Point(NamedTuple):
    projection: Projection
    form: Form  # of the features
    quantization: str  # the key of its code
    bytes: int = 0  # that a sample may take. Only the comparison at equal size sets this
    query: str = "coded"  # or "exact", if a test sample is only projected

    @classmethod
    def from_list(cls, items: list[Any]) -> "Point":
        return cls(Projection(*items[0]), *items[1:])


class Cell(NamedTuple):
    """The place of one measurement in an experiment."""

    repeat: int
    point: Point


class Measurement(NamedTuple):
    """`sample_stderr` is over the test samples. `fits` counts SVMs or k-means runs.

    The `value` is None if the family has no matrix of that size for these data. Only the comparison
    at equal size has the last three fields.
    """

    value: float | None
    sample_stderr: float
    fits: int = 0
    unconverged: int = 0
    device: str = "cpu"
    recall: float | None = None
    model_bytes: int | None = None  # of all that is stored once
    fit_seconds: float | None = None


Measurements = dict[Cell, Measurement]
LEFT_OUT = Measurement(None, 0)


@dataclass(frozen=True)
class Request:
    """The cells that a sweep, or one of its jobs, asks for.

    Cells are numbered repeat by repeat, in the order of `points`. `span` selects among them.
    If the points do not all have the same number of repeats, `depths` has that of each.
    """

    experiment: Experiment
    points: tuple[Point, ...]
    span: range
    with_nearest: bool = False  # the search also stores its answer for K = 1
    from_published: bool = False  # measurements taken from the published results count
    replaces: Replacement | None = None  # only to be disclosed
    depths: tuple[int, ...] = ()
    files: tuple[tuple[str, str], ...] = ()  # the user's own, by the keys of families and codes

    @classmethod
    def from_record(cls, record: Record) -> "Request":
        parts: Record = {
            "experiment": Experiment.from_record(record["experiment"]),
            "points": tuple(map(Point.from_list, record["points"])),
            "span": range(*record["span"]),
            "depths": tuple(record.get("depths", ())),
            "files": tuple(map(tuple, record.get("files", ()))),
        }
        return cls(**record | parts)

    def record(self) -> Record:
        span = [self.span.start, self.span.stop]
        record = vars(self) | {"experiment": self.experiment.record(), "span": span}
        return {key: value for key, value in record.items() if value != ()}

    @property
    def repeats(self) -> int:
        """How many repeats there are up to the end of the span."""
        return -(-self.span.stop // len(self.points))

    @property
    def compares(self) -> bool:
        return any(point.projection.matrix == BASELINE for point in self.points)

    @property
    def forms(self) -> list[Form]:
        return list(dict.fromkeys(point.form for point in self.points))

    def with_repeats(self, repeats: int) -> "Request":
        return replace(self, span=range(repeats * len(self.points)), depths=())

    def with_depths(self, depths: Mapping[Point, int]) -> "Request":
        """These of its points go on to so many repeats."""
        now = self.depths or (self.repeats,) * len(self.points)
        own = tuple(max(n, depths.get(p, 0)) for p, n in zip(self.points, now, strict=True))
        return replace(self.with_repeats(max(own)), depths=own).part(range(max(own) * len(own)))

    def part(self, span: range) -> "Request":
        """Its cells with these numbers. It says nothing of any later repeat."""
        repeats = replace(self, span=span).repeats
        depths = tuple(min(depth, repeats) for depth in self.depths)
        return replace(
            self, span=span, depths=depths if min(depths, default=repeats) < repeats else ()
        )

    def with_points(self, points: Iterable[Point]) -> "Request":
        return replace(self, points=tuple(points)).with_repeats(self.repeats)

    def cells(self) -> list[Cell]:
        places = (divmod(number, len(self.points)) for number in self.span)
        return [
            Cell(repeat, self.points[at])
            for repeat, at in places
            if not self.depths or repeat < self.depths[at]
        ]
