"""A receipt lists the files of one source, wherever they are, with their checksums.

Receipts are the outputs of the `download` rule. The files are not, because Snakemake deletes the
outputs of a job that reruns or fails.
"""

from pathlib import Path

from sparseproj.errors import InputError
from sparseproj.jobs.storage import Record, read_record, sha256_of


def describe(path: Path, published: list[str], download: Record | None = None) -> Record:
    """One line of a receipt. `published` are the publisher's checksums, or prefixes of them."""
    sha256 = download["sha256"] if download else sha256_of(path) if path.is_file() else None
    return {
        "path": str(path),
        "name": path.name,
        "sha256": sha256,
        "published": sha256 is not None and sha256.startswith(tuple(published)),
        "url": download["url"] if download else None,
    }


def open_receipt(path: Path) -> tuple[list[Path], list[Record]]:
    """The files of a receipt, and what provenance may say of them: nothing about this machine."""
    files = read_record(path)["files"]
    paths = [Path(file["path"]) for file in files]
    for missing in (found for found in paths if not found.exists()):
        raise InputError(f"{missing} has gone. Put it back, or delete {path} to fetch it again.")
    return paths, [{key: file[key] for key in ("name", "sha256", "published")} for file in files]
