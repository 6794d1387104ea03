"""Time each family of matrices on one feature set."""

from sparseproj.experiments._records import RequestParams
from sparseproj.experiments._timing import timings
from sparseproj.experiments._workspace import Workspace
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.progress import progress
from sparseproj.jobs.storage import write_record
from sparseproj.machine import processor
from sparseproj.report.provenance import hardware


def main(job: Job[RequestParams]) -> None:
    work = Workspace.of(job)
    machine = f"one core of {hardware()['processor']}, with {processor.REGISTER_BITS}-bit vectors"
    rows = progress(timings(work), job.output.parent.name, total=len(work.request.points))
    about = {"machine": machine, "dataset": work.features.about["dataset"]["slot"]}
    write_record(job.output, {"about": about, "rows": list(rows)})


if __name__ == "__main__":
    run(main)
