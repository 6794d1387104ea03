"""Draw and store the matrices, for the measurements that a sweep lacks."""

from itertools import groupby

from sparseproj.experiments._matrix_store import RepeatsMatrices
from sparseproj.experiments._records import RequestParams
from sparseproj.experiments._workspace import Workspace
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import write_record


def main(job: Job[RequestParams]) -> None:
    work, folders = Workspace.of(job), []
    for repeat, cells in groupby(work.missing(), lambda cell: cell.repeat):
        matrices = RepeatsMatrices(work, repeat, (cell.point.projection for cell in cells))
        folders.append(str(matrices.folder))
    write_record(job.output, {"folders": folders})


if __name__ == "__main__":
    run(main)
