"""Find or fetch the files of one source, and write their receipt."""

from pathlib import Path

from sparseproj.acquire._obtain import Patience, obtain
from sparseproj.acquire._records import DownloadParams, Receipt
from sparseproj.acquire.receipt import describe
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.storage import write_record


def main(job: Job[DownloadParams]) -> None:
    published, options = job.params["published"], job.options
    patience = Patience(
        options["offline"] == "True", int(options["attempts"]), float(options["timeout"])
    )
    files = [describe(Path(path), published) for path in job.params["own"]]
    for name, addresses in job.params["fetch"].items():
        path, note = obtain(name, addresses, patience)
        vouched = [note["sha256"]] if note["url"] == job.params.get("origin") else []
        files.append(describe(path, published + vouched, note))
    write_record(job.output, Receipt(files=files))


if __name__ == "__main__":
    run(main)
