"""The rows of a table that are of the user's own families and codes."""

import pandas as pd

from sparseproj.codes.table import CODES
from sparseproj.errors import InputError
from sparseproj.families.table import FAMILIES

OURS = {"matrix": list(FAMILIES), "quantization": list(CODES)}


def is_own(table: pd.DataFrame) -> pd.Series:
    """Given a table that has names, and not keys."""
    found = pd.Series(False, table.index)
    for column in table.columns.intersection(list(OURS)):
        found |= ~table[column].isin(OURS[column])
    return found


def without_keys(table: pd.DataFrame) -> pd.DataFrame:
    """With the name of each family and code, in place of its key in the store."""
    columns = table.columns.intersection(list(OURS))
    return table.assign(
        **{name: table[name].str.replace("@.*", "", regex=True) for name in columns}
    )


def named(points: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """`without_keys`, for points that these `keys` must still tell apart.

    Each node of a cluster looks at a user's file anew, and may have seen another version.
    """
    table = without_keys(points)
    for _, row in table[table.duplicated(keys)].iterrows():
        name = " or ".join(row[column] for column in OURS if row[column] not in OURS[column])
        raise InputError(f"{name} gave other matrices or codes in some jobs. Run again.")
    return table
