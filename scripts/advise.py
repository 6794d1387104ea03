"""Choose among the candidate matrices, and draw them."""

from sparseproj.base.storage import Record, read_as, write_record
from sparseproj.explore.recommendation import advice_table, recommend
from sparseproj.explore.records import Candidates
from sparseproj.explore.wording import pipeline_code
from sparseproj.figures.csv_files import read_table, write_table
from sparseproj.figures.plots.kinds import draw
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    (json, csv, *pictures), measured = job.outputs, read_as(Candidates, job.input("candidates"))
    advice = recommend(measured, job.params["tolerance"])
    advice["baseline"]["code"] = pipeline_code(advice, None)
    if advice["recommended"]:
        advice["code"] = pipeline_code(advice, advice["recommended"])
    write_record(json, advice)
    write_table(csv, advice_table(measured, advice))
    draw(read_table(csv), "advice", "kNN accuracy", pictures)


if __name__ == "__main__":
    run(main)
