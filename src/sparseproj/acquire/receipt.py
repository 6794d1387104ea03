"""A receipt lists the files of one source, wherever they are, with their checksums.

Receipts are the outputs of the `download` rule. The files are not, because Snakemake deletes the
outputs of a job that reruns or fails.
"""

from pathlib import Path

from sparseproj.acquire._hub import is_damaged_blob
from sparseproj.acquire._records import Fetched, FileRecord, Receipt, ReceiptLine
from sparseproj.acquire.checksums import checksum
from sparseproj.errors import InputError
from sparseproj.jobs.redaction import without_secrets
from sparseproj.jobs.storage import read_as


def describe(path: Path, published: list[str], download: Fetched | None = None) -> ReceiptLine:
    """One line of a receipt. `published` are the publisher's checksums, or prefixes of them."""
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
