"""Take a sweep's published repeats into the store, once one of them has come out the same here."""

from pathlib import Path

from sparseproj.audit.publish._growth import REPLACE, require_same_value
from sparseproj.errors import InputError
from sparseproj.experiments._measure import compute
from sparseproj.experiments._parts import describe
from sparseproj.experiments._records import RequestParams
from sparseproj.experiments._takeover import read_published
from sparseproj.experiments._views import conflicts
from sparseproj.experiments._workspace import Workspace
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import write_record


def main(job: Job[RequestParams]) -> None:
    work, name = Workspace.of(job), job.output.stem
    about, published = read_published(Path(job.options["published"], f"{name}.json"))
    if found := conflicts(describe(work), about):
        raise InputError(
            f"Cannot go on from the published {name}: {'; '.join(found)}. Use its settings, or "
            f"drop from_published. {REPLACE.format(name)}"
        )
    first = next(iter(published))
    # The quantizations of one projection cost little more than one of them.
    trial = [c for c in published if (c.repeat, c.point[:2]) == (first.repeat, first.point[:2])]
    for cell, score in compute(work, trial, job.threads, "cpu"):
        require_same_value(name, cell, score.value, published[cell].value)
    work.store.add(work.experiment, published, published=True)
    write_record(job.output, {"measurements": len(published), "recomputed": len(trial)})


if __name__ == "__main__":
    run(main)
