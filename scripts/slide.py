"""Draw a figure, or one of its panels, from a CSV in any format."""

from pathlib import Path

from sparseproj.errors import InputError
from sparseproj.jobs.entry import Job, run
from sparseproj.plots._kinds import PLOTS
from sparseproj.plots.canvas import read_table, save, styled
from sparseproj.report._records import SlideParams


def main(job: Job[SlideParams]) -> None:
    params, table = job.params, read_table(Path(job.options["table"]))
    if panel := params["panel"]:
        if panel not in (panels := table["panel"].unique()):
            raise InputError(f"That figure has no panel {panel}. Valid: {', '.join(panels)}.")
        table = table[table["panel"] == panel]
        table.attrs["alone"] = True
    plot = job.function("plot") if job.uses("plot") else PLOTS[params["kind"]]
    with styled():
        save(plot(table, params["quantity"]), job.outputs)


if __name__ == "__main__":
    run(main)
