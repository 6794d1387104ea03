"""A table as its file has it: text in cells. Nothing here knows of headers or labels."""

import codecs
import csv
import gzip
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from sparseproj.datasets.archives import naming_damage
from sparseproj.errors import InputError
from sparseproj.explore.readers import limits
from sparseproj.explore.readers.tables.numerals import is_vector
from sparseproj.machine.arrays import Array

TEXT = np.dtypes.StringDType()
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# In order of trust: commas may also be decimal marks, and spaces may be part of a label.
DELIMITERS = "\t;|, "
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


@dataclass
class Cells:
    """The rows that are not empty, with their numbers in the file."""

    rows: list[Array]
    numbers: list[int]
    delimiter: str | None = None
    has_header: bool | None = None
    likely_label: str | None = None
    remarks: list[str] = field(default_factory=list)
    samples_are_columns: bool = False
    column_numbers: list[int] | None = None  # if some of the file's columns have been dropped
    # What the file says of its columns, by their numbers:
    declared: set[int] = field(default_factory=set)  # it lists their classes
    no_features: set[int] = field(default_factory=set)
    minus_one_is_none: set[int] = field(default_factory=set)  # it marks samples without a class
    vectors: dict[int, Array] = field(default_factory=dict)
    end_empty: set[int] = field(default_factory=set)  # the rows that had an empty last cell


def gather(name: str, rows: Iterable[tuple[int, list[str]]]) -> Cells:
    """Trim the cells, and drop empty rows and the empty ends of rows."""
    cells, count = Cells([], []), 0
    for number, row in rows:
        texts = [text.strip() for text in row]
        if texts and not texts[-1]:
            cells.end_empty.add(number)
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            cells.rows.append(np.array(texts, TEXT))
            cells.numbers.append(number)
            limits.check_cells(name, count := count + len(texts))
    if not cells.rows:
        raise InputError(f"{name} is empty. It needs a row for each sample.")
    return cells


def read_bytes(path: Path, name: str | None = None) -> bytes:
    """The file's content, gunzipped if it is gzipped."""
    limits.check_bytes(name or path.name, path.stat().st_size)
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        with naming_damage(path.name), gzip.open(io.BytesIO(data)) as stream:
            data = stream.read(limits.MAX_BYTES + 1)
        limits.check_bytes(path.name, len(data))
    return data


def decode(name: str, data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a remark if its encoding is a guess."""
    encoding = next((e for mark, e in MARKS.items() if data.startswith(mark)), encoding)
    if not encoding and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    remarks = []
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Config: encoding = '{encoding}' is not known. Try cp1252.") from None
    except UnicodeDecodeError as error:
        # A code page seldom makes valid UTF-8 by chance: if much of it is, the rest is damage.
        salvaged = data.decode(errors="replace")
        broken = salvaged.count("\ufffd")
        if encoding or len(re.findall(r"[^\x00-\x7f]", salvaged)) > 5 * broken:
            row = data[: error.start].count(b"\n") + 1
            raise InputError(
                f"{name}, row {row}: not valid {encoding or 'UTF-8'}. Correct it, or set encoding=."
            ) from None
        # Numbers read the same in every code page, and labels stay distinct.
        text = codecs.charmap_decode(data, "strict", _WINDOWS)[0]
        remarks.append("Not UTF-8: read as Windows-1252. If names look wrong, set encoding=.")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text table. docs/explore.md lists the formats.")
    return (text if text.isascii() else text.translate(INVISIBLE)).rstrip("\0\x1a"), remarks


# Windows-1252, with its five unassigned bytes kept as they are, as Windows keeps them.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = 1
    for row in reader:
        yield number, row
        number = reader.line_num + 1


def _delimiter(text: str) -> str:
    """The first that cuts most of the leading rows into the same number of cells."""
    start, best = text[: 2**24], (0, ",")
    for delimiter in DELIMITERS:
        try:
            rows = list(islice((row for _, row in _split(start, delimiter) if any(row)), 60))
            widths = Counter(len(row) for row in rows)
        except csv.Error:
            continue
        for width, count in widths.most_common(1):
            has_vector = widths.keys() == {2} and any(map(is_vector, rows[-1]))
            if (width > 2 or has_vector) and 2 * count > widths.total():
                return delimiter
            best = max(best, (width if delimiter != " " else 0, delimiter))
    return best[1]


def read_delimited(name: str, text: str) -> Cells:
    """CSV, TSV and their relatives."""
    csv.field_size_limit(max(csv.field_size_limit(), 2**20))  # a cell may hold a vector
    declared = re.match(r'"?sep=(.)"?[;,\t]*(?=[\r\n])', text, re.IGNORECASE)  # Excel's own hint
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text)
    limits.check_cells(name, text.count(delimiter) if delimiter != " " else 0)
    try:
        cells = gather(name, _split(text, delimiter))
    except csv.Error as error:
        raise InputError(f"{name} is not a table ({error}). Look for an unclosed quote.") from None
    cells.delimiter = delimiter
    return cells


def read_workbook(name: str, data: bytes, sheet: str | None) -> Cells:
    """The named sheet of an xlsx file, or the only one that holds a table."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_bytes(name, sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs record them wrongly
            chosen = _choose_sheet(name, book.worksheets, sheet)
            rows = enumerate(chosen.iter_rows(values_only=True), start=1)
            cells = gather(name, ((n, [_cell_text(value) for value in row]) for n, row in rows))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        raise InputError(f"Cannot read {name} as a workbook ({error}). Save it again.") from error
    if len(book.worksheets) > 1:
        cells.remarks.append(f"Read the sheet '{chosen.title}'.")
    return cells


def _cell_text(value: object) -> str:
    return "" if value is None else str(value).translate(INVISIBLE)


def _choose_sheet(name: str, pages: list[Any], sheet: str | None) -> Any:
    def holds_table(page: Any) -> bool:
        rows = islice(page.iter_rows(values_only=True), 200)
        return sum(sum(cell is not None for cell in row) > 2 for row in rows) > 2

    if sheet:
        found = [
            page for page in pages if page.title.strip().casefold() == sheet.strip().casefold()
        ]
    else:
        found = [p for p in pages if p.sheet_state == "visible" and holds_table(p)] or pages[:1]
    if len(found) != 1:
        titles = ", ".join(f"'{page.title}'" for page in pages)
        raise InputError(f"{name} has the sheets {titles}. Choose one with sheet=NAME.")
    return found[0]
