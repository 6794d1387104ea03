"""What the `table` and `render` rules are given, and the provenance."""

from typing import Any, NotRequired, TypedDict

from sparseproj.experiments._records import Form, SweepRecord
from sparseproj.jobs.storage import Arguments


class ResultPart(TypedDict):
    """Any stored result. For `theory/<name>/000.json`, `about` is the function's arguments."""

    about: SweepRecord | Arguments
    rows: list[Any]  # of one of the row types here


class FigureFacts(TypedDict):
    paper: str
    number: int | None
    kind: str
    data: str  # demo or full
    left_out: NotRequired[list[str]]  # the titles of data sets whose panels it lacks


class Hardware(TypedDict):
    processor: str
    cores: int
    system: str


class ResultSummary(TypedDict):
    """What provenance adds to a result's `about`, whose fields stand beside these."""

    departures: list[str]  # from the paper's inputs
    source: NotRequired[str]
    repeats: NotRequired[int]  # that every point has
    most_repeats: NotRequired[int]  # if `settle` has given some points more
    ratios: NotRequired[list[float]]
    largest_degree: NotRequired[int]
    swept_forms: NotRequired[list[Form]]
    fits: NotRequired[int]
    unconverged: NotRequired[int]
    pairs_at_distance_zero: NotRequired[dict[str, int]]  # by k/n


class SweepSummary(SweepRecord, ResultSummary):
    pass


class Provenance(FigureFacts):
    """`figure<N>.json`."""

    csv_sha256: str
    results: dict[str, ResultSummary]
    versions: dict[str, str | None]
    commit: str | None
    hardware: Hardware


class TableParams(TypedDict):
    figure: FigureFacts


class ExportParams(TypedDict):
    results: str  # results/<data>
    from_published: bool


class RenderParams(TypedDict):
    quantity: str  # the label of the y axis
    kind: str


class SlideParams(RenderParams):
    panel: str  # its letter, or nothing for all
