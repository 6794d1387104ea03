"""Read a data set from its files, whatever their layout, into one form."""

from dataclasses import replace

from sparseproj.base.damage import seal
from sparseproj.base.seeds import generator
from sparseproj.base.storage import staged
from sparseproj.inputs.datasets.dataset import draw_per_class, require_trained_classes, save_dataset
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.datasets.records import DecodeParams
from sparseproj.inputs.sources.receipts import open_receipt
from sparseproj.measure.holdout import stratified_test_set
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[DecodeParams]) -> None:
    params = job.params
    paths, files = open_receipt(job.input("receipt"))
    with staged(job.output) as folder:
        folder.mkdir()
        dataset = job.function(paths, ImageStore(folder), **params["arguments"])
        seed, names = params["seed"] or 0, ("decode", params["about"]["slot"])
        if not params["test_fraction"]:
            remedy = "Complete the copy, or split each class between its folders."
            require_trained_classes(
                dataset.labels, dataset.is_test, params["about"]["title"], remedy
            )
        if params["per_class"]:
            dataset = draw_per_class(dataset, params["per_class"], generator(seed, *names))
        if params["test_fraction"]:
            rng = generator(seed, *names, "split")
            is_test = stratified_test_set(dataset.labels, params["test_fraction"], rng)
            dataset = replace(dataset, is_test=is_test)
        save_dataset(folder, dataset, params["about"], files)
        seal(folder)


if __name__ == "__main__":
    run(main)
