"""Notes on the weights that a run has asked for, and then gone on without.

A refusal lasts until `--forcerun download`. Any other failure counts for one run only.
"""

import json
from pathlib import Path

from sparseproj.acquire._records import DownloadParams, Refusal
from sparseproj.errors import InputError
from sparseproj.jobs._stamps import short_hash
from sparseproj.jobs.storage import read_record, write_record

REFUSALS = Path("results/receipts/refused")
# While it exists, the demo downloads no weights. Each run starts by deleting it.
OUTAGE = Path(".snakemake/outage.json")
REFUSING_STATUSES = (401, 403, 404, 410, 451)


class RefusedError(InputError):
    """Every address has answered that it will not give us this file."""


def note_refusal(source: str, order: DownloadParams) -> None:
    """Of all the addresses in this `order`."""
    write_record(REFUSALS / f"{source}.json", _refusal_of(order))


def was_refused(source: str, order: DownloadParams) -> bool:
    """At the addresses of today's `order`."""
    try:
        return read_record(REFUSALS / f"{source}.json") == _refusal_of(order)
    except InputError:  # asking again does no harm
        return False


def _refusal_of(order: DownloadParams) -> Refusal:
    return Refusal(addresses=short_hash(json.dumps(order["fetch"]).encode()))
