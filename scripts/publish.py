"""Add the store's repeats, and the simulations that were built, to the published results."""

from collections import Counter
from pathlib import Path

from sparseproj.audit._records import MeasuredSweep, PublishParams
from sparseproj.audit.publish._growth import result_of
from sparseproj.audit.publish.reference import publish
from sparseproj.experiments._design import Request
from sparseproj.experiments._parts import part_of
from sparseproj.experiments._workspace import Workspace
from sparseproj.jobs.entry import Job, run, say
from sparseproj.report.results import Result, read_results


def stored_repeats(sweep: MeasuredSweep) -> Result | None:
    """All whole repeats, however many the settings ask for, and those that `settle` has added."""
    request = Request.from_record(sweep["request"])
    work = Workspace(Path(sweep["results"]), list(map(Path, sweep["shards"])), request)
    stored, points = work.stored(), set(request.points)
    sizes = Counter(cell.repeat for cell in stored if cell.point in points)
    added = set(request.cells()[min(request.depths, default=request.repeats) * len(points) :])
    cells = [
        cell
        for cell in request.with_repeats(max(sizes, default=-1) + 1).cells()
        if sizes[cell.repeat] == len(points) or (cell in added and cell in stored)
    ]
    return result_of(part_of(work, cells)["about"], cells, stored) if cells else None


def main(job: Job[PublishParams]) -> None:
    reference, sweeps = Path(job.options["reference"]), job.params["sweeps"]
    built = {name: result for name in sweeps if (result := stored_repeats(sweeps[name]))}
    others = read_results(job.inputs["results"])
    for remark in publish(Path("figures/full"), others | built, job.params, reference):
        say(remark)


if __name__ == "__main__":
    run(main)
