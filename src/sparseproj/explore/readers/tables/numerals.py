"""Numbers as people write them, with a decimal point or a decimal comma."""

import re

import numpy as np

from sparseproj.base.arrays import Array

MISSING = {"", "?", "na", "n/a", "nan", "null", "#n/a"}
TRUTHS = ({"true", "false"}, {"yes", "no"}, {"t", "f"}, {"y", "n"})
TRUE = ("true", "yes", "t", "y")
_ITEM = r"(np\.\w+\()?[-+]?\.?\d[\d.e+-]*\)?"
# In brackets, or else so many numbers that they are no date or address.
VECTOR = re.compile(
    rf"((array|tensor)\()?[\[({{]+\s*{_ITEM}[\s,;]+{_ITEM}|({_ITEM}[ ,;]+){{7}}{_ITEM}", re.I
)
SPACES = " '\u00a0\u202f\u2009\u2019"
_WHOLE = r"(\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+)"
_FORM = r"[-+\u2212]?(" + _WHOLE + r"({mark}\d*)?|{mark}\d+)([eE][-+\u2212]?\d+)?"
FORMS = {
    "point": re.compile(_FORM.format(group=f",{SPACES}", mark=r"\.")),
    "comma": re.compile(_FORM.format(group=f".{SPACES}", mark=",")),
}
_PLAIN = {
    "point": str.maketrans("\u2212", "-", f",{SPACES}"),
    "comma": str.maketrans("\u2212,", "-.", f".{SPACES}"),
}


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def is_no_label(text: str) -> bool:
    """Programs write NA or NaN for a missing value. Na is sodium, and Nan a name."""
    return is_missing(text) and not (text.isalpha() and text.istitle())


def decimal_marks(text: str) -> list[str]:
    return [mark for mark, form in FORMS.items() if form.fullmatch(text)]


def parse(text: str, mark: str) -> float:
    """The cell's value, or NaN."""
    return float(text.translate(_PLAIN[mark])) if FORMS[mark].fullmatch(text) else np.nan


def parse_plain(column: Array) -> Array | None:
    """The quick way, for a column of plain numbers, as text or not; None for any other."""
    if column.dtype.kind in "iuf":
        return column
    try:
        values: Array = column.astype(np.float64)
    except ValueError:
        return None
    return None if (np.strings.find(column, "_") >= 0).any() else values  # Python would take 1_0


def is_numeric(column: Array) -> bool:
    """Whether most of the cells that have a value are numbers, judged from up to 200."""
    sample = column[:: max(1, len(column) // 100)]
    if parse_plain(sample) is not None:
        return True
    present = [text for text in sample.tolist() if not is_missing(text)]
    return 2 * sum(bool(decimal_marks(text)) for text in present) >= len(present)


def is_boolean(column: Array) -> bool:
    """Whether the cells that have a value are TRUE and FALSE, yes and no, or their initials."""

    def fits(texts: Array) -> bool:
        words = {text.lower() for text in set(texts.tolist()) if not is_missing(text)}
        return any(words <= pair for pair in TRUTHS)

    is_text = column.dtype.kind not in "iuf"
    return (
        is_text and fits(column[:3]) and fits(column) and not all(map(is_missing, column.tolist()))
    )


def parse_booleans(column: Array) -> Array:
    """1 and 0, and NaN for a missing value."""
    texts = column.tolist()
    return np.array([np.nan if is_missing(text) else text.lower() in TRUE for text in texts], float)


def is_vector(cell: object) -> bool:
    return isinstance(cell, str) and VECTOR.match(cell[:400]) is not None
