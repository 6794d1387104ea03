"""Score one part of a sweep: the entry of the `classify` and `cluster` rules."""

from sparseproj.experiments.sweep import run_sweep
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.params import SweepParams
from sparseproj.jobs.storage import write_record


def main(job: Job[SweepParams]) -> None:
    inputs = (job.input("splits"), job.input("matrices"))
    device = job.options.get("device", "cpu")
    result = run_sweep(job.function("learner"), *inputs, job.params["design"], job.threads, device)
    write_record(job.output, result, indent=None)


if __name__ == "__main__":
    run(main)
