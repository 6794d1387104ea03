"""Measure what each candidate matrix loses on the user's own data."""

import numpy as np

from sparseproj.base.storage import Record, read_as, write_record
from sparseproj.explore.candidates import Samples, as_held, measure, varying
from sparseproj.inputs.features.shards import Features
from sparseproj.measure.design import Preparation
from sparseproj.measure.records import Grouping
from sparseproj.measure.splits import draw_split
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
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
