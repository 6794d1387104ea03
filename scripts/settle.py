"""Add repeats where they are likely to decide open verdicts, until the budget is spent."""

from pathlib import Path

from sparseproj.audit._records import SettleParams
from sparseproj.audit._settle.laboratory import Laboratory
from sparseproj.audit._settle.settling import settle
from sparseproj.audit.publish.stored_repeats import load_result, stored_names
from sparseproj.jobs.entry import Job, run, say
from sparseproj.report.results import read_results


def main(job: Job[SettleParams]) -> None:
    params, reference = job.params, Path(job.options["reference"])
    published = stored_names(reference) if params["from_published"] else []
    results = {name: load_result(reference, name) for name in published}
    results |= read_results(job.inputs["results"])
    settle(Laboratory(results, params["sweeps"], job.threads, job.options["device"]), params, say)


if __name__ == "__main__":
    run(main)
