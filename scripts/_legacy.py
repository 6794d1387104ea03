"""Write a whole folder of splits or of matrices, as earlier releases did."""

from typing import Any

from sparseproj._legacy.matrices import write_matrices
from sparseproj._legacy.sweep import write_splits
from sparseproj.features.shards import Features
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import staged


def main(job: Job[Any]) -> None:
    design, features = job.params["design"], Features(job.inputs["shards"])
    with staged(job.output) as folder:
        if "grid" in design:
            write_matrices(folder, features.shape[1], design)
        else:
            write_splits(folder, features, design)


if __name__ == "__main__":
    run(main)
