"""Evaluate a formula or run a simulation."""

from sparseproj.base.storage import Record, write_record
from sparseproj.measure.records import Part
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    arguments = job.params["arguments"]
    write_record(job.output, Part(about=arguments, rows=job.function(**arguments)), indent=None)


if __name__ == "__main__":
    run(main)
