"""What a job tells its user and its log. No password or token gets into either."""

import logging
import re
import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

# It ends at white space or a quote, and before the punctuation of the sentence around it.
_ADDRESS = re.compile(r"""(?P<scheme>\b\w+://)(?P<rest>[^\s"]*[^\s"'.,:;)\]\\])""")
# The second form is a password with a / ? or # that was not escaped. A port is none.
_CREDENTIALS = re.compile(r"^[^/?#]*@|^[^/:]*:(?!\d+[/?#])[^@]*@")
log = logging.getLogger("sparseproj")


def progress(
    items: Iterable[Any] | None, title: str, delay: float | None = None, **options: Any
) -> Any:
    """A tqdm bar that appears after `delay` seconds, and writes rarely unless it is watched."""
    usual, interval = (15, 1) if sys.stderr.isatty() else (120, 60)
    delay = usual if delay is None else delay
    return tqdm(items, desc=title, delay=delay, **{"mininterval": interval} | options)


def without_secrets(text: str) -> str:
    """With the user, the password, the query and the fragment cut out of each address."""

    def cut(address: re.Match[str]) -> str:
        return address["scheme"] + re.split(r"[?#]", _CREDENTIALS.sub("", address["rest"]))[0]

    return _ADDRESS.sub(cut, text)


def say(line: str) -> None:
    """Tell the user something now, and keep it in the job's log."""
    log.info("%s", line)
    print(without_secrets(line), file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    """In no more detail than an estimate has."""
    minutes = seconds / 60
    if minutes >= 90:
        return f"{round(minutes / 30) / 2 if minutes < 300 else round(minutes / 60):g} hours"
    return f"{5 * round(minutes / 5) if minutes > 20 else max(1, round(minutes))} min"
