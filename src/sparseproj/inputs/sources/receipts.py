"""A receipt lists the files of one source, wherever they are, with their checksums.

Receipts are the outputs of the `download` rule. The files are not, because Snakemake deletes the
outputs of a job that reruns or fails.
"""

from pathlib import Path

from sparseproj.base.messages import say, without_secrets
from sparseproj.base.storage import read_as
from sparseproj.errors import InputError
from sparseproj.inputs.sources.caches import hub_file, is_damaged_blob
from sparseproj.inputs.sources.copies import checksum
from sparseproj.inputs.sources.ledger import DOWNLOADS, RefusedError, accepted_download
from sparseproj.inputs.sources.records import Address, Fetched, FileRecord, Receipt, ReceiptLine


def describe(path: Path, published: list[str], download: Fetched | None = None) -> ReceiptLine:
    sha256 = download["sha256"] if download else checksum(path)
    if not download and is_damaged_blob(path):
        raise InputError(
            f"{path.name} in the hub's cache is damaged. Delete {path.resolve()} and run again."
        )
    return {
        "path": str(path),
        "name": path.name,
        "sha256": sha256,
        "published": sha256.startswith(tuple(published)),
        "url": without_secrets(download["url"]) if download else None,
    }


def open_receipt(path: Path) -> tuple[list[Path], list[FileRecord]]:
    """The files of a receipt, and what provenance may say of them: nothing about this machine."""
    files = read_as(Receipt, path)["files"]
    paths = [Path(file["path"]) for file in files]
    for missing in (found for found in paths if not found.exists()):
        raise InputError(f"{missing} has gone. Put it back, or delete {path} to fetch it again.")
    for found, file in zip(paths, files, strict=True):
        if file["url"] and checksum(found) != file["sha256"]:
            raise InputError(f"{found} is damaged. Delete it and {path}, and run again.")
    return paths, [
        FileRecord(name=f["name"], sha256=f["sha256"], published=f["published"]) for f in files
    ]


def obtain(
    name: str, mirrors: list[Address], offline: bool, attempts: int, timeout: float
) -> tuple[Path, Fetched]:
    """Where a file lies and came from: an earlier download, else the hub, else another mirror."""
    if note := accepted_download(target := DOWNLOADS / name, mirrors):
        return target, note
    if offline:
        raise InputError(f"{name} is missing, and offline=True. Put it in {DOWNLOADS}/.")
    from sparseproj.inputs.sources import download, hub  # here, as planning otherwise does without

    others, failures = [one for one in mirrors if not hub_file(one["url"])], list[InputError]()
    try:
        for mirror in mirrors:
            if file := hub_file(mirror["url"]):
                try:
                    path = hub.fetch(file, mirror["checksums"], attempts, timeout)
                    return path, Fetched(url=mirror["url"], sha256=checksum(path))
                except InputError as failure:
                    if not others and mirror is mirrors[-1]:
                        raise
                    failures.append(failure)
                    say(f"{failure} Trying the next address.")
        return target, download.download(target, others, attempts, timeout)
    except RefusedError as refusal:
        if all(isinstance(failure, RefusedError) for failure in failures):
            raise
        raise InputError(str(refusal)) from refusal  # an earlier address may deliver another time
