"""The shapes of `workflow/sources.yaml`, whose opening comment explains them, and of receipts."""

from typing import NotRequired, TypedDict


class Fetched(TypedDict):
    url: str
    sha256: str


class DownloadNote(Fetched):
    """`data/.<file>.json`. Size and time tell whether anyone has touched the file since."""

    bytes: int
    modified: int


class FileRecord(TypedDict):
    """An input file or folder, without anything that names this machine."""

    name: str
    sha256: str | None  # of a folder: over the names and bytes inside
    published: bool  # it has the publisher's checksum


class ReceiptLine(FileRecord):
    path: str
    url: str | None  # None for the user's own copy


class Receipt(TypedDict):
    """`results/receipts/<source>.json`."""

    files: list[ReceiptLine]


class Address(TypedDict):
    url: str
    checksums: list[str]  # any of these, or prefixes of them; none means that none is known


class DownloadParams(TypedDict):
    own: list[str]  # the user's files and folders
    stamp: str  # changes when they do
    fetch: dict[str, list[Address]]  # the other files, each with its mirrors in order
    published: list[str]  # the publisher's checksums
    origin: NotRequired[str]  # without a checksum: the address whose file counts as published


class Listed(TypedDict, total=False):
    """One mirror of one file. A file that must be fetched by hand has only a checksum."""

    url: str
    sha256: str


class ParquetContent(TypedDict):
    columns: list[str]  # of the images and of the labels
    classes: list[int]  # the least and the most


class Layout(TypedDict):
    names: list[str]
    every: NotRequired[bool]
    marker: NotRequired[str]
    inside: NotRequired[str]
    parquet: NotRequired[ParquetContent]


class Source(TypedDict):
    title: str
    megabytes: float
    files: dict[str, list[Listed]]
    also_published: NotRequired[list[str]]
    by_hand: NotRequired[str]
    folder: NotRequired[str]
    layouts: NotRequired[list[Layout]]
    hub_datasets: NotRequired[list[str]]
    file_names: NotRequired[str]
    in_demo: NotRequired[bool]
    pretrained_tensors: NotRequired[list[str]]
