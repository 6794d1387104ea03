"""How large a table may be. It is held in memory while it is read."""

from sparseproj.errors import InputError

MAX_TEXT_BYTES = 2**31  # after decompression
MAX_WORKBOOK_BYTES = 2**30  # after decompression
MAX_VALUES = 500_000_000
MAX_FEATURES = 200_000
MAX_SAMPLES = 2_000_000


def check_bytes(name: str, size: int, limit: int) -> None:
    """Refuse a file that holds more than `limit` bytes."""
    if size > limit:
        raise InputError(
            f"{name} holds more than the limit of {limit / 2**30:g} GiB. "
            "Save a sample of it, or save it as .npz."
        )


def check_shape(name: str, samples: int, features: int) -> None:
    """Refuse a table that is too large."""
    if samples > MAX_SAMPLES or features > MAX_FEATURES or samples * features > MAX_VALUES:
        raise InputError(
            f"{name} has {samples:,} samples of {features:,} features. The limits are "
            f"{MAX_SAMPLES:,} samples, {MAX_FEATURES:,} features and {MAX_VALUES:,} values: "
            "use a sample of it."
        )
