"""Measure what each candidate matrix loses on the user's own data."""

from sparseproj.experiments._parts import describe
from sparseproj.experiments._split_store import stored_split
from sparseproj.experiments._workspace import Workspace
from sparseproj.explore._records import CandidatesParams
from sparseproj.explore.candidates import _measure
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import write_record


def main(job: Job[CandidatesParams]) -> None:
    work = Workspace.of(job)
    splits = [stored_split(work, repeat, "original") for repeat in range(work.request.repeats)]
    measured = _measure(describe(work), splits, job.params["design"], job.threads)
    write_record(job.output, measured, indent=None)


if __name__ == "__main__":
    run(main)
