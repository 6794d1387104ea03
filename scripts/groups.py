"""Find which samples of the user's own data must stay on one side of a split."""

import numpy as np
from threadpoolctl import threadpool_limits

from sparseproj.base.storage import Record, read_as, write_record
from sparseproj.explore.grouping import find_groups
from sparseproj.inputs.datasets.records import DatasetRecord, NamedGroups
from sparseproj.inputs.features.shards import Features
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
    features, decoded = Features(job.inputs["shards"]), job.input("dataset")
    named = read_as(NamedGroups, path) if (path := decoded / "groups.json").exists() else None
    with threadpool_limits(job.threads):
        found = find_groups(features[np.arange(features.shape[0])], features.labels, named)
    found["class_names"] = read_as(DatasetRecord, decoded / "about.json")["class_names"]
    write_record(job.output, found, indent=None)


if __name__ == "__main__":
    run(main)
