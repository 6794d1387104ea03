"""Telling ids and old indices from features, by their values as well as their names."""

import re
from functools import cached_property

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.explore.readers.tables.layout import Table, counts_up
from sparseproj.explore.readers.tables.numerals import is_missing, parse_plain

_NUMBERED = r"([ _.-]?(id|identifier|no\.?|nr|num|number|name|code|#))?"
INDEX_NAME = re.compile(
    r"(?i)|#|idx|index|no\.?|nr\.?|unnamed: ?\d+(\.\d+)*|level_\d|__index_level_\d+__|row"
    + _NUMBERED
)
SUBJECT_NAME = re.compile(
    r"(?i)(patient|subject|u?subj|participant|speaker|donor|person|user|animal|mouse)" + _NUMBERED
)
_OTHER_ID_NAME = re.compile(rf"(?i:id|name|sample{_NUMBERED}|.*[ _.-]id|id[ _.-].*)|.*[a-z]I[Dd]")
_WHOLE = re.compile(r"-?\d+([.,]0*)?")
CODE_NAME = re.compile(r"(?i)code|key|num|ref|acc|case|record|mrn|id$")
WITH_UNIT = re.compile(r"[$€£<>(']?\s?[-+]?\d([\d.,]*\d)?\s?[^\d\s_-]{0,3}")
COMPARED_COLUMNS = 200


def is_id_name(name: str) -> bool:
    return any(kind.fullmatch(name) for kind in (INDEX_NAME, SUBJECT_NAME, _OTHER_ID_NAME))


def may_name_groups(table: Table, index: int) -> bool:
    """Whether a column is headed as an id. An index repeats only where tables were joined."""
    return is_id_name(table.name(index)) and not INDEX_NAME.fullmatch(table.name(index))


def _whole(column: Array) -> Array | None:
    values = parse_plain(column)
    if values is None or not np.isfinite(values).all():
        return None
    return values if values.min() >= 0 and (values % 1 == 0).all() else None


def _is_distinct(values: Array) -> bool:
    """Whether nearly all values differ. Not all need to, as a patient may have come twice."""
    return len(np.unique(values)) >= 0.9 * len(values)


class Guesses:
    """About the columns of one table. An id stands out from the `numeric` columns around it."""

    def __init__(self, table: Table, numeric: list[int]) -> None:
        self._table, self._numeric = table, dict.fromkeys(numeric)

    @cached_property
    def _peers(self) -> list[Array | None]:
        chosen = list(self._numeric)[:: -(-len(self._numeric) // COMPARED_COLUMNS)]
        return [_whole(self._table.body[index]) for index in chosen]

    @cached_property
    def _has_distinct_features(self) -> bool:
        """Large counts and ranks are as distinct as ids."""
        distinct = sum(peer is not None and _is_distinct(peer) for peer in self._peers)
        return distinct > max(2, len(self._peers) // 10)

    def is_identifier(self, index: int, remarks: list[str]) -> bool:
        """Whether a column is an id. One that is kept in spite of a doubt gets a remark."""
        table, column = self._table, self._table.body[index]
        name = table.names[index] if table.names else None
        named = name is not None and is_id_name(name) and (name != "" or index == 0)
        if index not in self._numeric:
            texts = column.tolist()
            measurements = 2 * sum(bool(WITH_UNIT.fullmatch(text)) for text in texts) > len(texts)
            return named or (len(set(texts)) == len(texts) and not measurements)
        if column[0] != column[-1] and counts_up(column):
            return True
        if named and all(_WHOLE.fullmatch(text) or is_missing(text) for text in table.text(index)):
            doubt = self._counts_a_word(name or "", _whole(column))
            kept = f"Kept {table.column(index)}, whose values are counts and no ids."
            remarks += [kept] * doubt
            return not doubt
        if len(set(column[:20].tolist())) < 0.7 * len(column[:20]):
            return False
        values = _whole(column)
        if values is None or not _is_distinct(values) or self._has_distinct_features:
            return False
        is_shuffled_index = values.min() <= 1 and (np.diff(np.sort(values)) == 1).all()
        return bool(is_shuffled_index) or self._is_serial(index, values, name, remarks)

    def _counts_a_word(self, name: str, values: Array | None) -> bool:
        """Whether a column such as "patient" counts that word. Ids would come in runs."""
        is_of_counts = 2 * sum(peer is not None for peer in self._peers) > len(self._peers)
        if values is None or not name.isalpha() or not (is_of_counts or values.max() <= 1):
            return False
        kinds, changes = len(np.unique(values)), np.count_nonzero(np.diff(values))
        in_runs = kinds > 2 and changes == kinds - 1
        return bool(values.min() == 0 and 2 * kinds <= len(values) and not in_runs)

    def _is_serial(self, index: int, values: Array, name: str | None, remarks: list[str]) -> bool:
        """Whether distinct numbers are serial numbers. Named ones might be incomes, say."""
        is_large, digits = np.median(values) >= 10 * len(values), np.log10(values + 0.5).astype(int)
        if name:
            is_id = digits.min() == digits.max() >= 5 and bool(CODE_NAME.search(name))
        else:
            leads = index <= 1 and index == next(iter(self._numeric))
            is_id = leads and (is_large or (np.diff(values) > 0).all())
        doubt = f"Kept {self._table.column(index)}. If it is an id, leave it out with ignore=."
        remarks += [doubt] * (not is_id)
        return bool(is_id)
