"""Find or fetch the files of one source, and write their receipt."""

from pathlib import Path

from sparseproj.acquire import _hub
from sparseproj.acquire._records import DownloadParams, Fetched, Receipt
from sparseproj.acquire.checksums import checksum
from sparseproj.acquire.download import Mirror, download, usable_download
from sparseproj.acquire.ledger import DOWNLOADS
from sparseproj.acquire.receipt import describe
from sparseproj.errors import InputError
from sparseproj.jobs.entry import Job, run, say
from sparseproj.jobs.storage import write_record


def obtain(name: str, mirrors: list[Mirror], options: dict[str, str]) -> tuple[Path, Fetched]:
    """An earlier download, or else one from the hub, or else one from the other mirrors."""
    target = DOWNLOADS / name
    if note := usable_download(target, mirrors):
        return target, note
    if options["offline"] == "True":
        raise InputError(f"{name} is missing, and offline=True. Put it in {DOWNLOADS}/.")
    others = [mirror for mirror in mirrors if not _hub.hub_file(mirror.url)]
    for mirror in mirrors:
        if file := _hub.hub_file(mirror.url):
            try:
                path = _hub.fetch(file, mirror.checksums)
                return path, Fetched(url=mirror.url, sha256=checksum(path))
            except InputError as refusal:
                if not others and mirror is mirrors[-1]:
                    raise
                say(f"{refusal} Trying the next address.")
    return target, download(target, others, int(options["attempts"]), float(options["timeout"]))


def main(job: Job[DownloadParams]) -> None:
    published = job.params["published"]
    files = [describe(Path(path), published) for path in job.params["own"]]
    for name, listed in job.params["fetch"].items():
        try:
            path, note = obtain(name, [Mirror(**mirror) for mirror in listed], job.options)
        except InputError as error:
            if "optional" not in job.params:
                raise
            say(f"{error}\n{job.params['optional']}")
            continue
        vouched = [note["sha256"]] if note["url"] == job.params.get("origin") else []
        files.append(describe(path, published + vouched, note))
    write_record(job.output, Receipt(files=files))


if __name__ == "__main__":
    run(main)
