"""What the `decode` rule is given, and what it stores."""

from typing import NotRequired, TypedDict

from sparseproj.base.storage import Arguments
from sparseproj.inputs.sources.records import FileRecord


class DatasetNames(TypedDict):
    slot: str  # the paper's data set whose place it takes, or "own"
    title: str
    stand_in: str | None  # what the demo uses in its place
    subset: NotRequired[str]  # the title of a published part of it, if that takes its place
    reading: Arguments  # of its reader, and `split` if that was drawn at random


class DatasetRecord(DatasetNames):
    """`decoded/<dataset>/about.json`. Later stages carry the number of classes for their names."""

    files: list[FileRecord]
    samples: int
    remarks: list[str]  # what the reader skipped or took for granted
    complete: bool  # the files held the whole published set
    content_sha256: str  # of the labels and the samples; of image files, only of their sizes
    edition: NotRequired[str]  # for a set that is published in several, such as "84 x 84"
    class_names: NotRequired[list[str]]
    classes: NotRequired[int]


class NamedGroups(TypedDict):
    """`decoded/<dataset>/groups.json`: what the user's files say of the samples' subjects."""

    source: str  # such as "column 1 ('patient')"
    members: list[int] | None  # each sample's group, from 0
    is_given: bool  # by the setting `groups`, so that no others are sought
    doubt: str | None


class Selection(TypedDict):
    """The settings that decide which samples a source gives, and which of them are for testing."""

    arguments: Arguments  # of the reader
    per_class: int | None  # draw at most this many of each class
    test_fraction: float | None  # draw a split, in place of the set's own
    seed: int | None  # None if nothing is drawn


class DecodeParams(Selection):
    function: str  # the reader
    about: DatasetNames
