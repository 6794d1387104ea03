"""A table as its file has it: text in cells. Nothing here knows of headers or labels."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import clevercsv
import numpy as np
import pandas as pd

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import limits
from sparseproj.explore.readers.formats.files import encoding_of, naming_faults

TEXT = np.dtypes.StringDType()
DELIMITERS, SNIFFED_CHARACTERS = "\t;|, ", 2**16
# What says nothing of the separator.
UNTELLING = re.compile(
    r"""
    "[^"]*"?                                     # a quoted cell
    | \[[-+\d.e,\s]*\]?                          # a vector in brackets
    | (?<=\t)[-+\d.e, ]{30,} | (?<=;)-?\d+\.[-+\d.e, ]{30,}  # or without
    | ^(\#[ ].*|[ \r]*)\n                         # a comment, or a blank line
    | ['~\\]                                     # what CleverCSV would take for quotes or escapes
    """,
    re.VERBOSE | re.MULTILINE,
)
A_VECTOR = "[0, 0, ...]"  # the cell of one that is kept apart, as numbers
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


@dataclass
class Cells:
    """The rows that are not empty, with their numbers in the file.

    A format with types has only its header there, and its columns in `typed`.
    """

    rows: list[Array]
    numbers: list[int]
    typed: list[Array] = field(default_factory=list)
    delimiter: str | None = None
    decimal: str | None = None
    has_header: bool | None = None
    likely_label: str | None = None
    remarks: list[str] = field(default_factory=list)
    samples_are_columns: bool = False
    column_numbers: list[int] | None = None  # if some of the file's columns have been dropped
    # What the file says of its columns, by their numbers:
    declared: set[int] = field(default_factory=set)  # it lists their classes
    no_features: set[int] = field(default_factory=set)
    has_nulls: bool = False  # of its own, so that NA is a text like any other
    minus_one_is_none: set[int] = field(default_factory=set)  # it marks samples without a class
    vectors: dict[int, Array] = field(default_factory=dict)
    end_empty: set[int] = field(default_factory=set)  # the rows that had an empty last cell

    def all_rows(self) -> "Cells":
        if not self.typed:
            return self
        rows = [*self.rows, *np.column_stack([column.astype(TEXT) for column in self.typed])]
        return replace(self, rows=rows, numbers=list(range(len(rows))), typed=[])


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
            limits.check(name, cells=(count := count + len(texts)))
    if not cells.rows:
        raise InputError(f"{name} is empty. It needs a row for each sample.")
    return cells


def decode(name: str, data: bytes, encoding: str | None) -> tuple[str, str]:
    encoding = encoding or encoding_of(data)
    try:
        text = data.decode(encoding).rstrip("\0")
    except LookupError:
        raise InputError(f"Config: encoding = '{encoding}' is not known. Try cp1252.") from None
    except UnicodeDecodeError as error:
        row = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{name}, row {row}: not valid {encoding}. Correct it, or set encoding=."
        ) from None
    if "\0" in text:
        raise InputError(f"{name} is not a text table. docs/explore.md lists the formats.")
    return text.translate(INVISIBLE), encoding


def read_delimited(name: str, text: str, delimiter: str | None = None) -> Cells:
    csv.field_size_limit(max(csv.field_size_limit(), 2**20))  # a cell may hold a vector
    if declared := re.match(r'"?sep=(.)"?[;,\t]*(?=[\r\n])', text, re.IGNORECASE):  # Excel's hint
        text, delimiter = text[declared.end() :], declared[1]
    elif not delimiter:
        sample = UNTELLING.sub("", text[:SNIFFED_CHARACTERS])
        dialect = clevercsv.Detector().detect(sample, list(DELIMITERS))
        delimiter = (dialect and dialect.delimiter) or " "
    limits.check(name, cells=text.count(delimiter) if delimiter != " " else 0)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        # A row's number is that of its first line, so it is taken before the row is read.
        numbers = iter(lambda: reader.line_num + 1, None)
        return replace(gather(name, zip(numbers, reader, strict=False)), delimiter=delimiter)
    except csv.Error as error:
        raise InputError(f"{name} is not a table ({error}). Look for an unclosed quote.") from None


def read_workbook(name: str, path: Path, sheet: str | None) -> Cells:
    quiet = warnings.catch_warnings(action="ignore")  # about styles, which are not read
    with naming_faults(f"{name} as a workbook", "Save it again."), quiet, path.open("rb") as file:
        limits.check(name, bytes=sum(part.file_size for part in zipfile.ZipFile(file).infolist()))
        book = pd.ExcelFile(file, engine="openpyxl")
        read = partial(book.parse, header=None, dtype=str, na_filter=False)
        titles = book.sheet_names
        if sheet:
            found = [t for t in titles if t.strip().casefold() == sheet.strip().casefold()]
        else:
            shown = [title for title in titles if book.book[title].sheet_state == "visible"]
            found = [t for t in shown if ((read(t, nrows=200) != "").sum(axis=1) > 2).sum() > 2]
            found = found or titles[:1]
        if len(found) != 1:
            raise InputError(f"{name} has the sheets {titles}. Choose one with sheet=NAME.")
        rows = read(found[0]).map(lambda text: text.translate(INVISIBLE)).to_numpy().tolist()
    cells = gather(name, enumerate(rows, start=1))
    cells.remarks += [f"Read the sheet '{found[0]}'."] * (len(titles) > 1)
    return cells
