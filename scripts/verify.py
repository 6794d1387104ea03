"""Recompute the published verdicts, and compare the figures that have been built with ours."""

from pathlib import Path

from sparseproj.audit.checking.overlap import DIFFERENT
from sparseproj.audit.checking.rebuilt import verify
from sparseproj.base.messages import log
from sparseproj.base.storage import Record
from sparseproj.errors import InputError
from sparseproj.measure.results import read_results
from sparseproj.report.recheck import recheck
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    reference = Path(job.options["reference"])
    outcomes = verify(Path("figures"), reference, job.params)
    lines = {name: f"{name:26} {o.status:16} {o.detail}".rstrip() for name, o in outcomes.items()}
    computed = read_results(job.inputs["computed"]).get("computed_claims")
    claims, faults = recheck(reference, reference.parents[1] / "README.md", computed)
    said = [*lines.values()] or ["No figure to compare is built. Those on data need data=full."]
    said += (
        [] if faults else [f"The published outcomes of {claims} claims follow from the repeats."]
    )
    log.info("\n".join(said))
    print("\n".join(said), flush=True)
    different = [lines[name] for name, outcome in outcomes.items() if outcome.status == DIFFERENT]
    errors = ["These figures differ from the reference:", *different] * bool(different)
    errors += ["What is published disagrees with the stored repeats:", *faults] * bool(faults)
    if errors:
        raise InputError("\n".join(errors))


if __name__ == "__main__":
    run(main)
