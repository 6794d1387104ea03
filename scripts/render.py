"""Draw a figure from its CSV alone."""

from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.params import RenderParams
from sparseproj.plots.canvas import read_table, save, styled


def main(job: Job[RenderParams]) -> None:
    with styled():
        figure = job.function("plot")(read_table(job.input("table")), job.params["quantity"])
        save(figure, job.outputs)


if __name__ == "__main__":
    run(main)
