"""Tables that say more about themselves than CSV does: Parquet, Arrow, GCT and Orange's."""

import json
import re
from typing import Any

import numpy as np

from sparseproj.errors import InputError
from sparseproj.explore.readers import limits
from sparseproj.explore.readers.matrices import naming_faults
from sparseproj.explore.readers.tables.cells import TEXT, Cells, read_delimited
from sparseproj.machine.arrays import Array

GCT = re.compile(r"#1\.[23]\s*[\r\n]+(\d+)\s+(\d+)(?:\t(\d+)\t(\d+))?")
ORANGE_TYPE = re.compile(r"c|continuous|d|discrete|s|string|text|t|time")
ORANGE_FLAGS = re.compile(r"((c|class|m|meta|i|ignore|w|weight|\S+=\S*)( +|$))*")
ORANGE_PREFIX = re.compile(r"([cmiw]?)[CDST]?#(?<!^#)(.+)")
_ARROW = b"ARROW1", b"\xff\xff\xff\xff"
STAND_IN = "[0, 0, ...]"  # for a vector, which is kept apart as numbers


def read_parquet(name: str, data: bytes) -> Cells:
    """Categories count as declared classes."""
    import pyarrow  # here, as other tables do without
    from pyarrow import parquet

    with naming_faults(name, "Is it a whole Parquet file?"):
        file = parquet.ParquetFile(pyarrow.BufferReader(data))
        limits.check_cells(name, file.metadata.num_rows * file.metadata.num_columns)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        chunks = (group.column(at) for group in groups for at in range(group.num_columns))
        if sum(chunk.num_values for chunk in chunks) > limits.MAX_VALUES:
            raise InputError(f"{name} is above the limit of {limits.MAX_VALUES:,} values.")
        return _from_arrow(file.read())


def _read_feather(name: str, data: bytes) -> Cells:
    """Feather, or a stream of Arrow such as the hub's `datasets` saves."""
    from pyarrow import ipc

    with naming_faults(name, "Is it a whole Feather or Arrow file?"):
        table = (ipc.open_file if data.startswith(_ARROW[0]) else ipc.open_stream)(data).read_all()
        limits.check_cells(name, table.num_rows * table.num_columns)
        return _from_arrow(table)


def _from_arrow(table: Any) -> Cells:
    from pyarrow import types

    # The hub's tables say which columns are classes, and give -1 to a sample that has none.
    described = json.loads((table.schema.metadata or {}).get(b"huggingface", "{}"))
    features = described.get("info", {}).get("features", {})
    classes = [n for n, kind in features.items() if isinstance(kind, dict) and "names" in kind]
    grid = np.empty((1 + table.num_rows, table.num_columns), TEXT)
    grid[0] = table.column_names
    cells = Cells([], list(range(len(grid))), has_header=True)
    for at, column in enumerate(table.columns):
        is_list = types.is_nested(column.type) and hasattr(column.type, "value_type")
        if is_list and (vectors := _vectors(column.combine_chunks())) is not None:
            cells.vectors[at + 1], grid[1:, at] = vectors, STAND_IN
            continue
        grid[1:, at] = ["" if cell is None else str(cell).strip() for cell in column.to_pylist()]
        cells.declared |= {at + 1} if types.is_dictionary(column.type) else set()
        cells.minus_one_is_none |= {at + 1} if grid[0, at] in classes else set()
    cells.rows = list(grid)
    return cells


def _vectors(column: Any) -> Array | None:
    """None if there is a fault. As text, the column can then be ignored, or its row be named."""
    values = column.flatten().to_numpy(zero_copy_only=False)
    if values.dtype.kind not in "biuf" or not len(column):
        return None
    lengths = column.value_lengths().fill_null(0).to_numpy()
    if np.ptp(lengths) or not np.isfinite(values).all():
        return None
    result: Array = values.reshape(len(lengths), -1)
    return result


def is_gct(text: str) -> bool:
    """Whether a text opens as a GCT file of version 1.2 or 1.3."""
    return GCT.match(text) is not None


def read_gct(name: str, text: str) -> Cells:
    """Genes are rows. Their descriptions are dropped, and those of the samples may be labels."""
    opening = GCT.match(text)
    assert opening
    genes, samples, described, describing = (int(size) for size in opening.groups("-1"))
    described, describing = (1, 0) if described < 0 else (described, describing)
    cells = read_delimited(name, "sep=\t\n" + text[opening.end() :].lstrip(" \t"))
    found = len(cells.rows) - 1 - describing, len(cells.rows[0]) - 1 - described
    if found != (genes, samples):
        raise InputError(
            f"{name} announces {genes} genes of {samples} samples, and has {found[0]} of "
            f"{found[1]}. Is the file complete?"
        )
    cells.rows = [np.concatenate([row[:1], row[1 + described :]]) for row in cells.rows]
    cells.column_numbers = [1, *range(2 + described, 2 + described + samples)]
    cells.samples_are_columns, cells.has_header = True, True
    cells.no_features = set(cells.numbers[1 : 1 + describing])
    return cells


def with_orange_header(cells: Cells) -> Cells:
    """Orange heads a table with a row of types and one of roles, or puts both before the names."""
    if len(cells.rows) < 4:
        return cells
    names, kinds, third = (row.tolist() for row in cells.rows[:3])
    prefixed = [ORANGE_PREFIX.fullmatch(name) for name in names]
    has_roles = all(map(ORANGE_FLAGS.fullmatch, third))  # an empty row of them is gone already
    if 2 * sum(bool(ORANGE_TYPE.fullmatch(kind)) for kind in kinds) > len(names) and (
        cells.numbers[2] > cells.numbers[1] + 1 or has_roles
    ):
        roles = [
            {flag[0] for flag in text.split() if "=" not in flag} for text in third * has_roles
        ]
        del cells.rows[1 : 2 + has_roles], cells.numbers[1 : 2 + has_roles]
        # In place of its type, a column may list its values.
        listing = (
            at for at, kind in enumerate(kinds, 1) if kind and not ORANGE_TYPE.fullmatch(kind)
        )
        cells.declared = set(listing)
    elif 2 * sum(map(bool, prefixed)) > len(names):
        roles = [set(match[1]) if match else set() for match in prefixed]
        names = [match[2] if match else name for match, name in zip(prefixed, names, strict=True)]
        cells.rows[0] = np.array(names, TEXT)
    else:
        return cells
    targets = [str(at) for at, role in enumerate(roles, 1) if "c" in role]
    cells.has_header, cells.likely_label = True, targets[0] if len(targets) == 1 else None
    cells.no_features = {at for at, role in enumerate(roles, 1) if role}
    return cells
