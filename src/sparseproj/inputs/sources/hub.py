"""Downloading into the hub's cache with its own library, which reads the user's `HF_*` settings."""

import os
from functools import partial
from pathlib import Path

from huggingface_hub import constants, errors, hf_hub_download
from huggingface_hub.utils import httpx  # type: ignore[attr-defined]
from urllib3 import HTTPResponse
from urllib3.exceptions import InvalidHeader

from sparseproj.errors import InputError
from sparseproj.inputs.sources.caches import HubFile, is_damaged_blob
from sparseproj.inputs.sources.copies import checksum
from sparseproj.inputs.sources.download import Retries, UnusableError
from sparseproj.inputs.sources.ledger import REFUSING_STATUSES, RefusedError

HUB = "https://huggingface.co"


def _download(file: HubFile, attempts: int, timeout: float) -> Path:
    """The library's own variables for timeouts count before `timeout`."""
    kind, repository, revision, name = file
    if "HF_HUB_DOWNLOAD_TIMEOUT" not in os.environ:
        constants.HF_HUB_DOWNLOAD_TIMEOUT = timeout  # type: ignore[assignment]
    if "HF_HUB_DISABLE_XET" not in os.environ:  # Xet has a client of its own, and other timeouts
        constants.HF_HUB_DISABLE_XET = True
    ask = partial(hf_hub_download, repository, name, repo_type=kind, revision=revision)
    with_token, retries = False, Retries.of(attempts, timeout)
    try:
        while True:
            try:
                return Path(ask(etag_timeout=timeout, token=None if with_token else False))
            except errors.HfHubHTTPError as error:
                status = error.response.status_code
                # The user's token goes to the hub itself alone, and only if that asks for one.
                if status == 401 and constants.ENDPOINT == HUB and not with_token:
                    with_token = True
                elif status >= 500 and retries.total:  # of the transfer, which the library leaves
                    busy = HTTPResponse(status=status, headers=dict(error.response.headers))
                    retries = retries.increment(response=busy)
                    retries.sleep(busy)
                else:
                    raise
    except (httpx.HTTPError, OSError, UnusableError, InvalidHeader) as error:
        # The library wraps most failures in "not in the local cache".
        is_wrapped = isinstance(error, errors.LocalEntryNotFoundError)
        cause = (is_wrapped and error.__cause__) or error
        failure = RefusedError if _is_refusal(cause) else InputError
        raise failure(f"The hub did not deliver {repository}: {_remedy(cause)}.") from error


def _status(error: BaseException) -> int | None:
    return error.response.status_code if isinstance(error, errors.HfHubHTTPError) else None


def _is_refusal(error: BaseException) -> bool:
    return _status(error) in REFUSING_STATUSES and not isinstance(error, errors.EgressLimitError)


def _remedy(cause: BaseException) -> str:
    status, mirror = _status(cause), "name a mirror in HF_ENDPOINT"
    if constants.HF_HUB_OFFLINE:
        variable = "HF_HUB_OFFLINE" if os.environ.get("HF_HUB_OFFLINE") else "TRANSFORMERS_OFFLINE"
        return f"it is not in the cache, and {variable} is set. Unset that"
    if isinstance(cause, errors.GatedRepoError):
        return (
            "it is gated. Accept its terms on its page, then run `hf auth login` or set HF_TOKEN. "
            "No token is sent to a mirror"
        )
    if isinstance(cause, errors.FileMetadataError):
        return f"{constants.ENDPOINT} does not answer as the hub does. Correct or unset HF_ENDPOINT"
    if status in (401, 404):
        return f"HTTP {status}, so it is not there. Check its name, or put the file in data/"
    if _is_refusal(cause):
        return f"HTTP {status}, so it is refused here. Put the file in data/, or {mirror}"
    if status or isinstance(cause, UnusableError):
        return f"{f'HTTP {status}' if status else cause}. Try later, or {mirror}"
    if isinstance(cause, OSError) and cause.errno:
        return f"{cause.strerror}. Set HF_HOME to a folder with room that you may write to"
    return f"no connection ({type(cause).__name__}). Check the network, or {mirror}"


def fetch(file: HubFile, checksums: list[str], attempts: int = 3, timeout: float = 60) -> Path:
    """The file in the cache, downloaded if need be. It must match one of `checksums`, if any."""
    path = _download(file, attempts, timeout)
    if not checksum(path).startswith(tuple(checksums) or "") or is_damaged_blob(path):
        raise InputError(
            f"{file.name} of {file.repository} has the wrong checksum, {checksum(path)[:12]}. If "
            f"your copy was changed, delete {path.resolve()} and run again."
        )
    return path
