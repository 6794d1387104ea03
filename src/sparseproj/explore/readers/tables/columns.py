"""Finding a table's label column, and reading its features: single numbers, or whole vectors."""

import re
import sys

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import limits
from sparseproj.explore.readers.formats.limits import LARGEST
from sparseproj.explore.readers.tables import numerals
from sparseproj.explore.readers.tables.cells import TEXT, Cells
from sparseproj.explore.readers.tables.identifiers import SUBJECT_NAME, is_id_name
from sparseproj.explore.readers.tables.layout import GENE_HEADING, LABEL_NAMES, Table, folded
from sparseproj.explore.readers.tables.numerals import is_vector, parse_plain

# Around the numbers of a printed array or tensor, such as tensor([...], device='cuda:0').
WRAPPING = re.compile(
    r"(np\.)?(float\d+|int\d+|array|tensor)\(|\w+=(<[^>]*>|'[^']*'|[\w.]+)|[\[\](){},;]"
)
NOTES = re.compile(
    r"(?i)(text|sentence|word|token|title|description|note|comment|remark|caption)s?"
)
LIST = re.compile(r"[\[(]?[-+\d.]*(, ?[-+\d.]+)*[\])]?")
FEW_CLASSES = 10
MOST_NUMBERED_CLASSES = 30  # in a column of numbers that nothing else marks as the label


def holds_vectors(table: Table, index: int) -> bool:
    first = table.body[index][:5].tolist()
    return 2 * sum(map(is_vector, first)) > len(first)


def vector_length(table: Table, index: int, cells: Cells) -> int:
    if table.columns[index] in cells.vectors:
        return int(cells.vectors[table.columns[index]].shape[1])
    text = table.body[index][0]
    return sys.maxsize if "..." in text else len(WRAPPING.sub(" ", text).split())


def read_vectors(table: Table, index: int, cells: Cells) -> Array:
    """(samples, n). The first cell that is no vector of the others' length stops the reading."""
    if table.columns[index] in cells.vectors:
        return cells.vectors[table.columns[index]]
    rows: list[Array] = []
    for sample, text in enumerate(table.body[index].tolist()):
        values = parse_plain(np.array(WRAPPING.sub(" ", text).split(), TEXT))
        if "..." in text:
            fault = "the vector was cut short by '...' when it was saved. Save it as a list"
        elif values is None or not len(values) or not (np.abs(values) < limits.LARGEST).all():
            fault = f"{text[:40]!r} is no vector of finite numbers. Correct it, or remove it"
        elif rows and len(values) != len(rows[0]):
            fault = f"the lists differ in length: {len(values)} here, and {len(rows[0])} at first"
        else:
            limits.check(table.file, samples=len(table.samples), features=len(values))
            rows.append(values)
            continue
        raise InputError(f"{table.cell(sample, index)}: {fault}.")
    return np.array(rows)


def could_be_classes(table: Table, index: int) -> bool:
    return 2 * len(np.unique(table.body[index])) <= len(table.samples) + 1


def _is_coded(table: Table, index: int) -> bool:
    """Whether a column holds a few whole numbers."""
    values = np.unique(table.body[index])
    few = 1 < len(values) <= MOST_NUMBERED_CLASSES and could_be_classes(table, index)
    return few and all(numerals.parse(str(value), "point") % 1 == 0 for value in values)


def says_nothing(table: Table, index: int) -> bool:
    column = table.body[index]
    if column.dtype.kind in "iuf":
        return bool(np.isnan(column).all())
    if numerals.decimal_marks(column[0]) or numerals.is_boolean(column):
        return False
    are_notes = NOTES.fullmatch(table.name(index)) and np.mean(column == "") > 0.5
    return bool(are_notes or (column == column[0]).all())


def _plausible_labels(table: Table, numeric: list[bool]) -> list[int]:
    names = [folded(name) for name in table.names or []]
    named = [index for index, name in enumerate(names) if name in LABEL_NAMES]
    named = [i for i in named if not numeric[i] or could_be_classes(table, i)]
    is_coordinate = [names[index] for index in named] == ["y"] and "x" in names
    if named and not is_coordinate:
        return named
    texts = [
        i for i, is_number in enumerate(numeric) if not is_number and could_be_classes(table, i)
    ]
    texts = [
        i for i in texts if not table.body[i][0].endswith("...]") and not says_nothing(table, i)
    ]
    # "subject" may be the class, but "subject_id" is so only if nothing else could be.
    ids = [i for i in texts if (id_ := SUBJECT_NAME.fullmatch(table.name(i))) and id_[2]]
    texts = [i for i in texts if i not in ids] or texts
    truths = [index for index in texts if numerals.is_boolean(table.body[index])]
    if len(truths) > 2:  # so many are features
        texts = [index for index in texts if index not in truths]
    # Numbers at the table's edge that are coded as no feature is may be the classes, too.
    numbers = [index for index, is_number in enumerate(numeric) if is_number]
    outer = {*numbers[:50], *numbers[-50:]}
    coded = {index for index in outer if _is_coded(table, index)}
    inner = [i for i in range(len(numeric)) if not (table.names and is_id_name(table.names[i]))]
    edges = coded & {*inner[:1], *inner[-1:]} if texts and 2 * len(coded) < len(outer) else set()
    if inner and inner[0] in edges and len(np.unique(table.body[inner[0]])) > FEW_CLASSES:
        edges.remove(inner[0])  # rather an age, say
    return sorted({*texts, *named, *edges})


def label_column(table: Table, numeric: list[bool], label: str | None) -> int:
    """The column named `label`, by number or name; or else the only plausible one."""
    if label:
        return table.find(label, "label")
    found = _plausible_labels(table, numeric)
    if len(found) == 1:
        return found[0]
    shown = found or sorted({*range(min(3, len(numeric))), len(numeric) - 1})
    has_genes = bool(table.names and GENE_HEADING.fullmatch(table.names[0]))
    may_be_turned = not table.transposed and (has_genes or not found)
    turn = " If the samples are columns, add transpose=True." * may_be_turned
    raise InputError(
        f"{table.file} has no clear label column. Choose it with label=NAME or label=NUMBER"
        f"{', or their file with labels=FILE' * (not found)}; there are "
        f"{', '.join(table.column(index) for index in shown[:8])}"
        f"{'' if found else ' and others'}.{turn} If there are no labels, set label=none."
    )


def read_joint_labels(table: Table, indices: list[int]) -> Array:
    """From a column for each class, of which every sample has a 1 in exactly one."""
    flags = read_features(table, indices, "point")
    is_valid = np.isin(flags, (0, 1)).all(axis=1) & (flags.sum(axis=1) == 1)
    for sample in np.flatnonzero(~is_valid)[:1].tolist():
        raise InputError(
            f"{table.cell(sample, indices[0])}: the label columns need one 1, and 0 in the others. "
            "Correct them, or remove the sample."
        )
    # By name where there are names, so that tables with their columns in another order agree.
    names = list(map(table.name, indices))
    names = names if len(set(names) - {""}) == len(names) else list(map(table.column, indices))
    return np.array([names[at] for at in flags.argmax(axis=1)])


def decimal_mark(table: Table, features: list[int], delimiter: str | None) -> str:
    """The mark that the first unambiguous number shows. 1,234 alone could be either."""
    doubtful = None
    for index in features:
        if (column := table.body[index]).dtype.kind in "iuf":
            continue
        marked = (np.strings.find(column, ",") >= 0) | (np.strings.find(column, ".") >= 0)
        for sample in np.flatnonzero(marked).tolist():
            marks = numerals.decimal_marks(column[sample])
            if len(marks) == 1:
                return marks[0]
            if marks and ("," in column[sample] or delimiter == ";"):
                doubtful = doubtful or f"{table.cell(sample, index)}: '{column[sample]}'"
    if doubtful:
        raise InputError(f"{doubtful} may have decimals or thousands. Set decimal=point or comma.")
    return "point"


def read_features(table: Table, features: list[int], mark: str) -> Array:
    values = np.empty((len(table.samples), len(features)))
    for position, index in enumerate(features):
        column = table.body[index]
        is_plain = mark == "point" or column.dtype.kind in "iuf"
        plain = numerals.parse_plain(column) if is_plain else None
        if plain is None and numerals.is_boolean(column):
            plain = numerals.parse_booleans(column)
        slow = (numerals.parse(text, mark) for text in column)
        values[:, position] = np.fromiter(slow, float) if plain is None else plain
    for sample, position in np.argwhere(~((values < LARGEST) & (values > -LARGEST)))[:1].tolist():
        column = table.text(features[position])
        text, lengths = column[sample], np.strings.count(column, ",") + 1
        if numerals.is_missing(text):
            fault = "a missing value. Fill it in, or remove the sample"
        elif text.lstrip("+-").lower() in ("inf", "infinity"):
            fault = f"'{text}' is no finite number. Replace it, or remove the sample"
        elif not np.isnan(values[sample, position]):
            fault = f"'{text}' is too large. Rescale the column"
        elif (
            np.ptp(lengths) > 0 and all(map(LIST.fullmatch, column.tolist())) and lengths.max() > 2
        ):
            fault = (
                f"the lists in this column differ in length, from {lengths.min()} to "
                f"{lengths.max()} numbers. Make them vectors of one length, such as counts"
            )
        elif numerals.decimal_marks(text):
            fault = f"'{text}' does not fit the decimal {mark} of the other numbers. Correct it"
        else:
            fault = f"{text[:40]!r} is text among the numbers. Correct it, or use ignore=COLUMN"
            fault += ", or groups=COLUMN if it names subjects" * (not numerals.is_numeric(column))
        raise InputError(f"{table.cell(sample, features[position])}: {fault}.")
    return values
