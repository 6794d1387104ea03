"""What the `download` rule is given, and what it stores."""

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
    sha256: str | None  # of a folder: over the names and bytes inside; None from release 1.0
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


class Refusal(TypedDict):
    """`results/receipts/refused/<source>.json`: weights that a run has gone on without."""

    addresses: str  # a hash of what was asked for, as an address may hold a password
