"""Check every claim, and write the audit as a page and as JSON."""

from pathlib import Path

from sparseproj.audit._records import AuditParams
from sparseproj.audit.judge.evaluate import under_papers_names
from sparseproj.audit.judge.findings import make_audit
from sparseproj.audit.publish._forest import write_forest
from sparseproj.audit.publish._readings import draw, reading_tables
from sparseproj.audit.publish.page import page_context, render
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import remove, staged, write_record
from sparseproj.report.results import read_results
from sparseproj.report.tables import write_table


def main(job: Job[AuditParams]) -> None:
    (html, json), params = job.outputs, job.params
    results = under_papers_names(read_results(job.inputs["results"]))
    audit = make_audit(results, params)
    remove(html.with_name("readings"))
    for figure in params["figures"]:
        for stem, table in reading_tables(figure, results, params["readings"]):
            write_table(path := Path(f"figures/{stem}.csv"), table)
            draw(figure, path)
    context = page_context(audit, params["papers"], params["figures"], None, params["readings"])
    remove(html.with_name("forest"))
    for paper, forest in context["forests"].items():
        write_forest(html.parent, paper, forest)
    with staged(html) as draft:
        draft.write_text(render("page.html", context), encoding="utf-8")
    write_record(json, audit)


if __name__ == "__main__":
    run(main)
