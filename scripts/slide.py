"""Draw a figure, or one of its panels, from a CSV in any format."""

from pathlib import Path

from sparseproj.base.storage import Record
from sparseproj.errors import InputError
from sparseproj.figures.csv_files import read_table
from sparseproj.figures.plots.kinds import draw
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    params, table = job.params, read_table(Path(job.options["table"]))
    if panel := params["panel"]:
        if panel not in (panels := table["panel"].unique()):
            raise InputError(f"That figure has no panel {panel}. Valid: {', '.join(panels)}.")
        table = table[table["panel"] == panel]
        table.attrs["alone"] = True
    draw(table, params["kind"], params["quantity"], job.outputs)


if __name__ == "__main__":
    run(main)
