"""Compute one published claim or figure again, and compare it with what is published."""

from pathlib import Path

from sparseproj.audit.checking.recompute import measured, report, simulated
from sparseproj.audit.checking.subject import Subject
from sparseproj.base.messages import log
from sparseproj.base.storage import Record
from sparseproj.errors import InputError
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    params, device = job.params, job.options["device"]
    subject = Subject(Path(job.options["reference"]), **params["subject"])
    here = {name: simulated(subject, name, how) for name, how in params["simulations"].items()}
    for name, sweep in params["sweeps"].items():
        here[name] = measured(subject, name, sweep, job.threads, device)
    said, faults = report(subject, here)
    log.info("\n".join(said))
    print("\n".join(said), flush=True)
    if faults:
        raise InputError("\n".join([f"{subject.name} differs from what is published:", *faults]))


if __name__ == "__main__":
    run(main)
