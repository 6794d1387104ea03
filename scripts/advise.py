"""Choose among the candidate matrices, and draw them."""

from sparseproj.explore._records import AdviseParams, Candidates
from sparseproj.explore.recommendation import advice_table, recommend
from sparseproj.explore.wording import pipeline_code
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import read_as, write_record
from sparseproj.plots.advice import against_m
from sparseproj.plots.canvas import read_table, save, styled
from sparseproj.report.tables import write_table


def main(job: Job[AdviseParams]) -> None:
    (json, csv, *pictures), measured = job.outputs, read_as(Candidates, job.input("candidates"))
    advice = recommend(measured, job.params["tolerance"])
    advice["baseline"]["code"] = pipeline_code(advice, None)
    if advice["recommended"]:
        advice["code"] = pipeline_code(advice, advice["recommended"])
    write_record(json, advice)
    write_table(csv, advice_table(measured, advice))
    with styled():
        save(against_m(read_table(csv), "kNN accuracy"), pictures)


if __name__ == "__main__":
    run(main)
