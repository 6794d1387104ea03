"""Whether what is published follows from the stored repeats. It needs no data."""

import json
import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from sparseproj.audit._records import Audit, ClaimRow
from sparseproj.audit.publish._replication import Report
from sparseproj.audit.publish._words import label
from sparseproj.audit.publish.page import anchor
from sparseproj.audit.publish.reference import (
    _REPORT,
    CONCLUSIONS,
    TEMPLATES,
    _context,
    _has_forest,
    follows,
    has_values,
    pages,
    recompute_audit,
    tables_under_readings,
)
from sparseproj.jobs.storage import read_as
from sparseproj.moved import _retired
from sparseproj.report.results import Result

__getattr__ = _retired(__name__)


def recheck(reference: Path, readme: Path, computed: Result | None = None) -> tuple[int, list[str]]:
    """The number of claims, and a line for each disagreement.

    `computed` is a fresh result for the claims that a computation settles, if there is one.
    """
    audit, contents, results = recompute_audit(reference)
    published = read_as(Audit, reference / "audit.json")
    faults = list(_claims(audit["claims"], published["claims"]))
    faults += ["audit.json: its slips are not the stored ones."] * (
        audit["slips"] != published["slips"]
    )
    texts = pages(audit, contents, reference)
    faults += [fault for name in TEMPLATES for fault in _lines(texts[name], reference / name)]
    if (table := CONCLUSIONS.search(_text(readme))) and table[0] != texts["conclusions"]:
        faults.append("README.md: its conclusions are not what the repeats give.")
    context = _context(audit, contents, reference)
    if not Report(context).is_written_at(reference / _REPORT):
        faults.append("replication.pdf is out of date, or was changed.")
    for paper, forest in context["forests"].items():
        if not _has_forest(reference, paper, forest):
            faults.append(f"forest/{paper}.csv is not what the repeats give.")
    outcomes = {anchor(claim): label(claim) for claim in audit["claims"]}
    for claim in computed.records() if computed else []:
        if claim["verdict"] != outcomes.get(anchor(claim)):
            faults.append(f"audit.json: {anchor(claim)} is now computed as '{claim['verdict']}'.")
    untimed = (f for f in contents.get("comparisons", []) if f["kind"] != "compare_cost")
    for stem in (f["stem"] for f in (*contents["figures"], *untimed) if not f["lacks"]):
        if not follows(reference / f"{stem}.csv", results):
            faults.append(f"{stem}.csv is not what its stored repeats give.")
    for _, path, values in tables_under_readings(contents, results, reference):
        if not has_values(path, values):
            faults.append(f"{path.relative_to(reference)} is not what its stored repeats give.")
    return len(audit["claims"]), faults


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.exists() else ""


def _rounded(claim: ClaimRow) -> Any:
    return json.loads(json.dumps(claim), parse_float=lambda text: round(float(text), 7))


def _claims(found: list[ClaimRow], published: list[ClaimRow]) -> Iterator[str]:
    now, said = ({anchor(c): _rounded(c) for c in claims} for claims in (found, published))
    for name in dict.fromkeys([*now, *said]):
        ours, theirs = now.get(name, {}), said.get(name, {})
        if keys := [key for key in ours | theirs if ours.get(key) != theirs.get(key)]:
            key = next((key for key in ("robust", "verdict") if key in keys), keys[0])
            says, gives = (f"{row.get(key)!s:.60}" for row in (theirs, ours))
            yield f"audit.json: {name} has {key} = {says}, and the repeats give {gives}."


def _lines(expected: str, path: Path) -> list[str]:
    """The code may have been edited since, so its listing and its line numbers do not count."""
    texts = (text.partition('<h2 id="code">')[0] for text in (expected, _text(path)))
    pairs = zip_longest(*(re.sub(r"#L\d+", "", text).splitlines() for text in texts))
    wrong = [number for number, (ours, theirs) in enumerate(pairs, start=1) if ours != theirs]
    return [
        f"figures/reference/{path.name}, line {n}: not what the repeats give." for n in wrong[:1]
    ]
