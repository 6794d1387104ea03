"""Downloading with the hub's own library, but with our patience and our messages."""

import os
import time
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from huggingface_hub import constants, errors, get_session, hf_hub_download, set_client_factory

from sparseproj.acquire.download import (
    _BusyError,
    _InterruptedError,
    _UnusableError,
    _wait_for_turn,
)
from sparseproj.acquire.rate_limits import requested_wait
from sparseproj.errors import InputError

HUB = "https://huggingface.co"


@cache
def _take_over_retries() -> None:
    """The library would try five times, and wait as long as any server asks, without a word."""
    usual = get_session()

    class Client(type(usual)):  # type: ignore[misc]
        def send(self, request: Any, **options: Any) -> Any:
            try:
                response = super().send(request, **options)
            except errors.OfflineModeIsEnabled:
                raise
            except Exception as error:  # each transport has errors of its own
                raise _InterruptedError(f"no connection ({type(error).__name__})") from error
            if response.status_code in (429, 503):
                response.close()
                raise _BusyError(response.status_code, requested_wait(response.headers))
            return response

    set_client_factory(
        partial(Client, event_hooks=usual.event_hooks, follow_redirects=True, timeout=None)
    )


def download(
    kind: str, repository: str, revision: str, name: str, attempts: int, timeout: float
) -> Path:
    """The file in the library's cache. Its own variables for timeouts count before `timeout`."""
    _take_over_retries()
    if "HF_HUB_DOWNLOAD_TIMEOUT" not in os.environ:
        constants.HF_HUB_DOWNLOAD_TIMEOUT = timeout  # type: ignore[assignment]
    if "HF_HUB_DISABLE_XET" not in os.environ:  # Xet has a client of its own, and other timeouts
        constants.HF_HUB_DISABLE_XET = True
    ask = partial(hf_hub_download, repository, name, repo_type=kind, revision=revision)
    failed, waits, with_token = 0, 0, False
    try:
        while True:
            try:
                return Path(ask(etag_timeout=timeout, token=None if with_token else False))
            except _BusyError as error:
                _wait_for_turn(error, repository, waits := waits + 1, attempts, timeout)
            except _InterruptedError:
                with suppress(errors.LocalEntryNotFoundError):
                    return Path(ask(local_files_only=True))
                if (failed := failed + 1) >= attempts:
                    raise
                time.sleep(min(timeout, 2**failed) / 4)
            except Exception as error:
                # The user's token goes to the hub itself alone, and only if that asks for one.
                if with_token or constants.ENDPOINT != HUB or _status(error) != 401:
                    raise
                with_token = True
    except Exception as error:
        raise InputError(f"The hub did not deliver {repository}: {_remedy(error)}.") from error


def _cause(error: BaseException) -> BaseException:
    """The library wraps most refusals in "not in the local cache"."""
    return error.__cause__ or error if isinstance(error, errors.LocalEntryNotFoundError) else error


def _status(error: BaseException) -> int | None:
    cause = _cause(error)
    return cause.response.status_code if isinstance(cause, errors.HfHubHTTPError) else None


def _remedy(error: BaseException) -> str:
    cause, mirror = _cause(error), "name a mirror in HF_ENDPOINT"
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
    if (status := _status(error)) in (401, 404):
        return f"HTTP {status}, so it is not there. Check its name, or put the file in data/"
    if status == 403:
        return f"HTTP 403, so it is refused here. Put the file in data/, or {mirror}"
    if status or isinstance(cause, _UnusableError):
        return f"{f'HTTP {status}' if status else cause}. Try later, or {mirror}"
    if isinstance(cause, OSError) and cause.errno:
        return f"{cause.strerror}. Set HF_HOME to a folder with room that you may write to"
    said = cause if isinstance(cause, _InterruptedError) else f"cut off ({type(cause).__name__})"
    return f"{said}. Check the network, or {mirror}"
