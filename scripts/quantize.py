"""Split, standardise and quantize the features, for the measurements that a sweep lacks."""

from sparseproj.experiments._records import RequestParams
from sparseproj.experiments._split_store import stored_split
from sparseproj.experiments._workspace import Workspace
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.progress import progress
from sparseproj.jobs.storage import write_record


def main(job: Job[RequestParams]) -> None:
    work = Workspace.of(job)
    split_of = work.experiment.preparation.split_of
    needed = dict.fromkeys((split_of(cell.repeat), cell.point.form) for cell in work.missing())
    steps = progress(needed, job.output.stem, unit=" splits")
    write_record(job.output, {"folders": [str(stored_split(work, *step)) for step in steps]})


if __name__ == "__main__":
    run(main)
