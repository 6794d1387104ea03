"""Getting one file: an earlier download, or else from the hub, or else from the other mirrors."""

from pathlib import Path
from typing import NamedTuple

from sparseproj.acquire import _hub
from sparseproj.acquire._records import Address, Fetched
from sparseproj.acquire._refusals import RefusedError
from sparseproj.acquire.checksums import checksum
from sparseproj.acquire.ledger import DOWNLOADS
from sparseproj.errors import InputError
from sparseproj.jobs.entry import say


class Patience(NamedTuple):
    offline: bool
    attempts: int  # for each address
    timeout: float  # seconds


def obtain(name: str, addresses: list[Address], patience: Patience) -> tuple[Path, Fetched]:
    """Where the file lies, and where it came from."""
    # Here, as planning otherwise does without requests.
    from sparseproj.acquire.download import Mirror, download, usable_download

    target, mirrors = DOWNLOADS / name, [Mirror(**address) for address in addresses]
    if note := usable_download(target, mirrors):
        return target, note
    if patience.offline:
        raise InputError(f"{name} is missing, and offline=True. Put it in {DOWNLOADS}/.")
    others = [mirror for mirror in mirrors if not _hub.hub_file(mirror.url)]
    failures: list[InputError] = []
    try:
        for mirror in mirrors:
            if file := _hub.hub_file(mirror.url):
                try:
                    path = _hub.fetch(file, mirror.checksums, patience.attempts, patience.timeout)
                    return path, Fetched(url=mirror.url, sha256=checksum(path))
                except InputError as failure:
                    if not others and mirror is mirrors[-1]:
                        raise
                    failures.append(failure)
                    say(f"{failure} Trying the next address.")
        return target, download(target, others, patience.attempts, patience.timeout)
    except RefusedError as refusal:
        if all(isinstance(failure, RefusedError) for failure in failures):
            raise
        raise InputError(str(refusal)) from refusal  # an earlier address may deliver another time
