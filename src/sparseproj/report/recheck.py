"""Whether what is published follows from the stored repeats. It needs no data."""

import re
from itertools import zip_longest
from pathlib import Path

from sparseproj.audit.checking.overlap import disagreements
from sparseproj.audit.judging.records import Audit
from sparseproj.base.storage import read_as
from sparseproj.figures.csv_files import has_values
from sparseproj.figures.provenance import follows
from sparseproj.measure.results import Result
from sparseproj.report import publish
from sparseproj.report.checks import Check
from sparseproj.report.findings import Findings
from sparseproj.report.forest import has_forest
from sparseproj.report.pages import render
from sparseproj.report.pdf import Report


def recheck(reference: Path, readme: Path, computed: Result | None = None) -> tuple[int, list[str]]:
    """The number of claims, and a line for each disagreement.

    `computed` is a fresh result for the claims that a computation settles, if there is one.
    """
    audit, contents, results = publish.recompute_audit(reference)
    published = read_as(Audit, reference / "audit.json")
    faults = list(disagreements(audit["claims"], published["claims"]))
    if audit["slips"] != published["slips"]:
        faults.append("audit.json: its slips are not the stored ones.")
    findings = Findings(audit, contents, reference)
    if prose := findings.prose:
        faults += prose.false
        if publish.with_summary(_text(readme), prose) != _text(readme):
            faults.append("README.md: its conclusions are not what the repeats give.")
    for name, template in publish.TEMPLATES.items():
        faults += _lines(render(template, findings), reference / name)
    if not Report(findings).is_written_at(reference / publish.REPORT):
        faults.append("replication.pdf is out of date, or was changed.")
    for paper in (p for p in findings.papers if not has_forest(reference, p.name, p.forest)):
        faults.append(f"forest/{paper.name}.csv is not what the repeats give.")
    outcomes = {check.anchor: check.label for check in findings.checks}
    for check in map(Check, computed.records() if computed else []):
        if check.verdict != outcomes.get(check.anchor):
            faults.append(f"audit.json: {check.anchor} is now computed as '{check.verdict}'.")
    for stem in (
        f["stem"] for f in contents["figures"] + contents["comparisons"] if not f["lacks"]
    ):
        if not follows(reference / f"{stem}.csv", results):
            faults.append(f"{stem}.csv is not what its stored repeats give.")
    for _, path, values, _ in publish.tables_under_readings(contents, results, reference):
        if not has_values(path, values):
            faults.append(f"{path.relative_to(reference)} is not what its stored repeats give.")
    return len(audit["claims"]), faults


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.exists() else ""


def _lines(expected: str, path: Path) -> list[str]:
    """The code may have been edited since, so its listing and its line numbers do not count."""
    texts = (text.partition('<h2 id="code">')[0] for text in (expected, _text(path)))
    pairs = zip_longest(*(re.sub(r"#L\d+", "", text).splitlines() for text in texts))
    wrong = [number for number, (ours, theirs) in enumerate(pairs, start=1) if ours != theirs]
    return [
        f"figures/reference/{path.name}, line {n}: not what the repeats give." for n in wrong[:1]
    ]
