"""Writing `figures/reference/`, the published result.

Run as a module, it writes the pages again; with the argument `pictures`, it redraws those.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from PIL import Image

from sparseproj.audit.evaluate import audit_of, judge, papers_name, under_papers_names
from sparseproj.audit.judging.records import Audit, AuditedFigure, AuditParams
from sparseproj.base.storage import read_as, write_record, write_whole
from sparseproj.figures.csv_files import has_values, read_table, write_table
from sparseproj.figures.plots.kinds import FULL, draw
from sparseproj.figures.provenance import FigureFacts, follows, write_provenance
from sparseproj.figures.tables import figure_table
from sparseproj.measure.results import Result, all_published, write_published
from sparseproj.report.findings import Findings
from sparseproj.report.forest import write_forest
from sparseproj.report.growth import decide, require_same_features
from sparseproj.report.pages import render
from sparseproj.report.pdf import Report
from sparseproj.report.pictures import reading_stem, reading_tables
from sparseproj.report.prose import Prose
from sparseproj.report.transaction import draft_of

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
REPORT = "replication.pdf"
NOT_YET = ["Our run of it is not published yet."]


def _draw(figure: AuditedFigure, table: Path) -> None:
    """As a PNG that is small enough for the repository. A comparison has a supplement too."""
    for panel in (None, *[FULL] * (figure["paper"] == "compare")):
        picture = table.with_name("_".join(filter(None, [table.stem, panel])) + ".png")
        draw(read_table(table), figure["kind"], figure["quantity"], [picture], panel)
        with Image.open(picture) as opened:
            small = opened.convert("RGB")
        small.thumbnail((THUMBNAIL_WIDTH, 4 * THUMBNAIL_WIDTH), Image.Resampling.LANCZOS)
        small.quantize(256, Image.Quantize.MAXCOVERAGE).save(picture, optimize=True)


def tables_under_readings(
    contents: AuditParams, results: dict[str, Result], reference: Path
) -> Iterator[tuple[AuditedFigure, Path, pd.DataFrame, list[str]]]:
    named = under_papers_names(results)
    for figure in contents["figures"]:
        for stem, table, sources in reading_tables(figure, named, contents["readings"]):
            yield figure, reference / f"{stem}.csv", table, sources


def _derive(figure: AuditedFigure, results: dict[str, Result], reference: Path) -> None:
    """Make a figure from the stored repeats, if they are all there and it is not what they give."""
    table = reference / f"{figure['stem']}.csv"
    stored_as = {papers_name(name, result): name for name, result in results.items()}
    if set(figure["results"]) - stored_as.keys() or (table.exists() and follows(table, results)):
        return
    own = {stored_as[name]: results[stored_as[name]] for name in figure["results"]}
    left_out = figure.get("left_out", [])
    write_table(table, figure_table(figure["kind"], list(own.values()), left_out))
    facts = FigureFacts(
        paper=figure["paper"], number=figure["number"], kind=figure["kind"], data="full"
    )
    if left_out:
        facts["left_out"] = left_out
    write_provenance(table.with_suffix(".json"), table, facts, own)
    _draw(figure, table)


def publish(results: dict[str, Result], params: AuditParams, reference: Path) -> list[str]:
    """Add these results to what is published and derive all else from that, or change nothing.

    The lines that are returned say what was added, and what was left out and why.
    """
    with draft_of(reference) as draft:
        stored, changed, remarks = all_published(draft / "repeats"), {}, []
        stored_as = {papers_name(name, result): name for name, result in stored.items()}
        for name, result in results.items():
            earlier = stored_as.get(papers_name(name, result), name)  # maybe on another network
            larger, remark = decide(earlier, stored.get(earlier), result)
            if remark:
                remarks.append(f"{name}: {remark}")
            if larger:
                write_published(draft / "repeats", earlier, larger)
                changed[earlier] = larger
        require_same_features(under_papers_names(stored | changed))
        remarks += _derive_all(params, draft)
    if any(result.sweep for result in changed.values()):
        remarks.append("Check those numbers under `repeats` in figures/reference/config.yaml.")
    return remarks


def _derive_all(params: AuditParams, reference: Path) -> list[str]:
    stored = under_papers_names(all_published(reference / "repeats"))

    def published(figure: AuditedFigure) -> AuditedFigure:
        stem = figure["stem"].removeprefix(f"{params['data']}/")
        target = figure["command"].split()[1]
        is_shown = (reference / f"{stem}.csv").exists() or set(figure["results"]) <= stored.keys()
        lacks = [] if is_shown else figure["lacks"] or NOT_YET
        return figure | {"stem": stem, "lacks": lacks, "command": COMMAND.format(target)}

    contents = params | {"figures": list(map(published, params["figures"]))}
    contents["comparisons"] = list(map(published, params["comparisons"]))
    write_record(reference / CONTENTS, contents)
    return write_pages(reference)


def recompute_audit(reference: Path) -> tuple[Audit, AuditParams, dict[str, Result]]:
    contents = read_as(AuditParams, reference / CONTENTS)
    results = all_published(reference / "repeats")
    papers = [
        judge(results, p, contents["lacks"], contents["readings"]) for p in contents["papers"]
    ]
    return audit_of(papers, contents), contents, results


def write_pages(reference: Path) -> list[str]:
    """All that is derived from the verdicts, and the figures that have changed.

    It returns the sentences of our prose that must be written again.
    """
    audit, contents, results = recompute_audit(reference)
    for figure in (*contents["figures"], *contents["comparisons"]):
        _derive(figure, results, reference)
    for figure, path, table, sources in tables_under_readings(contents, results, reference):
        write_record(path.with_suffix(".json"), {"sources": sources})
        if not has_values(path, table) or read_table(path)["note"].iloc[0] != table["note"].iloc[0]:
            write_table(path, table)
            _draw(figure, path)
    write_record(reference / "audit.json", audit)
    findings = Findings(audit, contents, reference)
    for paper in findings.papers:
        write_forest(reference, paper.name, paper.forest)
    if not (report := Report(findings)).is_written_at(reference / REPORT):
        report.write(reference / REPORT)
    for name, template in TEMPLATES.items():
        write_whole(reference / name, render(template, findings))
    if not findings.prose:
        return []
    if (readme := reference.resolve().parents[1] / "README.md").exists():
        write_whole(readme, with_summary(readme.read_text(encoding="utf-8"), findings.prose))
    return findings.prose.false


def with_summary(readme: str, prose: Prose) -> str:
    return CONCLUSIONS.sub(lambda _: prose.summary_with("figures/reference/evidence.md"), readme)


def redraw(reference: Path) -> list[str]:
    """Draw every figure again from its CSV, and then the forest plots and the report."""
    contents = read_as(AuditParams, reference / CONTENTS)
    for figure in (*contents["figures"], *contents["comparisons"]):
        others = reference.glob(reading_stem(figure["stem"], "*") + ".csv")
        for table in [] if figure["lacks"] else [reference / f"{figure['stem']}.csv", *others]:
            _draw(figure, table)
    for path in [*reference.glob("forest/*.csv"), (reference / REPORT).with_suffix(".json")]:
        path.unlink(missing_ok=True)  # so that they count as out of date
    return write_pages(reference)


if __name__ == "__main__":
    false = (redraw if sys.argv[1:] == ["pictures"] else write_pages)(Path("figures/reference"))
    sys.exit("\n".join(false) or None)
