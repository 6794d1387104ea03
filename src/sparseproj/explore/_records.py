"""What the rules of `explore` are given, and what they store."""

from typing import NotRequired, TypedDict

from sparseproj.experiments._records import RequestParams, SplitsRecord
from sparseproj.features._records import FeaturesRecord


class Outcomes(TypedDict):
    variance: float  # of the outcome of one sample in one repeat
    tested: int  # in each repeat
    samples: int


class Estimate(TypedDict):
    repeats: list[float]
    sample_stderr: float  # what remains of its error after any number of repeats
    outcomes: NotRequired[Outcomes]
    seconds: NotRequired[float]  # of one core, to project and classify a query


class Plain(TypedDict):
    preparation: str  # none, unit, feature or tfidf
    metric: str
    accuracy: float  # of training samples, each classified by the others


class Held(TypedDict):
    is_sparse: bool
    bytes: int  # of a sample, in float32


class Candidate(TypedDict):
    matrix: str  # a family's name, "svd", or the user's own file, as `shown_path` gives it
    m: int
    degree: int  # k or d, or 0 if the family has none
    loss: Estimate  # of accuracy, against no projection
    nonzeros: NotRequired[int]
    bytes: NotRequired[int]


class Candidates(TypedDict):
    """`candidates/<name>.json`."""

    about: SplitsRecord
    neighbors: int
    chance: float  # the share of the largest class
    metric: str  # the better one without a projection, and that of the candidates
    baselines: dict[str, Estimate]  # the accuracy without a projection, by metric
    candidates: list[Candidate]
    plain_choices: NotRequired[list[Plain]]  # the best first, which the candidates start from
    held: NotRequired[Held]


class Baseline(TypedDict):
    metric: str
    accuracy: float
    code: NotRequired[str]  # that builds its pipeline
    seconds: NotRequired[float]


class Recommended(TypedDict):
    m: int
    matrix: str
    degree: int
    accuracy: float
    loss_at_most: float
    nonzeros: int
    bytes: NotRequired[int]  # of the matrix
    seconds: NotRequired[float]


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
    standardize: str  # the preparation
    data: FeaturesRecord
    plain_choices: NotRequired[list[Plain]]
    held: NotRequired[Held]
    beats_guessing: NotRequired[bool]  # whether that is shown


class DataSurvey(TypedDict):
    samples: int
    n: int | None  # None for images, where the extractor decides it
    used_columns: NotRequired[int]  # of data that stay sparse


class OwnFamily(TypedDict):
    path: str
    n: int  # at which the plan has drawn it
    keys: list[tuple[int, str]]  # each m for which it had a matrix, and its key there


class CandidateDesign(TypedDict):
    seed: int
    neighbors: int
    vote_tie: str
    k_max: int
    d_max: int
    families: NotRequired[list[OwnFamily]]


class CandidatesParams(RequestParams):
    """The request is that of the sweep whose splits the candidates share."""

    design: CandidateDesign


class AdviseParams(TypedDict):
    tolerance: float


class ExploreParams(TypedDict):
    families: list[str]  # the user's files
