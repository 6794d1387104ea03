"""The content of `audit.json`, and what the audit's rules are given."""

from typing import NotRequired, TypedDict


class Comparison(TypedDict):
    comparison: str
    difference: float
    low: float  # the ends of the interval on which `verdict` rests
    high: float
    verdict: str
    why: NotRequired[str]  # if it is inconclusive
    sides: NotRequired[list[float]]  # the two values that are compared, if it is no more than that


class Estimate(TypedDict):
    value: float
    low: float
    high: float


class Panel(Estimate):
    comparison: str
    sides: NotRequired[list[float]]
    repeats: NotRequired[int]
    setting: NotRequired[str]  # of an exception that lies under another reading


class Effect(Estimate):
    """The quantity that a rule judges. The higher it is, the better for the paper."""

    unit: str
    margin: float  # the claim holds if `low` is above it, and fails if `high` is below
    statistic: NotRequired[str]  # median, mean or rank; absent if it is one comparison's own
    of: NotRequired[str]  # what exactly it is
    worst: NotRequired[Panel]  # the comparison that speaks least for the claim


class LookRow(TypedDict):
    number: int  # 0 if the repeats do not reach the first
    of: int
    repeats: int


class ClaimHead(TypedDict):
    """One claim on one data set."""

    paper: str
    id: str
    dataset: str
    section: str
    statement: str
    rule: str
    results: list[str]
    not_counted: NotRequired[str]  # the reason, if the totals leave it out
    our_test: NotRequired[str]  # why the test is ours, if the paper makes none like it


class Judged(TypedDict):
    verdict: str
    evidence: str
    effect: NotRequired[Effect]
    look: NotRequired[LookRow]


class AnotherNetwork(TypedDict):
    network: str
    in_place_of: str
    result: str  # what would have been the verdict
    robust: str  # the same, over all readings


class OtherReading(TypedDict):
    """A reading that a paper's text allows beside ours."""

    paper: str
    name: str
    setting: str  # as it is written after --config
    results: dict[str, str]  # for each of our results that it changes, the one in its place


class ReadingRow(Judged):
    reading: str
    setting: str
    why: NotRequired[str]  # if it is inconclusive
    stand_in_result: NotRequired[str]


class ClaimRow(ClaimHead, Judged):
    numbers: list[Comparison]
    robust: str  # the verdict over the readings that were run; `verdict` is that of ours
    why: NotRequired[str]  # `robust` is inconclusive, or rests on part of the readings
    why_ours: NotRequired[str]  # `verdict` is inconclusive, for a claim on a data set
    repeats_needed: NotRequired[int | None]  # the look that is likely to overcome noise, if any is
    hours_needed: NotRequired[float]  # to get there, or else to the last look
    exception: NotRequired[Panel]  # the largest sure loss within the claim, under any reading
    readings_not_run: NotRequired[list[str]]  # their settings
    decided_by: list[str]  # the settings that make `robust` another than our verdict
    readings: list[ReadingRow]  # all that bear on the claim, with `not run` where they were not
    stand_in_result: NotRequired[str]  # what was found on other inputs than the paper's
    with_another_network: NotRequired[AnotherNetwork]  # if nothing else was other


class SlipRow(TypedDict):
    where: str
    slip: str
    quantity: str  # on which it is shown
    printed: str
    corrected: str
    simulated: str
    formulas: list[str]  # as printed, and as corrected


class Verdicts(TypedDict):
    """`verdicts/<paper>.json`."""

    claims: list[ClaimRow]
    slips: list[SlipRow]  # of all papers


class Audit(Verdicts):
    """`audit.json`."""

    data: str
    not_built: dict[str, list[str]]  # what each such figure lacks


class AuditedFigure(TypedDict):
    stem: str  # its path under figures/, without the suffix
    paper: str
    number: int | None
    kind: str
    quantity: str
    results: list[str]  # under the names that the claims use
    caption: str
    lacks: list[str]  # the inputs for want of which it is not built
    command: str  # that builds it
    left_out: NotRequired[list[str]]  # the titles of data sets whose panels it lacks


class AuditParams(TypedDict):
    data: str
    papers: dict[str, str]  # titles
    figures: list[AuditedFigure]
    lacks: dict[str, list[str]]  # by sweep
    readings: list[OtherReading]
    comparisons: list[AuditedFigure]  # of families, for the report and the published pages
