"""Measure what one part of a sweep lacks: the entry of the `classify` and `cluster` rules."""

from sparseproj.experiments._parts import part_of
from sparseproj.experiments._records import RequestParams
from sparseproj.experiments._workspace import Workspace
from sparseproj.jobs.entry import Job, log, run
from sparseproj.jobs.progress import progress
from sparseproj.jobs.storage import write_record


def main(job: Job[RequestParams]) -> None:
    work, device = Workspace.of(job), job.options.get("device", "cpu")
    cells, missing = work.request.cells(), work.missing()
    log.info("%d measurements are stored, and %d missing.", len(cells) - len(missing), len(missing))
    if missing:
        from sparseproj.experiments._measure import compute, store_as_they_come  # loads numba

        scores = compute(work, missing, job.threads, device)
        title = f"{job.output.parent.name} {job.output.stem}"
        store_as_they_come(work, progress(scores, title, total=len(missing)), device)
    write_record(job.output, part_of(work, cells), indent=None)


if __name__ == "__main__":
    run(main)
