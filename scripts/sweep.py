"""Measure what one part of a sweep lacks: the entry of the `classify` and `cluster` rules."""

from sparseproj.base.messages import log, progress
from sparseproj.base.storage import write_record
from sparseproj.measure.records import RequestParams
from sparseproj.measure.workspace import Workspace
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[RequestParams]) -> None:
    work = Workspace(job.params, job.inputs["shards"], job.inputs.get("groups", []))
    device = job.options.get("device", "cpu")
    cells, missing = work.request.cells(), work.missing()
    log.info("%d measurements are stored, and %d missing.", len(cells) - len(missing), len(missing))
    if missing:
        from sparseproj.measure.compute import compute, store_as_they_come  # loads numba

        scores = compute(work, missing, job.threads, device)
        title = f"{job.output.parent.name} {job.output.stem}"
        store_as_they_come(work, progress(scores, title, total=len(missing)))
    write_record(job.output, work.part(cells), indent=None)


if __name__ == "__main__":
    run(main)
