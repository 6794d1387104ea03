"""Where torchvision and timm keep the weights that they have downloaded. These are only read."""

import os
import re
from pathlib import Path


def _cache(variable: str, name: str) -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", name)
    return Path(os.environ.get(variable) or default).expanduser().absolute()


def torch_checkpoints() -> Path:
    """The folder that `torch.hub` downloads to."""
    return _cache("TORCH_HOME", "torch") / "hub" / "checkpoints"


def hub_copies(url: str) -> list[Path]:
    """The copies of the file at a Hugging Face address in that hub's cache."""
    address = re.fullmatch(r"https://huggingface\.co/(.+?)/(.+?)/resolve/main/(.+)", url)
    if not address:
        return []
    hub = Path(os.environ.get("HF_HUB_CACHE") or _cache("HF_HOME", "huggingface") / "hub")
    snapshots = hub.expanduser().absolute() / f"models--{address[1]}--{address[2]}" / "snapshots"
    return sorted(path for path in snapshots.glob(f"*/{address[3]}") if path.is_file())
