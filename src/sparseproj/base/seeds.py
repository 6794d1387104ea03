"""Random streams named after their purpose, so that job order and core count cannot matter."""

import hashlib
import json

import numpy as np


def derive_seed(base: int, *names: str | float | None) -> int:
    """A 63-bit seed that depends on the base seed and on every name."""
    digest = hashlib.sha256(json.dumps([base, *names]).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1


def generator(base: int, *names: str | float | None) -> np.random.Generator:
    """The stream for `names`: `generator(0, "split", "yaleb", 3)` draws YaleB's fourth split."""
    return np.random.default_rng(derive_seed(base, *names))
