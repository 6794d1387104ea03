"""Take a sweep's published repeats into the store, once the first has come out the same here."""

from collections.abc import Iterator
from pathlib import Path

from sparseproj.errors import InputError
from sparseproj.experiments._design import Cell, Measurements
from sparseproj.experiments._measure import compute, store_as_they_come
from sparseproj.experiments._parts import describe
from sparseproj.experiments._records import RequestParams
from sparseproj.experiments._takeover import (
    read_published,
    require_same_settings,
    require_same_value,
)
from sparseproj.experiments._workspace import Workspace
from sparseproj.experiments.sweep import Score
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import write_record


def main(job: Job[RequestParams]) -> None:
    work, name = Workspace.of(job), job.output.stem
    try:
        published, compared = checked(job, work, name)
    except InputError:
        work.store.replace_published(work.experiment, name, {})
        raise
    work.store.replace_published(work.experiment, name, published)
    write_record(job.output, {"measurements": len(published), "compared": compared})


def checked(job: Job[RequestParams], work: Workspace, name: str) -> tuple[Measurements, int]:
    """The published measurements, and how many of them were found to be the same here."""
    about, published = read_published(Path(job.options["published"], f"{name}.json"))
    require_same_settings(name, describe(work), about)
    first = [cell for cell in work.request.with_repeats(1).cells() if cell in published]
    own = work.store.read(work.experiment)
    for cell in (cell for cell in first if cell in own):
        require_same_value(name, cell, own[cell].value, published[cell].value)

    def recomputed() -> Iterator[tuple[Cell, Score]]:
        for cell, score in compute(work, [c for c in first if c not in own], job.threads, "cpu"):
            require_same_value(name, cell, score.value, published[cell].value)
            yield cell, score

    store_as_they_come(work, recomputed(), "cpu")
    return published, len(first)


if __name__ == "__main__":
    run(main)
