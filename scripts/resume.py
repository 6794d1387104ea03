"""Take a sweep's published repeats into the store, once the first has come out the same here."""

from collections.abc import Iterator
from pathlib import Path

from sparseproj.base.storage import write_record
from sparseproj.errors import InputError
from sparseproj.measure.compute import Computed, compute, store_as_they_come
from sparseproj.measure.design import Measurements
from sparseproj.measure.pooling import require_same_settings, require_same_value
from sparseproj.measure.records import RequestParams
from sparseproj.measure.results import read_published
from sparseproj.measure.workspace import Workspace
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[RequestParams]) -> None:
    work, name = Workspace(job.params, job.inputs["shards"]), job.output.stem
    try:
        published, compared = checked(job, work, name)
    except InputError:
        work.store.replace_published(work.experiment, name, {})
        raise
    work.store.replace_published(work.experiment, name, published)
    write_record(job.output, {"measurements": len(published), "compared": compared})


def checked(job: Job[RequestParams], work: Workspace, name: str) -> tuple[Measurements, int]:
    """The published measurements, and how many of them were found to be the same here."""
    result = read_published(Path(job.options["published"]), name)
    require_same_settings(name, work.about(), result.about)
    published, own = result.measurements(), work.store.read(work.experiment)
    first = [cell for cell in work.request.with_repeats(1).cells() if cell in published]
    for cell in (cell for cell in first if cell in own):
        require_same_value(name, cell, own[cell].value, published[cell].value)

    def recomputed() -> Iterator[Computed]:
        missing = [cell for cell in first if cell not in own]
        for cell, found, nearest in compute(work, missing, job.threads, "cpu"):
            require_same_value(name, cell, found.value, published[cell].value)
            yield cell, found, nearest

    store_as_they_come(work, recomputed())
    return published, len(first)


if __name__ == "__main__":
    run(main)
