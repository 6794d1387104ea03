"""Choose among the candidates, and draw them."""

from sparseproj.base.storage import Record, read_as, write_record
from sparseproj.explore.advice import Advice
from sparseproj.explore.records import Candidates
from sparseproj.figures.csv_files import read_table, write_table
from sparseproj.figures.plots.kinds import draw
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    (json, csv, *pictures), measured = job.outputs, read_as(Candidates, job.input("candidates"))
    advice = Advice(measured, job.params["tolerance"], job.params["recall"])
    write_record(json, advice.record)
    write_table(csv, advice.table)
    draw(read_table(csv), "advice", "", pictures)


if __name__ == "__main__":
    run(main)
