"""How long a server that answers 429 or 503 asks us to wait."""

import re
import time
from collections.abc import Mapping
from email.utils import mktime_tz, parsedate_tz


def requested_wait(headers: Mapping[str, str]) -> float | None:
    """Seconds, by `Retry-After` (a number or a date) or `RateLimit`; None if neither says."""
    after = headers.get("Retry-After", "").strip()
    waits = [float(after)] if re.fullmatch(r"\d+(\.\d+)?", after) else []
    if date := parsedate_tz(after):
        # By the server's own clock, as ours may be off.
        now = parsedate_tz(headers.get("Date", ""))
        waits.append(max(0.0, mktime_tz(date) - (mktime_tz(now) if now else time.time())))
    # Hugging Face: "resolvers";r=0;t=55 has no requests left, and 55 s to its next window.
    for limit in headers.get("RateLimit", "").split(","):
        fields = dict(re.findall(r"\b([rt])\s*=\s*(\d+)", limit))
        if "t" in fields and not int(fields.get("r", 0)):
            waits.append(float(fields["t"]))
    return max(waits, default=None)
