"""What the rules of `explore` are given, and what they store."""

from typing import NotRequired, TypedDict

from sparseproj.experiments._records import RequestParams, SplitsRecord
from sparseproj.features._records import FeaturesRecord


class Estimate(TypedDict):
    repeats: list[float]
    sample_stderr: float  # what remains of its error after any number of repeats


class Candidate(TypedDict):
    matrix: str  # "sparse" has k signs in each row, and "binary" d ones in each column
    m: int
    degree: int  # k or d
    loss: Estimate  # of accuracy, against no projection


class Candidates(TypedDict):
    """`candidates/<name>.json`."""

    about: SplitsRecord
    neighbors: int
    chance: float  # the share of the largest class
    metric: str  # the better one without a projection, and that of the candidates
    baselines: dict[str, Estimate]  # the accuracy without a projection, by metric
    candidates: list[Candidate]


class Baseline(TypedDict):
    metric: str
    accuracy: float


class Recommended(TypedDict):
    m: int
    matrix: str
    degree: int
    accuracy: float
    loss_at_most: float
    nonzeros: int


class Advice(TypedDict):
    """`advice.json`."""

    baseline: Baseline
    chance: float
    recommended: Recommended | None
    obstacle: str | None  # to a recommendation: classes, repeats, samples or loss
    repeats_needed: int | None
    nearest: Recommended  # the one that is shown to lose least
    code: NotRequired[str]  # that builds the recommended pipeline
    baselines: dict[str, float]  # by metric
    tolerance: float
    candidates: int
    neighbors: int
    standardize: str
    data: FeaturesRecord


class DataSurvey(TypedDict):
    samples: int
    n: int | None  # None for images, where the extractor decides it
    used_columns: NotRequired[int]  # of data that stay sparse


class CandidateDesign(TypedDict):
    seed: int
    neighbors: int
    vote_tie: str
    k_max: int
    d_max: int


class CandidatesParams(RequestParams):
    """The request is that of the sweep whose splits the candidates share."""

    design: CandidateDesign


class AdviseParams(TypedDict):
    tolerance: float


class ExploreParams(TypedDict):
    """It has none."""
