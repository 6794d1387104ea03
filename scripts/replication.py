"""Typeset the replication report, of all papers or of one."""

from sparseproj.audit.evaluate import audit_of
from sparseproj.audit.judging.records import AuditParams, Verdicts
from sparseproj.base.storage import read_as
from sparseproj.report.findings import Findings
from sparseproj.report.pdf import Report
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[AuditParams]) -> None:
    audit = audit_of([read_as(Verdicts, path) for path in job.inputs["verdicts"]], job.params)
    Report(Findings(audit, job.params)).write(job.outputs[0])


if __name__ == "__main__":
    run(main)
