"""Which verdicts on YaleB change when the papers are read another way."""

from sparseproj.audit.evaluate import CLAIMS, evaluate
from sparseproj.jobs.records import ClaimHead, Judged, ReadingsRow, Sensitivity
from sparseproj.report.disclosure import face_note
from sparseproj.report.results import Result


def compare_readings(results: dict[str, Result], readings: dict[str, str]) -> Sensitivity:
    """`results` holds each sweep under its own name, and as `<name>-<reading>`."""
    rows = []
    for claim in CLAIMS:
        names = claim.results.get("yaleb", [])
        if not names or any(name not in results for name in names):
            continue
        variants = {"ours": results} | {
            r: {n: results[f"{n}-{r}"] for n in names} for r in readings
        }
        found = {r: evaluate(claim, "yaleb", sweeps, {}) for r, sweeps in variants.items()}
        outcomes = {r: row.get("stand_in_result", row["verdict"]) for r, row in found.items()}
        details = {
            r: Judged(verdict=row["verdict"], evidence=row["evidence"]) for r, row in found.items()
        }
        changed = [reading for reading in readings if outcomes[reading] != outcomes["ours"]]
        head: ClaimHead = claim.row("yaleb")
        rows.append(ReadingsRow(**head, outcomes=outcomes, changed=changed, found=details))
    return {"readings": readings, "note": face_note(list(results.values())), "claims": rows}


def as_markdown(report: Sensitivity) -> str:
    """A table of the claims whose outcome changes."""
    changed, readings = [row for row in report["claims"] if row["changed"]], report["readings"]
    lines = [
        f"{len(changed)} of {len(report['claims'])} outcomes on YaleB depend on the reading.",
        "",
    ]
    if report["note"]:
        lines += [f"These are no verdicts on the papers. {report['note']}", ""]
    if changed:
        lines += [f"| Claim | Our reading | {' | '.join(readings.values())} |"]
        lines += ["|---" * (2 + len(readings)) + "|"]
    for row in changed:
        cells = [f"**{v}**" if r in row["changed"] else v for r, v in row["outcomes"].items()]
        lines.append(f"| {row['paper']} {row['id']} | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"
