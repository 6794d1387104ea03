"""Check every claim, and write the audit as a page and as JSON."""

from sparseproj.audit.evaluate import evaluate_all, under_papers_names
from sparseproj.audit.page import render_page
from sparseproj.audit.verdicts import ORDER
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.params import AuditParams
from sparseproj.jobs.records import Audit
from sparseproj.jobs.storage import staged, write_record
from sparseproj.report.results import read_results


def main(job: Job[AuditParams]) -> None:
    (html, json), params = job.outputs, job.params
    results = under_papers_names(read_results(job.inputs["results"]))
    claims = results["computed_claims"].rows.to_dict("records") + evaluate_all(
        results, params["lacks"]
    )
    papers = list(params["papers"])
    claims.sort(key=lambda claim: (ORDER.index(claim["verdict"]), papers.index(claim["paper"])))
    audit: Audit = {
        "data": params["data"],
        "claims": claims,
        "slips": results["slips"].rows.to_dict("records"),
        "not_built": {
            figure["stem"]: figure["lacks"] for figure in params["figures"] if figure["lacks"]
        },
    }
    with staged(html) as draft:
        draft.write_text(render_page(audit, params["papers"], params["figures"]), encoding="utf-8")
    write_record(json, audit)


if __name__ == "__main__":
    run(main)
