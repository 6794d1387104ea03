"""Measure what each candidate loses on the user's own data."""

import numpy as np

from sparseproj.base.storage import read_as, write_record
from sparseproj.explore.candidates import Samples, as_held, measure, varying
from sparseproj.explore.records import CandidateDesign
from sparseproj.inputs.features.shards import Features
from sparseproj.measure.records import Grouping
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[CandidateDesign]) -> None:
    features, grouping = Features(job.inputs["shards"]), read_as(Grouping, job.input("groups"))
    rows = features[np.arange(features.shape[0])]
    rows = as_held(varying(rows) if features.is_sparse else rows)
    samples = Samples(rows, features.labels, features.about, grouping)
    write_record(job.output, measure(samples, job.params, job.threads), indent=None)


if __name__ == "__main__":
    run(main)
