"""What the rules from `quantize` to `classify` and `cluster` are given, and store."""

from typing import Any, NotRequired, TypeAlias, TypedDict

from sparseproj.features._records import FeaturesRecord
from sparseproj.jobs.storage import Record

# "original", "ternary", or the share k/n of each vector that is kept.
Form: TypeAlias = str | float


# (m/n, k or d). None in place of k or d is the Gaussian baseline.
GridPoint: TypeAlias = tuple[float, int | None]


class Replacement(TypedDict):
    """What the setting `networks` has taken out of a figure."""

    network: str  # its title
    features: str  # the paper's feature set


class SplitDesign(TypedDict):
    seed: int
    test_fraction: float | None  # None keeps the set's own split, and 0 tests nothing
    splits: int  # one for each repeat, or one for all
    tie_order: str
    standardize: str
    forms: list[Form]
    replaces: NotRequired[Replacement]


class SplitsRecord(SplitDesign):
    train: int  # samples
    test: int
    features: FeaturesRecord


class LearnerSettings(TypedDict, total=False):
    """Each learner has its own few. `config.yaml` explains them."""

    threshold: float  # of the quantizer after the projection
    votes: int  # only in pairwise tests
    draws: int  # if more than one is averaged at k = 1, d = 1 and the Gaussian baseline
    neighbors: int  # kNN
    metric: str
    vote_tie: str
    cost: float  # SVM
    scaled: bool
    unit_length: bool
    max_steps: int  # SVM and k-means
    start: str  # k-means
    seed: int


class SweepRecord(SplitsRecord):
    learner: LearnerSettings
    device: NotRequired[str]  # on which the learner ran
    revisions: NotRequired[list[str]]  # of the modules that are past their first
    from_published: NotRequired[bool]  # some of its repeats were not computed here


class PointRow(TypedDict):
    """One repeat's value at one point of one curve."""

    repeat: int
    ratio: float  # m/n
    degree: int | None  # k or d; None for the Gaussian matrix
    form: Form
    quantization: str
    value: float | None  # None if the family has no such matrix
    sample_stderr: float  # over the test samples


class ScoreRow(PointRow):
    matrix: NotRequired[str]  # the family, in the comparison of families
    fits: int  # SVMs or k-means runs behind the value
    unconverged: int


class SweepPart(TypedDict):
    """`classified/<sweep>/<part>.json`, and the same under `clustered/`."""

    stored_under: NotRequired[str]  # its folder in the store; absent in parts from before that
    about: SweepRecord
    rows: list[ScoreRow]
    nearest_rows: NotRequired[list[ScoreRow]]  # of kNN: the same for K = 1


class TimingRow(TypedDict):
    """One point of the comparison of families, in seconds on one core."""

    matrix: str
    degree: int | None
    ratio: float
    form: Form
    quantization: str
    draw_seconds: float
    project_seconds: float  # for so many `samples`
    search_seconds: float  # the neighbours of `queries` test samples among all training samples
    samples: int
    queries: int
    matrix_bytes: int
    code_bytes: int  # of one sample


class Batch(TypedDict):
    """`measurements/<features>/<experiment>/<hash>.json`."""

    experiment: Record  # see Experiment.record
    published: bool  # taken from the published results
    sweep: NotRequired[str]  # the published one
    rows: list[Any]  # each a repeat, a Point and a Measurement


class Grouping(TypedDict):
    """`groups/<features>.json`, of the user's own data."""

    members: list[int] | None  # each sample's group, from 0; None if each stands alone
    remarks: list[str]
    doubt: str | None  # why the groups cannot be told
    class_names: NotRequired[list[str]]


class FeatureNames(TypedDict):
    content: str  # by their vectors, labels and split, however these are cut into shards
    released: str  # as earlier releases described them


class RequestParams(TypedDict):
    """Of every rule from `quantize` to `classify` and `cluster`."""

    results: str  # results/<data>
    request: Record  # see Request.record


# What follows describes the jobs of earlier releases, and serves `_legacy/` alone.


class QuantizeParams(TypedDict):
    design: SplitDesign


class MatrixDesign(TypedDict):
    seed: int
    features: str  # seeds are derived from this name
    sweep: str  # k or d
    grid: list[GridPoint]
    repeats: int
    votes: int  # matrices at each point
    draws: NotRequired[int]  # times as many at k = 1, d = 1 and the Gaussian baseline


class ProjectParams(TypedDict):
    design: MatrixDesign


class SweepDesign(TypedDict):
    title: str  # of the progress bar
    points: list[tuple[int, float, int | None]]  # a repeat, then a grid point
    forms: list[Form]
    quantizations: list[str]  # after the projection
    settings: LearnerSettings
    codes_only: NotRequired[bool]  # "none" is scored at d = 1 alone
    with_nearest: NotRequired[bool]  # kNN also scores K = 1


class SweepParams(TypedDict):
    """Of `classify` and `cluster`."""

    learner: str  # with `task`, a key of _learners.py
    task: str
    design: SweepDesign


class MatricesRecord(TypedDict):
    """`matrices/<name>/about.json`."""

    n: int
    sweep: str  # "k" for signs in rows, "d" for ones in columns
