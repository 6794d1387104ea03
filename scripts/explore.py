"""Print the advice for the user's own data."""

from sparseproj.explore._records import Advice, ExploreParams
from sparseproj.explore._steps import shown_path
from sparseproj.explore.wording import in_words
from sparseproj.jobs.entry import Job, log, run
from sparseproj.jobs.storage import read_as


def main(job: Job[ExploreParams]) -> None:
    advice = read_as(Advice, job.input("advice"))
    paths = {shown_path(path): path for path in job.params["families"]}
    for chosen in filter(None, (advice["recommended"], advice["nearest"])):
        chosen["matrix"] = paths.get(chosen["matrix"], chosen["matrix"])  # so that its code runs
    words = in_words(advice)
    log.info(words)
    print(f"\n{words}\n\nFigures: {job.input('advice').parent}/\n", flush=True)


if __name__ == "__main__":
    run(main)
