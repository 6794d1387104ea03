"""Finding the table among a file's cells: titles, the header, and which way the samples run."""

import re
import statistics
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.explore.readers.formats.options import Options
from sparseproj.explore.readers.tables import numerals
from sparseproj.explore.readers.tables.cells import TEXT, Cells
from sparseproj.explore.readers.tables.numerals import decimal_marks, is_vector

LABEL_NAMES = {
    "category", "class", "classes", "diagnosis", "group", "label", "labels", "outcome", "species",
    "target", "y",
}  # fmt: skip


TOTAL = re.compile(r"(?i)((grand )?totals?|sums?|mean|average):?")
GENE_HEADING = re.compile(r"(?i)(gene|entrez|probe|feature|id_ref)[a-z_ ]*")
LEAST_IN_ORDER = 6  # numbers in a row, before their order says anything
ROWS_COMPARED = 200


def folded(text: str) -> str:
    """A name or label, without regard to letter case, stray spaces or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def counts_up(texts: Array) -> bool:
    """Whether cells are consecutive whole numbers, as in an index."""
    values = numerals.parse_plain(texts) if len(texts) >= 5 else None
    return (
        values is not None and float(values[0]).is_integer() and bool((np.diff(values) == 1).all())
    )


@dataclass(frozen=True)
class Table:
    """`body` has each column, as text or as numbers. `samples` and `columns` are the file's own."""

    file: str
    names: list[str] | None
    body: list[Array]
    samples: Sequence[int]
    columns: list[int]
    transposed: bool
    ignored: frozenset[int] = frozenset()  # among `columns`

    def name(self, index: int) -> str:
        return self.names[index] if self.names else ""

    def text(self, index: int) -> Array:
        return self.body[index].astype(TEXT, copy=False)

    def only(self, indices: list[int]) -> "Table":
        body, columns = [self.body[at] for at in indices], [self.columns[at] for at in indices]
        names = self.names and [self.names[at] for at in indices]
        return replace(self, names=names, body=body, columns=columns)

    def column(self, index: int) -> str:
        name = f" ('{self.name(index)}')" if self.name(index) else ""
        return f"{'row' if self.transposed else 'column'} {self.columns[index]}{name}"

    def matches(self, name: str) -> list[int]:
        """The columns that an option may mean. A number is a column's place before it is a name."""
        found = [at for at, number in enumerate(self.columns) if str(number) == name.strip()]
        is_place = name.strip().isdecimal() and 0 < int(name) < max(self.columns)
        return found if found or is_place else _named(self.names or [], name)

    def find(self, name: str, option: str) -> int:
        """The one column that an option names."""
        if len(found := self.matches(name)) != 1:
            shown = found or sorted({*range(min(3, len(self.columns))), len(self.columns) - 1})
            raise InputError(
                f"{self.file} has {len(found) or 'no'} column{'s' * bool(found)} '{name}'. Choose "
                f"it with {option}=NAME or {option}=NUMBER; there are "
                f"{', '.join(map(self.column, shown[:8]))}{' and others' * (not found)}."
            )
        return found[0]

    def cell(self, sample: int, index: int) -> str:
        if self.transposed:
            return f"{self.file}, {self.column(index)}, column {self.samples[sample]}"
        return f"{self.file}, row {self.samples[sample]}, {self.column(index)}"


def _named(names: list[str], name: str) -> list[int]:
    exact = [at for at, head in enumerate(names) if head == name.strip()]
    return exact or [at for at, head in enumerate(names) if folded(head) == folded(name)]


def _without_comments(
    rows: list[Array], numbers: list[int], width: int, remarks: list[str]
) -> None:
    """Drop the leading rows that start with #. NumPy writes the header as the last of them."""
    while len(rows) > 2 and rows[0][0].startswith("#"):
        first = rows[0][0].lstrip("# ")
        bare = np.array([first] * bool(first) + rows[0][1:].tolist(), TEXT)
        is_last = not rows[1][0].startswith("#") and any(map(decimal_marks, rows[1].tolist()))
        if is_last and len(bare) == width and rows[0][0][:2] in ("#", "# "):
            rows[0] = bare
        elif len(rows[0]) != width or rows[0][0].startswith("# "):
            remarks.append(f"Skipped row {numbers.pop(0)}: {' '.join(rows.pop(0).tolist())[:60]}")
            continue
        break


def _is_note(row: Array, width: int) -> bool:
    """A title or footnote: a few cells, the first of them text."""
    filled = [text for text in row.tolist() if text]
    return (filled[0].startswith("# ") and len(row) != width) or (
        2 * len(filled) <= width and not decimal_marks(filled[0])
    )


def _rectangle(file: str, cells: Cells) -> tuple[Array, list[int]]:
    rows, numbers = list(cells.rows), list(cells.numbers)
    width = statistics.median_high(int((row != "").sum()) for row in rows)
    if not cells.has_header:
        _without_comments(rows, numbers, statistics.median_high(map(len, rows)), cells.remarks)
    for end in () if cells.has_header else (0, -1):
        # Below the table, only a lone cell is a note: more could be a row that was cut short.
        while (
            len(rows) > 1 and _is_note(rows[end], width) and (end == 0 or sum(rows[end] != "") == 1)
        ):
            text = " ".join(rows.pop(end).tolist()).strip()
            cells.remarks.append(f"Skipped row {numbers.pop(end)}: {text[:60]}")
    usual = statistics.median_high(len(row) for row in rows)
    if not cells.has_header and len(rows) > 3:
        if _numbers_the_columns(rows[0], rows[1]):
            cells.remarks.append(f"Skipped row {numbers.pop(0)}, which numbers the columns.")
            del rows[0]
        if len(rows[0]) == usual - 1 and numbers[0] not in cells.end_empty:
            rows[0] = _completed_header(file, rows, cells)
    grid = np.full((len(rows), max(usual, len(rows[0]))), "", TEXT)
    for index, row in enumerate(rows):
        if len(row) > grid.shape[1]:
            raise InputError(
                f"{file}, row {numbers[index]}, column {len(row)}: this row has {len(row)} cells, "
                f"and the others {grid.shape[1]}. Look for a stray delimiter or a missing quote."
            )
        grid[index, : len(row)] = row
    return grid, numbers


def _numbers_the_columns(row: Array, below: Array) -> bool:
    """Whether a row counts 1, 2, 3, ... above a row of names."""
    names = sum(not decimal_marks(text) for text in below.tolist())
    is_header = 2 * names > len(below) == len(set(below.tolist()))
    return counts_up(row[row != ""]) and is_header


def _completed_header(file: str, rows: list[Array], cells: Cells) -> Array:
    """A first row that is one cell short, with that cell put in if the row is a header."""
    header, body = rows[0], [row for row in rows[1:] if len(row) == len(rows[0]) + 1]
    if any(map(decimal_marks, header.tolist())) and not is_axis(header, np.stack(body)[:, 1:]):
        return header
    end = unnamed_end(body)
    if not end:
        raise InputError(
            f"{file} has {len(header)} names in its header, for {len(header) + 1} columns. "
            "Add the missing name."
        )
    cells.remarks.append(f"The header is one name short. The {end} column is taken to have none.")
    return np.insert(header, 0 if end == "first" else len(header), "")


def require_only_samples(table: Table, numeric: list[bool]) -> None:
    """Stop at a row of units below the header, or at one of totals at either end."""
    for sample in (0, -1) if len(table.samples) > 3 else ():
        row = [str(column[sample]) for column in table.body]
        among_numbers = [text for text, is_number in zip(row, numeric, strict=True) if is_number]
        words = sum(
            not decimal_marks(text) and not numerals.is_missing(text) for text in among_numbers
        )
        is_total = any(
            TOTAL.fullmatch(text) and (table.body[at] == text).sum() == 1
            for at, text in enumerate(row)
        )
        if is_total or 2 * words > len(among_numbers) > 2:
            place = f"{'column' if table.transposed else 'row'} {table.samples[sample]}"
            kind = "totals" if is_total else "units or a second header"
            raise InputError(f"{table.file}, {place}: this holds {kind}, not a sample. Remove it.")


def _has_header(grid: Array, label: str | None) -> bool:
    first, body = grid[0].tolist(), grid[1:]
    some = range(min(len(first), 500))
    numeric = [index for index in some if numerals.is_numeric(body[:, index])]
    heads = [not decimal_marks(first[i]) and not numerals.is_missing(first[i]) for i in numeric]
    if vectors := [index for index in some if is_vector(body[0, index])]:
        return not is_vector(first[vectors[0]])
    heads += [
        not numerals.is_boolean(grid[:, index])
        for index in some
        if numerals.is_boolean(body[:, index])
    ]
    if 2 * sum(heads) >= len(heads):
        return True
    # Columns may be named by numbers: pandas' 0, 1, 2, ... or wavelengths beside a named label.
    names = LABEL_NAMES | ({folded(label)} if label and not decimal_marks(label) else set())
    named = any(folded(text) in names and text not in body[:, i] for i, text in enumerate(first))
    headings = np.array([first[index] for index in numeric if decimal_marks(first[index])], TEXT)
    return named or (counts_up(headings) and headings[0] in ("0", "1"))


def find_table(file: str, cells: Cells, options: Options) -> Table:
    """The table in `cells`. Columns that `ignore` names stay in it, as they may name groups."""
    transpose = options.transpose or cells.samples_are_columns
    cells = cells.all_rows() if transpose else cells
    grid, numbers = _rectangle(file, cells)
    columns = cells.column_numbers or list(range(1, grid.shape[1] + 1))
    samples, places, by_name = np.array(numbers), np.array(columns), list[str]()
    wanted_rows, wanted = np.ones(len(grid), bool), np.ones(len(places), bool)
    for name in options.ignore:
        if not (found := [at for at, number in enumerate(columns) if str(number) == name.strip()]):
            found, by_name = _named(grid[0].tolist(), name), [*by_name, name]
        rows = _named(grid[:, 0].tolist(), name) if transpose and not found else []
        wanted[found] = wanted_rows[rows] = False
        if not found and not rows:
            raise InputError(f"{file} has no column '{name}' to ignore. Check the spelling.")
    if cells.typed:
        ignored, count = frozenset(places[~wanted].tolist()), len(cells.typed[0])
        return Table(
            file, grid[0].tolist(), cells.typed, range(1, count + 1), columns, False, ignored
        )
    is_there = (grid != "").any(axis=0) & (wanted | (not transpose))
    grid, places, wanted = grid[:, is_there], places[is_there], wanted[is_there]
    if transpose:
        grid, samples, places, wanted = grid.T, places, samples, wanted_rows
    if len(grid) < 2 or (wanted.sum() < 2 and not any(map(is_vector, grid[-1, wanted].tolist()))):
        raise InputError(
            f"{file} has only one row or column. It needs samples, features and a label."
        )
    is_headed = (
        bool(cells.has_header and transpose == cells.samples_are_columns)
        # Genes may go by numbers, under a heading that says so.
        or (transpose and bool(GENE_HEADING.fullmatch(grid[0, wanted][0])))
        or _has_header(
            grid[:, wanted], None if options.labels else next(iter(options.label_names), None)
        )
    )
    if not is_headed and is_axis(grid[0, wanted], grid[1:, wanted]):
        place, is_headed = f"{'Column' if transpose else 'Row'} {samples[0]}", True
        cells.remarks.append(f"{place} is taken for the header, as its numbers run in order.")
    if by_name and not transpose and not is_headed:
        raise InputError(
            f"{file} has no header, so '{by_name[0]}' names no column. Give its number."
        )
    names, body = grid[0].tolist() if is_headed else None, list(grid[is_headed:].T)
    ignored = frozenset(places[~wanted].tolist())
    return Table(
        file, names, body, samples[is_headed:].tolist(), places.tolist(), transpose, ignored
    )


def unnamed_end(body: list[Array]) -> str | None:
    """Which column a header lacks that is one name short: "first", "last", or None if unclear.

    It is the one that is least like a feature: text, or else a few values that repeat.
    """
    ends = [np.array([row[at] for row in body], body[0].dtype) for at in (0, -1)]
    kinds = [len(set(column.tolist())) for column in ends]
    texts = [not numerals.is_numeric(column) for column in ends]
    repeating = [2 * count <= len(body) + 1 for count in kinds]
    is_whole = all(text.isdecimal() for text in ends[0].tolist())
    if kinds[0] == len(body) and (texts[0] or is_whole):
        return "first"  # R does not head its row names
    for first, last in (texts, repeating):
        if first != last:
            return "first" if first else "last"
    return None


def is_axis(first: Array, body: Array) -> bool:
    """Whether the row `first` holds wavelengths, times or the like, and is not a sample.

    Its numbers must rise or fall all the way, but for a cell or two at the ends. And either no
    sample's do, or they lie far from the samples' values.
    """
    if len(first) < LEAST_IN_ORDER + 2 or len(body) < 3:
        return False
    for start, stop in ((1, -1), (2, None), (0, -2)):
        at = np.arange(len(first))[start:stop]
        at = at[:: -(-len(at) // 500)]
        heads = _numbers(first[None, at])
        if _are_in_order(heads)[0]:
            values = _numbers(body[:: -(-len(body) // ROWS_COMPARED), at])
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
            is_far = (heads < 2 * low - high) | (heads > 2 * high - low)
            return bool(not _are_in_order(values).any() or is_far.mean() > 0.8)
    return False


def _numbers(cells: Array) -> Array:
    def number(text: str) -> float:
        return numerals.parse(text, next(iter(decimal_marks(text)), "point"))

    return np.array([list(map(number, row)) for row in cells.tolist()])


def _are_in_order(rows: Array) -> Array:
    steps = np.diff(rows, axis=1)
    return np.asarray((steps > 0).all(axis=1) | (steps < 0).all(axis=1))
