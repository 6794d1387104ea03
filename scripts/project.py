"""Draw and store the matrices, for the measurements that a sweep lacks."""

from itertools import groupby

from sparseproj.base.storage import write_record
from sparseproj.measure.matrices import RepeatsMatrices
from sparseproj.measure.records import RequestParams
from sparseproj.measure.workspace import Workspace
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[RequestParams]) -> None:
    work, folders = Workspace(job.params, job.inputs["shards"], job.inputs.get("groups", [])), []
    for repeat, cells in groupby(work.missing(), lambda cell: cell.repeat):
        matrices = RepeatsMatrices(work, repeat, (cell.point.projection for cell in cells))
        folders.append(str(matrices.folder))
    write_record(job.output, {"folders": folders})


if __name__ == "__main__":
    run(main)
