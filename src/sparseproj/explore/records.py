"""What the rules of `explore` are given, and what they store."""

from typing import Literal, NotRequired, TypedDict

from sparseproj.inputs.features.records import FeaturesRecord

# The reader's option `groups`, if they are in the last of its files.
GROUPS_IN_A_FILE = True
MIN_SAMPLES, MIN_FEATURES = 10, 8


class Estimate(TypedDict):
    mean: float
    variance: float  # of one repeat's mean
    repeats: list[float]


class Counts(TypedDict):
    """The groups behind an estimate, for each class if it is balanced. A lone sample is a group."""

    tested: list[float]  # in each repeat
    groups: list[int]


class Outcomes(TypedDict):
    """Of the accuracy or the recall, or of its loss against the whole vectors."""

    overall: Estimate
    balanced: NotRequired[Estimate]  # if the classes are unequal
    seconds: float  # of one core, to encode a query and find its neighbours


class ClassLoss(TypedDict):
    name: str
    loss: float


class Plain(TypedDict):
    preparation: str  # none, unit, feature or tfidf
    metric: str
    accuracy: NotRequired[float]  # of training samples, each classified by the others


class Held(TypedDict):
    is_sparse: bool
    bytes: int  # of a sample, in float32


class Choice(TypedDict):
    matrix: str  # a family's name, "svd", or the user's own file, as `shown_path` gives it
    m: int
    degree: int  # k or d, or 0 if the family has none
    bits: int  # of each of the m values
    code_bytes: int  # of a sample
    recall: float
    worst_class: NotRequired[ClassLoss]
    nonzeros: int  # of the matrix
    bytes: int  # of all that is stored once


class Candidate(Choice):
    loss: Outcomes


class Groups(TypedDict):
    count: int  # the samples, if each stands alone
    remarks: list[str]
    doubt: str | None  # why they cannot be told


class SmallestClass(TypedDict):
    name: str
    groups: int


class Task(TypedDict):
    data: FeaturesRecord
    protects: Literal["accuracy", "recall"]  # the latter if there are no labels
    groups: Groups
    smallest_class: SmallestClass
    neighbors: int
    chance: float  # the share of the largest class, or 0 without labels
    plain_choices: list[Plain]  # the best first, which the candidates start from
    held: Held


class Candidates(Task):
    """`candidates/<name>.json`."""

    counts: dict[str, Counts]  # overall, and balanced
    baselines: dict[str, Outcomes]  # without a projection, by metric
    candidates: list[Candidate]


class Scored(TypedDict):
    accuracy: NotRequired[float]  # if there are labels
    recall: float
    balanced_accuracy: NotRequired[float]  # if the classes are unequal
    seconds: float


class Baseline(Scored):
    metric: str
    code: NotRequired[str]  # that builds its pipeline


class Recommended(Choice, Scored):
    loss_at_most: float  # of either accuracy, or of the recall


class AdviceRecord(Task):
    """`advice.json`."""

    baseline: Baseline
    recommended: Recommended | None
    obstacle: str | None  # to a recommendation: groups, classes, repeats, samples or loss
    repeats_needed: int | None
    nearest: Recommended  # the one that is shown to lose least
    unproven: Recommended | None  # a smaller one that was measured to be within the tolerance
    code: NotRequired[str]  # that builds the recommended pipeline
    baselines: dict[str, float]  # by metric
    tolerance: float
    candidates: int
    standardize: str  # the preparation
    beats_guessing: bool  # whether that is shown


class DataSurvey(TypedDict):
    samples: int
    n: int | None  # None for images, where the extractor decides it
    has_labels: bool
    used_columns: NotRequired[int]  # of data that stay sparse


class OwnFamily(TypedDict):
    path: str
    n: int  # at which the plan has drawn it
    keys: list[tuple[int, str]]  # each m for which it had a matrix, and its key there


class CandidateDesign(TypedDict):
    seed: int
    repeats: int
    test_fraction: float  # if there are labels
    neighbors: int
    metric: str | None
    k_max: int
    d_max: int
    families: list[OwnFamily]
