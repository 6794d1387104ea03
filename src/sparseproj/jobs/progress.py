"""Progress bars that stay out of sight in short jobs."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress(
    items: Iterable[Any] | None, title: str, delay: float | None = None, **options: Any
) -> Any:
    """A tqdm bar that appears after `delay` seconds, and writes rarely unless it is watched."""
    usual, interval = (15, 1) if sys.stderr.isatty() else (120, 60)
    delay = usual if delay is None else delay
    return tqdm(items, desc=title, delay=delay, mininterval=interval, **options)
