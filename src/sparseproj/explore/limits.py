"""How large a table may be. It is held in memory while it is read."""

from sparseproj.errors import InputError

MAX_BYTES = 2**30  # of a text table or workbook, after decompression
MAX_CELLS = 100_000_000  # of the same
MAX_VALUES = 500_000_000
MAX_FEATURES = 200_000
MAX_SAMPLES = 2_000_000


def check_bytes(name: str, size: int) -> None:
    """Refuse a text table or workbook that holds too many bytes."""
    if size > MAX_BYTES:
        raise InputError(
            f"{name} is above the limit of {MAX_BYTES / 2**30:g} GiB. Save it as .npz."
        )


def check_cells(name: str, count: int) -> None:
    """Refuse one that holds too many cells."""
    if count > MAX_CELLS:
        raise InputError(f"{name} is above the limit of {MAX_CELLS:,} cells. Save it as .npz.")


def check_shape(name: str, samples: int, features: int) -> None:
    """Refuse a table that is too large."""
    if samples > MAX_SAMPLES or features > MAX_FEATURES or samples * features > MAX_VALUES:
        raise InputError(
            f"{name} has {samples:,} samples of {features:,} features. The limits are "
            f"{MAX_SAMPLES:,} samples, {MAX_FEATURES:,} features and {MAX_VALUES:,} values: "
            "use a sample of it."
        )
