"""Find or fetch the files of one source, and write their receipt."""

from pathlib import Path

from sparseproj.base.storage import write_record
from sparseproj.inputs.sources.receipts import describe, obtain
from sparseproj.inputs.sources.records import DownloadParams, Receipt
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[DownloadParams]) -> None:
    published, options = job.params["published"], job.options
    patience = options["offline"] == "True", int(options["attempts"]), float(options["timeout"])
    files = [describe(Path(path), published) for path in job.params["own"]]
    for name, addresses in job.params["fetch"].items():
        path, note = obtain(name, addresses, *patience)
        vouched = [note["sha256"]] if note["url"] == job.params.get("origin") else []
        files.append(describe(path, published + vouched, note))
    write_record(job.output, Receipt(files=files))


if __name__ == "__main__":
    run(main)
