"""Writing `figures/reference/`, the published result.

Run as a module, it writes the pages again; with the argument `pictures`, it redraws those.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from sparseproj.audit._records import Audit, AuditedFigure, AuditParams
from sparseproj.audit.judge.evaluate import papers_name, under_papers_names
from sparseproj.audit.judge.findings import make_audit
from sparseproj.audit.publish._forest import write_forest
from sparseproj.audit.publish._growth import decide, require_same_features
from sparseproj.audit.publish._readings import draw, reading_stem, reading_tables
from sparseproj.audit.publish._replication import Report
from sparseproj.audit.publish._transaction import draft_of
from sparseproj.audit.publish.page import page_context, render
from sparseproj.audit.publish.stored_repeats import (
    load_result,
    store_result,
    stored_names,
)
from sparseproj.audit.verify.figures import ROUNDING
from sparseproj.errors import InputError
from sparseproj.jobs.storage import read_as, sha256_of, staged, write_record
from sparseproj.moved import _retired
from sparseproj.plots.canvas import read_table
from sparseproj.report._records import FigureFacts, Provenance
from sparseproj.report.provenance import write_provenance
from sparseproj.report.results import Result
from sparseproj.report.tables import figure_table, write_table

__getattr__ = _retired(__name__)
THUMBNAIL_WIDTH = 1350
CONTENTS = "contents.json"  # the audit's params: its figures, readings and what is lacking
COMMAND = "snakemake {} --configfile figures/reference/config.yaml"
TEMPLATES = {
    "audit.html": "page.html",
    "README.md": "readme.md.jinja",
    "evidence.md": "evidence.md.jinja",
    "open.md": "open.md.jinja",
}
CONCLUSIONS = re.compile(r"(?s)(?<=<!-- conclusions -->\n).*(?=<!-- /conclusions -->)")
_REPORT = "replication.pdf"
NOT_YET = ["Our run of it is not published yet."]


def _shrink(picture: Path, target: Path) -> None:
    with Image.open(picture) as opened:
        small = opened.convert("RGB")
    small.thumbnail((THUMBNAIL_WIDTH, 4 * THUMBNAIL_WIDTH), Image.Resampling.LANCZOS)
    small.quantize(256, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


def _draw(figure: AuditedFigure, table: Path) -> None:
    picture = draw(figure, table)
    _shrink(picture, picture)


def _derive_readings(contents: AuditParams, results: dict[str, Result], reference: Path) -> None:
    """Write and draw the figures under the other readings, where they are new or have changed."""
    for figure, path, table in tables_under_readings(contents, results, reference):
        if not has_values(path, table) or read_table(path)["note"].iloc[0] != table["note"].iloc[0]:
            write_table(path, table)
            _draw(figure, path)


def tables_under_readings(
    contents: AuditParams, results: dict[str, Result], reference: Path
) -> Iterator[tuple[AuditedFigure, Path, pd.DataFrame]]:
    """What the stored repeats give for each CSV in `readings/`."""
    named = under_papers_names(results)
    for figure in contents["figures"]:
        for stem, table in reading_tables(figure, named, contents["readings"]):
            yield figure, reference / f"{stem}.csv", table


def has_values(path: Path, table: pd.DataFrame) -> bool:
    """Whether a CSV holds the values and the errors of this table."""
    try:
        ours, theirs = (t[["value", "stderr"]].astype(float) for t in (table, read_table(path)))
    except InputError:
        return False
    return ours.shape == theirs.shape and np.allclose(ours, theirs, ROUNDING, 1e-12, equal_nan=True)


def _derive(figure: AuditedFigure, results: dict[str, Result], reference: Path) -> None:
    """Make a figure from the stored repeats, if they are all there and it is not what they give."""
    table = reference / f"{figure['stem']}.csv"
    stored_as = {papers_name(name, result): name for name, result in results.items()}
    # `follows` compares the accuracies alone, and new timings leave those as they are.
    is_timed = figure["kind"] == "compare_cost"
    if not set(figure["results"]) <= stored_as.keys() or (
        table.exists() and not is_timed and follows(table, results)
    ):
        return
    own = {stored_as[name]: results[stored_as[name]] for name in figure["results"]}
    left_out = figure.get("left_out", [])
    before = table.exists() and sha256_of(table)
    write_table(table, figure_table(figure["kind"], list(own.values()), left_out))
    if is_timed and sha256_of(table) == before:
        return
    facts = FigureFacts(
        paper=figure["paper"], number=figure["number"], kind=figure["kind"], data="full"
    )
    if left_out:
        facts["left_out"] = left_out
    write_provenance(table.with_suffix(".json"), table, facts, own)
    _draw(figure, table)


def follows(table: Path, results: dict[str, Result]) -> bool:
    """Whether a figure's CSV is as it was written, and is what these results give."""
    provenance = read_as(Provenance, table.with_suffix(".json"))
    is_edited = provenance["csv_sha256"] != sha256_of(table)
    if is_edited or provenance["results"].keys() - results.keys():
        return False
    derived = figure_table(provenance["kind"], [results[name] for name in provenance["results"]])
    return has_values(table, derived)


def _stored_results(reference: Path) -> dict[str, Result]:
    return {name: load_result(reference, name) for name in stored_names(reference)}


def publish(
    built: Path, results: dict[str, Result], params: AuditParams, reference: Path
) -> list[str]:
    """Add these results to what is published, or else change nothing.

    The figures and verdicts are then derived from all that is published, and none from `built`.
    The lines that are returned say what was added, and what was left out and why.
    """
    with draft_of(reference) as draft:
        stored, changed, remarks = _stored_results(draft), {}, []
        stored_as = {papers_name(name, result): name for name, result in stored.items()}
        for name, result in results.items():
            earlier = stored_as.get(papers_name(name, result), name)  # maybe on another network
            larger, remark = decide(earlier, stored.get(earlier), result)
            if remark:
                remarks.append(f"{name}: {remark}")
            if larger:
                store_result(draft, earlier, larger)
                changed[earlier] = larger
        require_same_features(under_papers_names(stored | changed))
        _derive_all(params, draft)
    if any(result.sweep for result in changed.values()):
        remarks.append("Check those numbers under `repeats` in figures/reference/config.yaml.")
    return remarks


def _derive_all(params: AuditParams, reference: Path) -> None:
    stored = _stored_results(reference)

    def published(figure: AuditedFigure) -> AuditedFigure:
        stem = figure["stem"].removeprefix(f"{params['data']}/")
        _derive(figure | {"stem": stem}, stored, reference)
        target = figure["command"].split()[1]
        lacks = [] if (reference / f"{stem}.csv").exists() else figure["lacks"] or NOT_YET
        return figure | {"stem": stem, "lacks": lacks, "command": COMMAND.format(target)}

    contents = AuditParams(
        data=params["data"],
        papers=params["papers"],
        figures=list(map(published, params["figures"])),
        lacks=params["lacks"],
        readings=params["readings"],
        comparisons=list(map(published, params.get("comparisons", []))),
    )
    write_record(reference / CONTENTS, contents)
    write_pages(reference)


def recompute_audit(reference: Path) -> tuple[Audit, AuditParams, dict[str, Result]]:
    """The audit, from the stored repeats alone."""
    contents = read_as(AuditParams, reference / CONTENTS)
    results = _stored_results(reference)
    return make_audit(results, contents), contents, results


def pages(audit: Audit, contents: AuditParams, reference: Path) -> dict[str, str]:
    """The text of each page, and under "conclusions" the findings for the project's README."""
    context = _context(audit, contents, reference)
    texts = {name: render(template, context) for name, template in TEMPLATES.items()}
    return texts | {"conclusions": render("findings.md.jinja", context)}


def _context(audit: Audit, contents: AuditParams, reference: Path) -> dict[str, Any]:
    about = contents["papers"], contents["figures"], reference, contents["readings"]
    return page_context(audit, *about, contents.get("comparisons", []))


def _write_report(context: dict[str, Any], reference: Path) -> None:
    """Files that would not change are left alone."""
    for paper, table in context["forests"].items():
        if not _has_forest(reference, paper, table):
            write_forest(reference, paper, table)
    if not (report := Report(context)).is_written_at(reference / _REPORT):
        report.write(reference / _REPORT)


def _has_forest(reference: Path, paper: str, table: pd.DataFrame) -> bool:
    if table.empty or not (path := reference / f"forest/{paper}.csv").exists():
        return bool(table.empty)
    stored = pd.read_csv(path)
    texts = ["id", "statement", "dataset", "robust", "reading", "unit"]
    numbers = ["value", "low", "high", "margin"]
    has_rows = stored[texts].to_numpy().tolist() == table[texts].to_numpy().tolist()
    return has_rows and np.allclose(stored[numbers], table[numbers], atol=1e-6)


def write_pages(reference: Path) -> None:
    """`audit.json`, the pages, the report, the other readings' figures, and the README's part."""
    audit, contents, results = recompute_audit(reference)
    _derive_readings(contents, results, reference)
    write_record(reference / "audit.json", audit)
    _write_report(_context(audit, contents, reference), reference)
    texts = pages(audit, contents, reference)
    files = {reference / name: texts[name] for name in TEMPLATES}
    if (readme := reference.resolve().parents[1] / "README.md").exists():
        text = readme.read_text(encoding="utf-8")
        files[readme] = CONCLUSIONS.sub(lambda _: texts["conclusions"], text)
    for path, text in files.items():
        with staged(path) as draft:
            draft.write_text(text, encoding="utf-8")


def redraw(reference: Path) -> None:
    """Draw every figure again from its CSV, and then the forest plots and the report."""
    contents = read_as(AuditParams, reference / CONTENTS)
    for figure in (*contents["figures"], *contents.get("comparisons", [])):
        others = reference.glob(reading_stem(figure["stem"], "*") + ".csv")
        for table in [] if figure["lacks"] else [reference / f"{figure['stem']}.csv", *others]:
            _draw(figure, table)
    for path in [*reference.glob("forest/*.csv"), (reference / _REPORT).with_suffix(".json")]:
        path.unlink(missing_ok=True)  # so that they count as out of date
    write_pages(reference)


if __name__ == "__main__":
    (redraw if sys.argv[1:] == ["pictures"] else write_pages)(Path("figures/reference"))
