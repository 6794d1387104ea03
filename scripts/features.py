"""Compute one shard of a feature set."""

from collections.abc import Iterator
from functools import partial

from sparseproj.acquire.receipt import open_receipt
from sparseproj.datasets.dataset import load_dataset
from sparseproj.datasets.images import ImageStore
from sparseproj.features.shards import write_shard
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.progress import progress
from sparseproj.jobs.storage import staged
from sparseproj.machine.arrays import Array
from sparseproj.machine.parallel import blocks, thread_map


def main(job: Job) -> None:
    params, store = job.params, ImageStore(job.input("dataset"))
    dataset, origin = load_dataset(store.folder)
    own = slice(*params["rows"])
    samples, settings = dataset.samples[own], params["settings"]
    paths, weights = open_receipt(job.input("weights")) if job.inputs["weights"] else ([], [])

    def batches() -> Iterator[Array]:
        make = job.function("extractor")
        if "architecture" in settings:
            file = paths[0] if paths else None
            extract = make(**settings, weights=file, device=job.options["device"])
        else:
            extract = partial(make, **settings)
        pieces = blocks(len(samples), params["batch"] or len(samples))
        for turn in progress(blocks(len(pieces), job.threads), params["title"], unit=" batches"):
            yield from thread_map(lambda at: extract(samples[at], store), pieces[turn], job.threads)

    about = {key: params[key] for key in ("name", "extractor", "settings", "shard")}
    about |= {"dataset": origin, "weights": weights[0] if weights else None}
    with staged(job.output) as folder:
        write_shard(folder, batches(), dataset.labels[own], dataset.is_test[own], about)


if __name__ == "__main__":
    run(main)
