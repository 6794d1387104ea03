"""How large the user's data may be. They are held in memory while they are read."""

from sparseproj.errors import InputError

# Bytes are those of a text or a workbook, unpacked. Cells are those of any table.
MOST = {"bytes": 2**30, "cells": 10**8}
MOST |= {"samples": 2 * 10**6, "features": 200_000, "values": 5 * 10**8}
MOST_IF_SPARSE = {"samples": MOST["samples"], "features": 2**25, "nonzeros": 50_000_000}
SMALL_VALUES = 2**24  # up to here, sparse data are treated as any others, and standardised
LARGEST = 1e30  # float32 must hold what is not standardised


class LimitError(InputError):
    """No other way of reading the file would help."""


def check(name: str, is_sparse: bool = False, **counts: int) -> None:
    if not is_sparse and "features" in counts:
        counts["values"] = counts["samples"] * counts["features"]
    for what, count in counts.items():
        if count > (most := (MOST_IF_SPARSE if is_sparse else MOST)[what]):
            remedy = "Save it as .npz" if what in ("bytes", "cells") else "Use a part of it"
            limit = f"the limit{' for sparse data' * is_sparse} is {most:,}"
            raise LimitError(f"{name} has at least {count:,} {what}, and {limit}. {remedy}.")


def is_small(samples: int, features: int) -> bool:
    """Whether sparse data of this shape are made dense."""
    return samples * features <= SMALL_VALUES and features <= MOST["features"]
