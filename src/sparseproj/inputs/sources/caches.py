"""The files that the Hugging Face hub's library and torchvision keep in their caches."""

import os
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from huggingface_hub import constants

from sparseproj.inputs.sources.copies import checksum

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
    return HubFile("dataset" if found[1] else "model", *map(unquote, found.groups()[1:]))


def cached_snapshots(kind: str, repository: str) -> list[Path]:
    """The folder of each revision in the cache. `scan_cache_dir` would read the whole cache."""
    name = constants.REPO_ID_SEPARATOR.join([f"{kind}s", *repository.split("/")])
    return sorted(Path(constants.HF_HUB_CACHE, name, "snapshots").absolute().glob("*"))


def is_as_delivered(path: Path) -> bool:
    """Whether a large file in the cache is unchanged: it links to a blob named by its SHA-256."""
    return path.is_symlink() and Path(os.readlink(path)).name == checksum(path)


def is_damaged_blob(path: Path) -> bool:
    """Whether a file links to a blob of the cache that no longer has the SHA-256 of its name."""
    target = Path(os.readlink(path)) if path.is_symlink() else Path()
    is_blob = target.parent.name == "blobs" and re.fullmatch(r"[0-9a-f]{64}", target.name)
    return bool(is_blob) and not is_as_delivered(path)


def torch_checkpoints() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "torch")
    home = Path(os.environ.get("TORCH_HOME") or default).expanduser().absolute()
    return home / "hub" / "checkpoints"


def hub_copies(url: str) -> list[Path]:
    if not (file := hub_file(url)):
        return []
    copies = (folder / file.name for folder in cached_snapshots(file.kind, file.repository))
    return [path for path in copies if path.is_file()]
