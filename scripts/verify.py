"""Compare the figures that have been built with the reference results."""

from pathlib import Path

from sparseproj.audit.verify import DIFFERENT, verify
from sparseproj.errors import InputError
from sparseproj.jobs.entry import Job, log, run
from sparseproj.jobs.params import VerifyParams


def main(job: Job[VerifyParams]) -> None:
    outcomes = verify(Path("figures"), Path(job.options["reference"]), job.params["needs_data"])
    lines = {name: f"{name:26} {o.status:13} {o.detail}".rstrip() for name, o in outcomes.items()}
    if not lines:
        raise InputError("There is nothing to compare. Build a figure first: snakemake norm")
    log.info("\n".join(lines.values()))
    print("\n".join(lines.values()), flush=True)
    if different := [
        lines[name] for name, outcome in outcomes.items() if outcome.status == DIFFERENT
    ]:
        raise InputError("\n".join(["These figures differ from the reference:", *different]))


if __name__ == "__main__":
    run(main)
