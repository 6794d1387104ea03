"""How large the user's data may be. They are held in memory while they are read."""

from sparseproj.errors import InputError

MAX_BYTES = 2**30  # of a text table or workbook, after decompression
MAX_CELLS = 100_000_000  # of the same
MAX_VALUES = 500_000_000
MAX_FEATURES = 200_000
MAX_SAMPLES = 2_000_000
MAX_NONZEROS = 50_000_000  # of sparse data
MAX_SPARSE_FEATURES = 2**25
SMALL_VALUES = 2**24  # up to here, sparse data are treated as any others, and standardised
LARGEST = 1e30  # float32 must hold what is not standardised


class _LimitError(InputError):
    """No other way of reading the file would help."""


def check_bytes(name: str, size: int) -> None:
    """Refuse a text table or workbook that holds too many bytes."""
    if size > MAX_BYTES:
        raise _LimitError(
            f"{name} is above the limit of {MAX_BYTES / 2**30:g} GiB. Save it as .npz."
        )


def check_cells(name: str, count: int) -> None:
    """Refuse one that holds too many cells."""
    if count > MAX_CELLS:
        raise _LimitError(f"{name} is above the limit of {MAX_CELLS:,} cells. Save it as .npz.")


def check_shape(name: str, samples: int, features: int) -> None:
    """Refuse a table that is too large."""
    if samples > MAX_SAMPLES or features > MAX_FEATURES or samples * features > MAX_VALUES:
        raise _LimitError(
            f"{name} has {samples:,} samples of {features:,} features. The limits are "
            f"{MAX_SAMPLES:,} samples, {MAX_FEATURES:,} features and {MAX_VALUES:,} values: "
            "use a sample of it."
        )


def check_sparse(name: str, samples: int, features: int, nonzeros: int = 0) -> None:
    """Refuse sparse data that are too large, by whichever of the counts are known yet."""
    for count, limit, what in (
        (nonzeros, MAX_NONZEROS, "nonzeros"),
        (samples, MAX_SAMPLES, "samples"),
        (features, MAX_SPARSE_FEATURES, "features"),
    ):
        if count > limit:
            raise _LimitError(
                f"{name} has {count:,} {what}, and the limit for sparse data is {limit:,}: "
                "use a part of it."
            )


def is_small(samples: int, features: int) -> bool:
    """Whether sparse data of this shape are made dense."""
    return samples * features <= SMALL_VALUES and features <= MAX_FEATURES
