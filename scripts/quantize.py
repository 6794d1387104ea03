"""Split, standardise and quantize the features, for the measurements that a sweep lacks."""

from sparseproj.base.messages import progress
from sparseproj.base.storage import write_record
from sparseproj.measure.prepared import stored_split
from sparseproj.measure.records import RequestParams
from sparseproj.measure.workspace import Workspace
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[RequestParams]) -> None:
    work = Workspace(job.params, job.inputs["shards"], job.inputs.get("groups", []))
    split_of = work.experiment.preparation.split_of
    needed = dict.fromkeys((split_of(cell.repeat), cell.point.form) for cell in work.missing())
    steps = progress(needed, job.output.stem, unit=" splits")
    write_record(job.output, {"folders": [str(stored_split(work, *step)) for step in steps]})


if __name__ == "__main__":
    run(main)
