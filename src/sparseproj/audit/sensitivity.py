"""Which verdicts on YaleB's kNN change when the papers are read another way."""

from sparseproj.audit.evaluate import CLAIMS, evaluate
from sparseproj.audit.judging.question import Question
from sparseproj.audit.judging.records import OtherReading
from sparseproj.base.storage import Record
from sparseproj.measure.disclosure import face_note
from sparseproj.measure.results import Result

READINGS = {
    "per_vector": "each vector standardised, not each feature",
    "other_metric": "cosine and Euclidean distance swapped",
    "one_neighbor": "K = 1",
    "other_originals": "original features standardised too",
    "other_levels": "one level of the DWT",
}
NOT_OPEN = "does not apply"  # the paper states the setting, or the claim does not use it


def compare_readings(results: dict[str, Result], allowed: list[OtherReading]) -> Record:
    rows = []
    for claim in CLAIMS:
        if "yaleb" not in claim.results or not set(claim.results["yaleb"]) <= results.keys():
            continue
        row = evaluate(Question(claim, "yaleb", results, allowed), {})
        found: Record = {name: {"verdict": NOT_OPEN, "evidence": ""} for name in READINGS}
        found = {"ours": row} | found | {other["reading"]: other for other in row["readings"]}
        outcomes = {name: one.get("stand_in_result", one["verdict"]) for name, one in found.items()}
        changed = [name for name in READINGS if outcomes[name] not in (outcomes["ours"], NOT_OPEN)]
        found = {n: {key: one[key] for key in ("verdict", "evidence")} for n, one in found.items()}
        rows.append(
            {**claim.head("yaleb"), "outcomes": outcomes, "changed": changed, "found": found}
        )
    return {"readings": READINGS, "note": face_note(list(results.values())), "claims": rows}


def as_markdown(report: Record) -> str:
    changed, readings = [row for row in report["claims"] if row["changed"]], report["readings"]
    total = len(report["claims"])
    lines = [f"{len(changed)} of {total} outcomes on YaleB depend on the reading.", ""]
    if report["note"]:
        lines += [f"These are no verdicts on the papers. {report['note']}", ""]
    if changed:
        lines += [f"| Claim | Our reading | {' | '.join(readings.values())} |"]
        lines += ["|---" * (2 + len(readings)) + "|"]
    for row in changed:
        cells = [f"**{v}**" if r in row["changed"] else v for r, v in row["outcomes"].items()]
        lines.append(f"| {row['paper']} {row['id']} | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"
