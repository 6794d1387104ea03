"""Notes on what was downloaded, which tell it from a user's own file, and on what was refused."""

import json
from pathlib import Path

from sparseproj.base.checksums import short_hash
from sparseproj.base.storage import read_as, read_record, write_record
from sparseproj.errors import InputError
from sparseproj.inputs.sources.records import Address, DownloadNote, DownloadParams

DOWNLOADS = Path("data")
# Weights that a run has gone on without. A refusal lasts until `--forcerun download`.
REFUSALS = Path("results/receipts/refused")
# While it exists, the demo downloads no weights. Each run starts by deleting it.
OUTAGE = Path(".snakemake/outage.json")
REFUSING_STATUSES = (401, 403, 404, 410, 451)


def _note(path: Path) -> Path:
    return path.with_name(f".{path.name}.json")


def note_download(path: Path, finished: Path, url: str, sha256: str) -> None:
    """Record that `finished`, about to be renamed to `path`, is a checked download."""
    stat = finished.stat()
    record = DownloadNote(url=url, sha256=sha256, bytes=stat.st_size, modified=int(stat.st_mtime))
    write_record(_note(path), record)


def noted_download(path: Path) -> DownloadNote | None:
    """The note on `path`, if it is a download of ours that nobody has touched since."""
    try:
        record, stat = read_as(DownloadNote, _note(path)), path.stat()
    except (InputError, OSError):
        return None
    untouched = (record["bytes"], record["modified"]) == (stat.st_size, int(stat.st_mtime))
    return record if untouched else None


def accepted_download(path: Path, mirrors: list[Address]) -> DownloadNote | None:
    """The note, if its checksum is among those of a mirror, or if a mirror lists none."""
    note = noted_download(path)
    prefixes = tuple(known for mirror in mirrors for known in mirror["checksums"] or [""])
    return note if note and note["sha256"].startswith(prefixes) else None


class RefusedError(InputError):
    """Every address has answered that it will not give us this file."""


def note_refusal(source: str, order: DownloadParams) -> None:
    write_record(REFUSALS / f"{source}.json", _refusal_of(order))


def was_refused(source: str, order: DownloadParams) -> bool:
    try:
        return read_record(REFUSALS / f"{source}.json") == _refusal_of(order)
    except InputError:  # asking again does no harm
        return False


def _refusal_of(order: DownloadParams) -> dict[str, str]:
    return {"addresses": short_hash(json.dumps(order["fetch"]).encode())}  # one may hold a password
