"""Print the sparsest matrix that will do for the user's own data."""

from sparseproj.explore.advice import advise
from sparseproj.jobs.entry import Job, log, run
from sparseproj.jobs.params import ExploreParams
from sparseproj.report.results import read_results


def main(job: Job[ExploreParams]) -> None:
    original, _, over_d = read_results(job.inputs["results"]).values()
    advice = advise(original, over_d)
    log.info(advice)
    print(f"\n{advice}\nFigures: {job.inputs['figures'][0].parent}/\n", flush=True)


if __name__ == "__main__":
    run(main)
