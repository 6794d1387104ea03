"""Time each family of matrices on one feature set."""

from sparseproj.base.messages import progress
from sparseproj.base.storage import write_record
from sparseproj.figures.provenance import hardware
from sparseproj.learn.machine import processor
from sparseproj.measure.records import RequestParams
from sparseproj.measure.timing import timings
from sparseproj.measure.workspace import Workspace
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[RequestParams]) -> None:
    work = Workspace(job.params, job.inputs["shards"])
    machine = f"one core of {hardware()['processor']}, with {processor.REGISTER_BITS}-bit vectors"
    rows = progress(timings(work), job.output.parent.name, total=len(work.request.points))
    about = {"machine": machine, "dataset": work.features.about["dataset"]["slot"]}
    write_record(job.output, {"about": about, "rows": list(rows)})


if __name__ == "__main__":
    run(main)
