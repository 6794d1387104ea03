"""Progress bars that stay out of sight in short jobs."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress(items: Iterable[Any] | None, title: str, delay: float = 15, **options: Any) -> Any:
    """A tqdm bar that appears after `delay` seconds, and writes rarely unless it is watched."""
    interval = 1 if sys.stderr.isatty() else 30
    return tqdm(items, desc=title, delay=delay, mininterval=interval, **options)
