"""Add the store's repeats, and the simulations that were built, to the published results."""

from collections import Counter
from pathlib import Path

from sparseproj.base.messages import say
from sparseproj.base.storage import Record
from sparseproj.measure.records import MeasuredSweep
from sparseproj.measure.results import Result, read_results
from sparseproj.measure.rows import rows_of
from sparseproj.measure.workspace import Workspace
from sparseproj.report.publish import publish
from sparseproj.workflow.jobs.entry import Job, run


def stored_repeats(sweep: MeasuredSweep) -> Result | None:
    """All whole repeats, however many the settings ask for, and those that `settle` has added."""
    work = Workspace(sweep, sweep["shards"])
    request = work.request
    stored, points = work.stored(), set(request.points)
    sizes = Counter(cell.repeat for cell in stored if cell.point in points)
    added = set(request.cells()[min(request.depths, default=request.repeats) * len(points) :])
    cells = [
        cell
        for cell in request.with_repeats(max(sizes, default=-1) + 1).cells()
        if sizes[cell.repeat] == len(points) or (cell in added and cell in stored)
    ]
    return Result.of(work.part(cells)["about"], rows_of(cells, stored)) if cells else None


def main(job: Job[Record]) -> None:
    reference, sweeps = Path(job.options["reference"]), job.params["sweeps"]
    built = {name: result for name in sweeps if (result := stored_repeats(sweeps[name]))}
    others = read_results(job.inputs["results"])
    for remark in publish(others | built, job.params["contents"], reference):
        say(remark)


if __name__ == "__main__":
    run(main)
