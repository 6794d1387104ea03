"""Measure what each candidate matrix loses on the user's own data."""

import numpy as np

from sparseproj.experiments._parts import describe
from sparseproj.experiments._split_store import draw_split
from sparseproj.experiments._workspace import Workspace
from sparseproj.explore._records import CandidatesParams
from sparseproj.explore.candidates import _as_held, _measure, _varying
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import write_record


def main(job: Job[CandidatesParams]) -> None:
    work = Workspace.of(job)
    features, about = work.features, describe(work)
    about["standardize"] = "none"  # the splits are the sweep's, but the rows are as they came
    rows = features[np.arange(features.shape[0])]
    rows = _as_held(_varying(rows) if features.is_sparse else rows)
    measured = _measure(
        about,
        lambda n: (rows, features.labels, *draw_split(features, work.experiment.preparation, n)),
        job.params["design"],
        job.threads,
    )
    write_record(job.output, measured, indent=None)


if __name__ == "__main__":
    run(main)
