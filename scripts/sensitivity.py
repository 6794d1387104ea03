"""Report which verdicts on YaleB depend on how the papers are read."""

from sparseproj.audit.sensitivity import as_markdown, compare_readings
from sparseproj.base.storage import Record, write_record, write_whole
from sparseproj.measure.results import read_results
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    markdown, json = job.outputs
    results = read_results(job.inputs["results"])
    report = compare_readings(results, job.params["readings"])
    write_record(json, report)
    write_whole(markdown, as_markdown(report))
    print(as_markdown(report))


if __name__ == "__main__":
    run(main)
