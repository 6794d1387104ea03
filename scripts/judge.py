"""Check one paper's claims against the results that are at hand."""

from sparseproj.audit.evaluate import judge
from sparseproj.base.storage import Record, write_record
from sparseproj.measure.results import read_results
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    write_record(job.output, judge(read_results(job.inputs["results"]), **job.params))


if __name__ == "__main__":
    run(main)
