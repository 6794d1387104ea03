"""Write the verdicts as JSON and as a web page, with the figures under the other readings."""

from pathlib import Path

from sparseproj.audit.evaluate import audit_of, under_papers_names
from sparseproj.audit.judging.records import AuditParams, Verdicts
from sparseproj.base.storage import read_as, remove, write_record, write_whole
from sparseproj.figures.csv_files import read_table, write_table
from sparseproj.figures.plots.kinds import draw
from sparseproj.measure.results import read_results
from sparseproj.report.findings import Findings
from sparseproj.report.pages import render
from sparseproj.report.pictures import reading_tables
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[AuditParams]) -> None:
    (html, json), contents = job.outputs, job.params
    results = under_papers_names(read_results(job.inputs["results"]))
    remove(html.with_name("readings"))
    for figure in contents["figures"]:
        for stem, table, sources in reading_tables(figure, results, contents["readings"]):
            write_table(path := Path(f"figures/{stem}.csv"), table)
            write_record(path.with_suffix(".json"), {"sources": sources})
            draw(read_table(path), figure["kind"], figure["quantity"], [path.with_suffix(".png")])
    audit = audit_of([read_as(Verdicts, path) for path in job.inputs["verdicts"]], contents)
    write_whole(html, render("page.html", Findings(audit, contents)))
    write_record(json, audit)


if __name__ == "__main__":
    run(main)
