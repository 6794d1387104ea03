"""Add the store's repeats, and the simulations that were built, to the published results."""

from collections import Counter
from pathlib import Path

from sparseproj.audit._records import MeasuredSweep, PublishParams
from sparseproj.audit.publish._growth import result_of, why_timings_stay
from sparseproj.audit.publish.reference import publish
from sparseproj.audit.publish.stored_repeats import load_result, stored_names
from sparseproj.experiments._design import Request
from sparseproj.experiments._parts import part_of
from sparseproj.experiments._workspace import Workspace
from sparseproj.jobs.entry import Job, run, say
from sparseproj.report.disclosure import other_inputs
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

    def published() -> Counter[str]:
        names = built.keys() & set(stored_names(reference))
        return Counter({n: len(load_result(reference, n).rows) for n in names})

    before, others = published(), read_results(job.inputs["results"])
    publish(Path("figures/full"), others | built, job.params, reference)
    after = published()
    for name in sorted(others.keys() & set(stored_names(reference))):
        if reasons := why_timings_stay(load_result(reference, name), others[name]):
            say(f"{name}: the published timings stay, as {reasons}.")
    for name, result in built.items():
        if departures := other_inputs(result):
            say(f"{name}: not published. {' '.join(departures)}")
        elif after[name] > before[name]:
            added, whole = after[name] - before[name], load_result(reference, name).whole_repeats
            say(f"{name}: {added:,} values were added. Every point has {whole} repeats.")
    if after != before:
        say("Check those numbers under `repeats` in figures/reference/config.yaml.")


if __name__ == "__main__":
    run(main)
