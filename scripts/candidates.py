"""Measure what each candidate matrix loses on the user's own data."""

import numpy as np

from sparseproj.experiments._design import Preparation
from sparseproj.experiments._records import Grouping
from sparseproj.experiments._split_store import draw_split
from sparseproj.explore._records import CandidatesParams
from sparseproj.explore.candidates import Samples, as_held, measure, varying
from sparseproj.features.shards import Features
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import read_as, write_record


def main(job: Job[CandidatesParams]) -> None:
    features, grouping = Features(job.inputs["shards"]), read_as(Grouping, job.input("groups"))
    rows = features[np.arange(features.shape[0])]
    rows = as_held(varying(rows) if features.is_sparse else rows)
    samples = Samples(rows, features.labels, features.about, grouping)
    splitting = Preparation(**job.params["splitting"])
    groups = samples.groups if grouping["members"] else None
    measured = measure(
        samples,
        lambda number: draw_split(features, splitting, number, groups),
        job.params["design"],
        job.threads,
    )
    write_record(job.output, measured, indent=None)


if __name__ == "__main__":
    run(main)
