"""Compute one shard of a feature set."""

from collections.abc import Iterable
from functools import partial
from typing import cast

from sparseproj.acquire.receipt import open_receipt
from sparseproj.datasets.dataset import load_dataset
from sparseproj.datasets.images import ImageStore
from sparseproj.features.reuse import find_vectors, images_sha256
from sparseproj.features.shards import write_shard
from sparseproj.jobs.entry import Job, log, run
from sparseproj.jobs.params import FeaturesParams
from sparseproj.jobs.progress import progress
from sparseproj.jobs.records import Recipe, ShardOrigin, ShardRecord, WeightsRecord
from sparseproj.jobs.storage import read_as, remove, staged, write_record
from sparseproj.machine.arrays import Array
from sparseproj.machine.parallel import blocks, streamed_map


def main(job: Job[FeaturesParams]) -> None:
    params, store = job.params, ImageStore(job.input("dataset"))
    dataset, origin = load_dataset(store.folder)
    own, settings = slice(*params["rows"]), params["method"]["settings"]
    samples, earlier = dataset.samples[own], None
    paths, files = open_receipt(job.input("weights")) if job.inputs["weights"] else ([], [])
    recipe = Recipe(method=params["method"], first=own.start, images_sha256=None)
    about = ShardOrigin(
        name=params["name"],
        extractor=params["extractor"],
        settings=settings,
        shard=params["shard"],
        dataset=origin,
        weights=cast(WeightsRecord, files[0]) if files else None,
    )
    batches: Iterable[Array] = []
    if count := samples.shape[0]:
        extract = partial(job.function("extractor"), **settings)
        if "architecture" in settings:
            network = extract(weights=paths[0] if paths else None, device=job.options["device"])
            extract, about["device"] = partial(network), network.device
            if weights := about["weights"]:
                known = network.tensors_sha256 in params["pretrained_tensors"]
                weights["tensors_sha256"] = network.tensors_sha256
                weights["pretrained"] = weights["published"] or known
                recipe["images_sha256"] = images_sha256(samples, store)
                earlier = find_vectors(params["look_in"], samples, about, recipe)
        pieces = blocks(count, params["batch"] or count)
        if earlier:
            log.info("The vectors are those of %s.", earlier[0])
            batches = [earlier[1]]
            about["device"] = read_as(ShardRecord, earlier[0] / "about.json").get(
                "device", "unknown"
            )
        else:
            computed = streamed_map(lambda at: extract(samples[at], store), pieces, job.threads)
            batches = progress(computed, params["title"], total=len(pieces), unit=" batches")
    with staged(job.output) as folder:
        write_shard(folder, batches, dataset.labels[own], dataset.is_test[own], about)
        write_record(folder / "recipe.json", recipe)
    if earlier and "superseded" in earlier[0].parts:
        remove(earlier[0])


if __name__ == "__main__":
    run(main)
