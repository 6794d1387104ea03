"""Notes on the weights that a run has asked for, and then gone on without."""

from pathlib import Path

from sparseproj.acquire._records import DownloadParams, Refusal
from sparseproj.jobs.storage import read_as, write_record

REFUSALS = Path("results/receipts/refused")


def note_refusal(source: str, order: DownloadParams) -> None:
    """It lasts until `--forcerun download`."""
    write_record(REFUSALS / f"{source}.json", Refusal(fetch=order["fetch"]))


def was_refused(source: str, order: DownloadParams) -> bool:
    """At the addresses of today's `order`."""
    path = REFUSALS / f"{source}.json"
    return path.exists() and read_as(Refusal, path)["fetch"] == order["fetch"]
