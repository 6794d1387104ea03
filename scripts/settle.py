"""Add repeats where they are likely to decide open verdicts, until the budget is spent."""

from pathlib import Path

from sparseproj.audit.settle.laboratory import Laboratory
from sparseproj.audit.settle.settling import settle
from sparseproj.base.storage import Record
from sparseproj.measure.results import all_published, read_results
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    params, repeats = job.params, Path(job.options["reference"], "repeats")
    results = all_published(repeats) if params["from_published"] else {}
    results |= read_results(job.inputs["results"])
    settle(Laboratory(results, params["sweeps"], job.threads, job.options["device"]), params)


if __name__ == "__main__":
    run(main)
