"""Draw a figure from its CSV alone."""

from sparseproj.base.storage import Record
from sparseproj.figures.csv_files import read_table
from sparseproj.figures.plots.kinds import draw
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    params, table = job.params, read_table(job.input("table"))
    draw(table, params["kind"], params["quantity"], job.outputs, params.get("panel"))


if __name__ == "__main__":
    run(main)
