"""Typeset the replication report, of all papers or of one."""

from sparseproj.audit._records import AuditParams
from sparseproj.audit.judge.findings import make_audit
from sparseproj.audit.publish._replication import Report
from sparseproj.audit.publish.page import page_context
from sparseproj.jobs.entry import Job, run
from sparseproj.report.results import read_results


def main(job: Job[AuditParams]) -> None:
    params = job.params
    audit = make_audit(read_results(job.inputs["results"]), params)
    shown = params["papers"], params["figures"], None, params["readings"], params["comparisons"]
    Report(page_context(audit, *shown)).write(job.outputs[0])


if __name__ == "__main__":
    run(main)
