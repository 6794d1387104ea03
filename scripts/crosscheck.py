"""Recompute a sample of the results that have been built with plain.py, and compare."""

from pathlib import Path

from threadpoolctl import threadpool_limits

from sparseproj.audit.checking.crosscheck import crosscheck
from sparseproj.base.messages import say
from sparseproj.base.storage import Record
from sparseproj.errors import InputError
from sparseproj.figures.provenance import follows
from sparseproj.measure.results import read_results
from sparseproj.measure.workspace import Workspace
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    sweeps, faults, count = job.params["sweeps"], [], 0
    for name in job.params["passed_over"]:
        say(f"{name}: not checked. It has other settings or code, or its inputs are gone.")
    if not sweeps:
        raise InputError(
            "No figure on data has been built with these settings. Give the same --config as "
            "when you built them, or name one: snakemake figure1 crosscheck."
        )
    results = read_results([Path(part) for sweep in sweeps.values() for part in sweep["parts"]])
    with threadpool_limits(job.threads):
        for name, sweep in sweeps.items():
            say(name)
            work, sample = Workspace(sweep, sweep["shards"]), (sweep["points"], job.params["seed"])
            for checked in crosscheck(name, work, results[name], *sample):
                say(f"  {checked}")
                faults += [f"{name}: {checked}"] * (not checked.agrees)
                count += 1
    tables = job.params["tables"]
    changed = (table for table in tables if not follows(Path(table), results))
    faults += [f"{table} is not the mean of its stored repeats." for table in changed]
    if faults:
        raise InputError("\n".join(["The crosscheck has failed:", *faults]))
    say(f"{count} points agree with plain.py. {len(tables)} tables follow from their repeats.")


if __name__ == "__main__":
    run(main)
