"""Find or fetch the files of one source, and write their receipt."""

from pathlib import Path

from sparseproj.acquire.download import Mirror, download, usable_download
from sparseproj.acquire.ledger import DOWNLOADS
from sparseproj.acquire.receipt import describe
from sparseproj.errors import InputError
from sparseproj.jobs.entry import Job, run
from sparseproj.jobs.params import DownloadParams
from sparseproj.jobs.records import Receipt
from sparseproj.jobs.storage import write_record


def main(job: Job[DownloadParams]) -> None:
    published, options = job.params["published"], job.options
    files = [describe(Path(path), published) for path in job.params["own"]]
    for name, listed in job.params["fetch"].items():
        target, mirrors = DOWNLOADS / name, [Mirror(**mirror) for mirror in listed]
        note = usable_download(target, mirrors)
        if not note and options["offline"] == "True":
            raise InputError(f"{name} is missing, and offline=True. Put it in {DOWNLOADS}/.")
        note = note or download(
            target, mirrors, int(options["attempts"]), float(options["timeout"])
        )
        vouched = [note["sha256"]] if note["url"] == job.params.get("origin") else []
        files.append(describe(target, published + vouched, note))
    write_record(job.output, Receipt(files=files))


if __name__ == "__main__":
    run(main)
