"""Files on the Hugging Face hub, through its own library, which reads the user's `HF_*` settings.

They stay in the hub's cache, where other programs find them too.
"""

import os
import re
from pathlib import Path
from typing import NamedTuple

from huggingface_hub import constants

from sparseproj.acquire.checksums import checksum
from sparseproj.errors import InputError

ADDRESS = re.compile(r"https://huggingface\.co/(datasets/)?([^/]+/[^/]+)/resolve/([^/]+)/([^?]+)")


class HubFile(NamedTuple):
    """`kind` is "model" or "dataset"."""

    kind: str
    repository: str
    revision: str
    name: str


def hub_file(url: str) -> HubFile | None:
    """What an address on huggingface.co names; None for any other address."""
    if not (found := ADDRESS.fullmatch(url)):
        return None
    return HubFile("dataset" if found[1] else "model", found[2], found[3], found[4])


def cached_snapshots(kind: str, repository: str) -> list[Path]:
    """The folder of each revision in the cache. `scan_cache_dir` would read the whole cache."""
    name = constants.REPO_ID_SEPARATOR.join([f"{kind}s", *repository.split("/")])
    return sorted(Path(constants.HF_HUB_CACHE, name, "snapshots").absolute().glob("*"))


def is_as_delivered(path: Path) -> bool:
    """Whether a large file in the cache is unchanged: it links to a blob named by its SHA-256."""
    return path.is_symlink() and Path(os.readlink(path)).name == checksum(path)


def fetch(file: HubFile, checksums: list[str]) -> Path:
    """The file in the cache, downloaded if need be. It must match one of `checksums`, if any."""
    from huggingface_hub import hf_hub_download  # takes a moment, and planning does without

    try:
        found = hf_hub_download(
            file.repository, file.name, repo_type=file.kind, revision=file.revision
        )
    except Exception as error:  # each of its transports has errors of its own
        raise InputError(f"The hub did not deliver {file.repository}: {_remedy(error)}.") from error
    path = Path(found)
    is_sound = not path.is_symlink() or is_as_delivered(path)
    if not (checksum(path).startswith(tuple(checksums)) if checksums else is_sound):
        raise InputError(
            f"{file.name} of {file.repository} has the wrong checksum, {checksum(path)[:12]}. If "
            f"your copy was changed, delete {path.resolve()} and run again."
        )
    return path


def _remedy(error: BaseException) -> str:
    from huggingface_hub import errors

    # The library wraps most refusals in "not in the local cache".
    if isinstance(error, errors.LocalEntryNotFoundError):
        error = error.__cause__ or error
    if constants.HF_HUB_OFFLINE:
        return "it is not in the cache, and HF_HUB_OFFLINE is set. Unset that"
    if isinstance(error, errors.GatedRepoError):
        return "it is gated. Accept its terms on its page, then run `hf auth login` or set HF_TOKEN"
    if isinstance(error, errors.HfHubHTTPError):
        status = error.response.status_code
        token = "check HF_TOKEN, " * (status in (401, 403))
        return f"HTTP {status}. Try later, {token}or name a mirror in HF_ENDPOINT"
    if isinstance(error, OSError) and error.errno:
        return f"{error.strerror}. Set HF_HOME to a folder with room that you may write to"
    return f"no connection ({type(error).__name__}). Check the network, or set HF_ENDPOINT"
