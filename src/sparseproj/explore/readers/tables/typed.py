"""Tables whose columns have types: Parquet, Arrow and JSON."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyarrow import dataset, ipc

from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import limits
from sparseproj.explore.readers.formats.files import head, naming_faults
from sparseproj.explore.readers.tables.cells import A_VECTOR, TEXT, Cells
from sparseproj.explore.readers.tables.layout import LABEL_NAMES, folded

NO_PARTS = ["_", ".", "README", "LICENSE"]  # of a folder of Parquet


def read_parquet(name: str, path: Path) -> Cells:
    """A file, or a folder of parts. A folder such as label=ash/ gives its rows that column."""
    with naming_faults(name, "Is it a whole Parquet file, or a folder of them?"):
        hive = "hive" if path.is_dir() else None
        whole = dataset.dataset(path, partitioning=hive, ignore_prefixes=NO_PARTS)
        parts = [part.metadata for part in whole.get_fragments()]
        if len({tuple(part.schema.names) for part in parts}) > 1:
            raise InputError(f"The Parquet files in {name} differ in their columns. Name one.")
        groups = (part.row_group(at) for part in parts for at in range(part.num_row_groups))
        values = sum(g.column(at).num_values for g in groups for at in range(g.num_columns))
        limits.check(name, cells=whole.count_rows() * len(whole.schema), values=values)
        return _from_arrow(whole.to_table())


def read_feather(name: str, path: Path) -> Cells:
    """Feather, or a stream of Arrow such as the hub's `datasets` saves."""
    with naming_faults(name, "Is it a whole Feather or Arrow file?"):
        table = (ipc.open_file if head(path, 6) == b"ARROW1" else ipc.open_stream)(path).read_all()
        limits.check(name, cells=table.num_rows * table.num_columns)
        return _from_arrow(table)


def _from_arrow(table: Any) -> Cells:
    table = table.flatten()
    cells = _from_frame(table.to_pandas(ignore_metadata=True, integer_object_nulls=True))
    # The hub's tables say which columns are classes, and give -1 to a sample that has none.
    described = json.loads((table.schema.metadata or {}).get(b"huggingface", "{}"))
    features = described.get("info", {}).get("features", {})
    classes = [n for n, kind in features.items() if isinstance(kind, dict) and "names" in kind]
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    numbered = list(enumerate(table.column_names, start=1))
    cells.minus_one_is_none = {number for number, name in numbered if name in classes}
    cells.no_features = {number for number, name in numbered if name in index}
    return cells


def is_json(text: str) -> bool:
    """Whether a text opens with an object, or with a list of objects or of rows."""
    opening = r'(\s|(#|//).*\n)*+((\[\s*)?\{\s*"(?:[^"\\]|\\.)*"\s*:|\[\s*\[[^\t]*\]\s*\Z)'
    return bool(re.match(opening, text))


def read_json(name: str, text: str) -> Cells:
    """JSON Lines, or what pandas' `to_json` writes. Inner objects give columns such as `a.b`."""
    try:
        content = json.loads("[" + re.sub(r"(?<=[}\]])(?=\s*[\r\n]\s*[{\[])", ",", text) + "]")
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, row {error.lineno}: not valid JSON ({error.msg}). Mend it, or remove it."
        ) from None
    with naming_faults(name, "Save an object for each sample, with a field for each column."):
        frame = _frame_of(content[0] if len(content) == 1 else content)
    limits.check(name, cells=frame.size)
    if list(map(str, frame.index)) != list(map(str, range(len(frame)))):
        frame.insert(0, "index", frame.index, allow_duplicates=True)
    return _from_frame(frame)


def _frame_of(content: Any) -> pd.DataFrame:
    if isinstance(content, list):
        return pd.json_normalize(content) if isinstance(content[0], dict) else pd.DataFrame(content)
    if {"columns", "data"} <= content.keys():
        return pd.DataFrame(content["data"], content.get("index"), content["columns"])
    if isinstance(content.get("data"), list) and isinstance(content["data"][0], dict):
        return _frame_of(content["data"])
    if not isinstance(first := next(iter(content.values())), dict | list):
        return pd.DataFrame({"label": content})
    is_by_sample = isinstance(first, dict) and (
        LABEL_NAMES & set(map(folded, first))
        or {isinstance(cell, str) for cell in first.values()} == {True, False}
        or ("".join(content).isdecimal() and not "".join(first).isdecimal())
    )
    return pd.json_normalize(pd.Series(content)) if is_by_sample else pd.DataFrame(content)


def _from_frame(frame: pd.DataFrame) -> Cells:
    """Categories count as declared classes. Vectors without a fault are kept apart, as numbers."""
    cells = Cells([np.array(list(map(str, frame)), TEXT)], [0], has_header=True, has_nulls=True)
    for number, (_, column) in enumerate(frame.items(), start=1):
        cells.declared |= {number} if column.dtype == "category" else set()
        if (values := column.to_numpy()).dtype.kind not in "iuf":
            if (vectors := _vectors(values)) is not None:
                cells.vectors[number], column = vectors, column.map(lambda _: A_VECTOR)
            values = np.array(column.astype(object).fillna("").map(_as_text), TEXT)
        cells.typed.append(values)
    return cells


def _as_text(cell: object) -> str:
    if isinstance(cell, list | np.ndarray):  # its numbers may be in quotes
        return f"[{', '.join(map(str, cell))}]"
    return str(cell).strip()


def _vectors(cells: Any) -> Any:
    try:
        vectors = np.stack(cells) if isinstance(cells[0], list | np.ndarray) else np.empty(0)
    except (ValueError, IndexError):  # as text, the column can be ignored, or its row be named
        return None
    is_sound = vectors.ndim == 2 and vectors.dtype.kind in "biuf" and np.isfinite(vectors).all()
    return vectors if is_sound else None
