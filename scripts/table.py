"""Turn results into a figure's CSV and its provenance."""

from sparseproj.figures.csv_files import write_table
from sparseproj.figures.provenance import FigureFacts, write_provenance
from sparseproj.figures.tables import figure_table
from sparseproj.measure.results import read_results
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[FigureFacts]) -> None:
    (csv, provenance), figure = job.outputs, job.params
    results = read_results(job.inputs["results"])
    table = figure_table(figure["kind"], list(results.values()), figure.get("left_out", []))
    write_table(csv, table)
    write_provenance(provenance, csv, figure, results)


if __name__ == "__main__":
    run(main)
