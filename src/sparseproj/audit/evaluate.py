"""Checking the claims against result tables, under each reading of their papers."""

from collections.abc import Sequence
from typing import cast

from sparseproj.audit.claims import against_d, against_k, expectation, simulated, theorems
from sparseproj.audit.judging import records, verdicts
from sparseproj.audit.judging.claim import as_judged
from sparseproj.audit.judging.effects import sure_loss
from sparseproj.audit.judging.question import Question, work_for
from sparseproj.audit.judging.records import ClaimRow, OtherReading
from sparseproj.audit.judging.verdicts import INCONCLUSIVE, NOT_RUN
from sparseproj.measure.disclosure import ANOTHER_NETWORK, another_network, departures
from sparseproj.measure.results import Result
from sparseproj.measure.work import OPERATIONS_PER_HOUR

CLAIMS = [*simulated.CLAIMS, *against_k.CLAIMS, *against_d.CLAIMS]
# Each claim by its paper and id, with those that a computation settles.
DECLARED = {(c.paper, c.id): c for c in (*CLAIMS, *expectation.CLAIMS, *theorems.CLAIMS)}
INPUTS_MISSING = "Inputs are missing."
Lacks = dict[str, list[str]]


def papers_name(name: str, result: Result) -> str:
    """A sweep on another network goes by the name of the one that it replaces, as in the claims."""
    if result.sweep and "replaces" in result.sweep:
        return f"{result.sweep['replaces']['features']}-{name.partition('-')[2]}"
    return name


def under_papers_names(results: dict[str, Result]) -> dict[str, Result]:
    return {papers_name(name, result): result for name, result in results.items()}


def evaluate(question: Question, lacks: Lacks) -> ClaimRow:
    """One row of `audit.json`. What was found on other inputs than the paper's is no verdict."""
    missing = dict.fromkeys(line for name in question.ours for line in lacks.get(name, []))
    absent = " ".join([INPUTS_MISSING, *missing]) if missing else "Its sweep was not run."
    ours = question.finding(question.ours, absent)
    row = question.claim.judged(question.dataset, ours)
    if ours.verdict == NOT_RUN:
        return row
    if look := question.standings[question.ours].look_row():
        row["look"] = look
    for names, reading in question.readings.items():
        found = question.finding(
            names, "It was not run: the setting `readings` leaves out this data set."
        )
        named = {"reading": reading["name"], "setting": reading["setting"]}
        other = cast(records.ReadingRow, {**named, **as_judged(found)})
        if found.verdict == INCONCLUSIVE:
            other["why"] = found.why
        if names in question.standings and (look := question.standings[names].look_row()):
            other["look"] = look
        row["readings"].append(other)
    outcomes = {other["setting"]: other["verdict"] for other in row["readings"]}
    row["robust"] = verdicts.over_readings(ours.verdict, list(outcomes.values()))
    row["decided_by"] = verdicts.deciding_settings(ours.verdict, outcomes)
    if why := row.pop("why", None):
        row["why_ours"] = why
    if not_run := [setting for setting, verdict in outcomes.items() if verdict == NOT_RUN]:
        row["readings_not_run"], row["why"] = not_run, verdicts.READINGS_NOT_RUN
    if row["robust"] == INCONCLUSIVE:
        row["why"] = question.outcome
    losses = [one | {"setting": r["setting"]} for r in row["readings"] if (one := _loss(r))]
    if losses := [*filter(None, [_loss(row)]), *losses]:
        row["exception"] = min(losses, key=lambda loss: loss["value"])
    _withhold_on_other_inputs(row, [question.results[name] for name in question.ours])
    if question.outcome == verdicts.NOISE and question.is_open and row["robust"] != NOT_RUN:
        row["repeats_needed"] = question.forecast.repeats_needed()
        cells = question.missing(row["repeats_needed"] or question.forecast.repeats[-1])
        row["hours_needed"] = sum(work_for(cells, question.results).values()) / OPERATIONS_PER_HOUR
    return row


def _loss(found: records.Judged) -> records.Panel | None:
    return sure_loss(found.get("effect"))


def _withhold_on_other_inputs(row: ClaimRow, used: list[Result]) -> None:
    notes = dict.fromkeys(line for result in used for line in departures(result))
    if not notes:
        return
    networks = next(filter(None, map(another_network, used)), None)
    if networks and all(note.startswith(ANOTHER_NETWORK) for note in notes):
        row["with_another_network"] = records.AnotherNetwork(
            network=networks[0],
            in_place_of=networks[1],
            result=row["verdict"],
            robust=row["robust"],
        )
    row["stand_in_result"], row["verdict"], row["robust"] = row["verdict"], NOT_RUN, NOT_RUN
    row["evidence"] = f"No verdict on the paper. {' '.join(notes)} There: {row['evidence']}"
    for other in (other for other in row["readings"] if other["verdict"] != NOT_RUN):
        other["stand_in_result"], other["verdict"] = other["verdict"], NOT_RUN


def judge(
    results: dict[str, Result], paper: str, lacks: Lacks, readings: Sequence[OtherReading]
) -> records.Verdicts:
    results = under_papers_names(results)
    rows = [row for row in results["computed_claims"].records() if row["paper"] == paper]
    for claim in (claim for claim in CLAIMS if claim.paper == paper):
        rows += (evaluate(Question(claim, one, results, readings), lacks) for one in claim.results)
    return records.Verdicts(claims=rows, slips=results["slips"].records())


def audit_of(papers: list[records.Verdicts], contents: records.AuditParams) -> records.Audit:
    """All claims, the worst over all readings first."""
    claims = [claim for paper in papers for claim in paper["claims"]]
    claims.sort(key=lambda claim: verdicts.ROBUST_ORDER.index(claim["robust"]))
    lacking = {f["stem"]: f["lacks"] for f in contents["figures"] if f["lacks"] and f["number"]}
    return records.Audit(
        data=contents["data"], claims=claims, slips=papers[0]["slips"], not_built=lacking
    )
