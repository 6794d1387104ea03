"""What the rules from `quantize` to `classify` and `cluster` are given, and store."""

from typing import Any, NotRequired, TypeAlias, TypedDict

from sparseproj.base.storage import Arguments, Record
from sparseproj.inputs.features.records import FeaturesRecord

Form: TypeAlias = str | float  # "original", "ternary", or the share k/n of each vector that is kept


class Replacement(TypedDict):
    """What the setting `networks` has taken out of a figure."""

    network: str  # its title
    features: str  # the paper's feature set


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


class SweepRecord(TypedDict):
    seed: int
    test_fraction: float | None  # None keeps the set's own split, and 0 tests nothing
    splits: int  # one for each repeat, or one for all
    tie_order: str
    standardize: str
    forms: list[Form]
    learner: LearnerSettings
    train: int  # samples
    test: int
    features: FeaturesRecord
    replaces: NotRequired[Replacement]
    device: NotRequired[str]  # on which the learner ran
    revisions: NotRequired[list[str]]  # of the code, where it is past its first
    from_published: NotRequired[bool]  # some of its repeats were not computed here


class Part(TypedDict):
    """`<name>/<part>.json` under `classified/`, `clustered/`, `timings/` or `theory/`."""

    stored_under: NotRequired[str]  # a sweep's folder in the store
    about: SweepRecord | Arguments  # for a formula or a simulation, its arguments
    rows: list[Record]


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


class RequestParams(TypedDict):
    results: str  # results/<data>
    request: Record  # see Request.record


class MeasuredSweep(RequestParams):
    shards: list[str]  # of its features


class GrowingSweep(MeasuredSweep):
    """A sweep to which `settle` or `recompute` may add."""

    cores: int  # whose share of the memory one worker needs
    answered_by: str | None  # the sweep whose search finds its measurements too
