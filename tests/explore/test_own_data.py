import csv
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from samples import blobs, encoded, mat_bytes, pack, picture
from scipy import sparse

from sparseproj.errors import InputError
from sparseproj.explore.readers import load
from sparseproj.explore.readers.formats import limits
from sparseproj.inputs.datasets.images import ImageStore

VALUES, LABELS = blobs(12, 9)
NAMES = ["Zebra", "äpfel $5", "ALL_2"]
HEADER = [f"f{index}" for index in range(9)]


def rows(names=NAMES):
    body = [[*map(str, row), names[label]] for row, label in zip(VALUES, LABELS, strict=True)]
    return [[*HEADER, "label"], *body]


def text(table, delimiter=",", end="\n", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=end, **options).writerows(table)
    return stream.getvalue()


def changed(row, column, value, table=None):
    table = table or rows()
    table[row][column] = value
    return table


def with_first(name, cells):
    return [[first, *row] for first, row in zip([name, *cells], rows(), strict=True)]


def commas(table):
    return [[cell.replace(".", ",") for cell in row] for row in table]


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, table in sheets.items():
        page = book.create_sheet(title)
        for row in table:
            page.append(row)
    book.save(stream)
    return stream.getvalue()


def npz(**arrays):
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


def arff(as_sparse):
    lines = ["% made up", "@RELATION r", *(f"@Attribute '{name} x' REAL" for name in HEADER)]
    lines += ["@attribute kind {'a, b', 2, \"ü\"}", "@DATA"]
    for row in rows(["'a, b'", "2", '"ü"'])[1:]:
        pairs = [f"{index} {cell}" for index, cell in enumerate(row) if cell != "'a, b'"]
        lines.append("{" + ", ".join(pairs) + "}" if as_sparse else ", ".join(row))
    return "\r\n".join(lines)


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load.read([tmp_path / name], ImageStore(tmp_path), **options)

    return read


FRAME = pd.DataFrame(VALUES).assign(target=LABELS)
NUMBERS = [[*row, NAMES[label]] for row, label in zip(VALUES.tolist(), LABELS, strict=True)]
SAME = {
    "clean": text(rows()),
    "tabs": text(rows(), "\t"),
    "spaces": text(rows(["a", "b", "c"]), " "),
    "gzipped": gzip.compress(text(rows()).encode()),
    "byte-order mark": text(rows(), end="\r\n").encode("utf-8-sig"),
    "utf-16": text(rows(), "\t").encode("utf-16"),
    "utf-16 without a mark": text(rows()).encode("utf-16-be"),
    "windows-1252": text(rows()).encode("cp1252"),
    "windows-1251": text(rows(["яблоко", "груша", "слива"])).encode("cp1251"),
    "any script": text(rows(["猫", "كلب", "🐟"])),
    "old mac line ends": text(rows(), end="\r"),
    "decimal commas": text(commas(rows()), ";"),
    "quoted decimal commas": text(commas(rows())),
    "excel's hint": "sep=;\n" + text(commas(rows()), ";"),
    "titles": text([["Run 3, final"], ["Exported", "2026-01-01", "", ""], [], *rows()]),
    "empty rows and columns": text([x for row in rows() for x in (["", *row, ""], [""] * 12)]),
    "stray spaces": text([[f" {cell}\u00a0" for cell in row] for row in rows()]),
    "letter case": text(changed(4, 9, "ZEBRA", changed(0, 9, "Label"))),
    "text ids": text(with_first("who", [f"s{i}" for i in range(12)])),
    "numeric ids": text(with_first("Sample ID", [str(i * i) for i in range(12)])),
    "an index": text(with_first("", range(1, 13))),
    "R's row names": text([rows()[0], *with_first("", range(1, 13))[1:]]),
    "pandas' numbered columns": FRAME.to_csv(),
    "no header": text(rows()[1:]),
    "an unusual label name": text(changed(0, 9, "Gewebe")),
    "workbook": workbook(Notes=[["hello"]], Data=[["A title"], [], rows()[0], *NUMBERS]),
    "arff": arff(False),
    "sparse arff": arff(True),
}
BY_SUFFIX = [
    ("a.npz", npz(X=VALUES, y=np.array(NAMES)[LABELS]), {}),
    ("b.npz", npz(X=VALUES.T, Y=9.0 - LABELS[:, None]), {"transpose": True}),
    ("c.mat", mat_bytes(X=sparse.csc_matrix(VALUES), Y=LABELS), {}),
    ("d.mat", mat_bytes(X=VALUES, y=np.array(NAMES, object)[LABELS]), {}),
    (
        "genes.tsv",
        text(zip(*with_first("gene", "abcdefghijkl"), strict=True), "\t"),
        {"transpose": True},
    ),
    (
        "heads.csv",
        text(zip(*[[row[9], *row[:9]] for row in rows()], strict=True)),
        {"transpose": True},
    ),
    ("named.csv", FRAME.rename(columns={"target": "Dose"}).to_csv(), {"label": " dose"}),
    ("numbered.csv", FRAME.to_csv(header=False, index=False), {"label": "10"}),
    ("extra.csv", text(with_first("site", "xy" * 6)), {"ignore": ["Site"]}),
    ("two.xlsx", workbook(A=rows()[::-1], B=rows()), {"sheet": "b"}),
]


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [("data.csv", content, {}) for content in SAME.values()] + BY_SUFFIX,
    ids=[*SAME, *(case[0] for case in BY_SUFFIX)],
)
def test_the_same_data_however_they_are_saved(read, name, content, options):
    dataset = read(content, name, **options)
    assert dataset.samples.tolist() == VALUES.tolist()
    assert dataset.labels.tolist() == LABELS.tolist()


def test_what_is_left_out_or_guessed_is_named(read):
    assert "Left out column 1 ('Sample ID'): an id or index." in read(SAME["numeric ids"]).remarks
    assert "Read 'Zebra', 'ZEBRA' as one class." in read(SAME["letter case"]).remarks
    assert "encoding=" in read(SAME["windows-1251"]).remarks[0]
    assert read(SAME["windows-1251"], encoding="cp1251").class_names == ["яблоко", "груша", "слива"]


THOUSANDS = text([rows()[0], *([f"{i + 1},234"] * 9 + [NAMES[i % 3]] for i in range(12))], ";")


def test_a_doubtful_comma_is_settled_by_the_user(read):
    assert read(THOUSANDS, decimal="point").samples[0, 0] == 1234
    assert read(THOUSANDS, decimal="comma").samples[0, 0] == 1.234


FAULTS = {
    "row 4, column 3 .'f2'.: a missing value": text(changed(3, 2, "")),
    "row 2, column 1 .'f0'.: a missing value": text(changed(1, 0, "NaN")),
    "row 6, column 2 .'f1'.: '<0.5' is text among the numbers": text(changed(5, 1, "<0.5")),
    "row 6, column 2 .*'1_0' is text": text(changed(5, 1, "1_0")),
    "row 6, column 2 .*'inf' is no finite number": text(changed(5, 1, "inf")),
    "row 2, column 1 .'mass'.: '0 kg' is text": text(
        with_first("mass", [f"{i} kg" for i in range(12)])
    ),
    "row 3, column 5 .*'2,5' does not fit the decimal point": text(changed(2, 4, "2,5")),
    "row 2, column 1 .*may have decimals or thousands": THOUSANDS,
    "row 8, column 10 .'label'.: no label": text(changed(7, 9, "")),
    "row 8, column 10 .*the class 'Zebru' has one sample": text(changed(7, 9, "Zebru")),
    "row 14, column 11: this row has 11 cells": text([*rows(), ["1", *rows()[1]]]),
    "row 14, column 4 .*a missing value": text([*rows(), rows()[1][:3]]),
    "no clear label column.*label=NAME": FRAME.set_axis([*HEADER, "z"], axis=1).to_csv(index=False),
    "no clear label column.*'Class'.*'label'": text(with_first("Class", "xy" * 6)),
    "too few features to project: 3": text([row[6:] for row in rows()]),
    "has one class": text(rows(["1", "1.0", "1 "])),
    "has 6 samples": text(rows()[:7]),
    "is empty": "\n\n",
    "cut short": gzip.compress(text(rows()).encode())[:-30],
    "not a text table": encoded(picture(0, 0)),
    "Choose one with sheet=": workbook(A=rows(), B=rows()),
    "as a workbook": workbook(A=rows())[:900],
}


@pytest.mark.parametrize("message", FAULTS)
def test_unusable_tables_are_explained(read, message):
    with pytest.raises(InputError, match=message):
        read(FAULTS[message])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npz(data=VALUES, y2=[1, 2]), r"holds data .12, 9.*Name the labels.*label=none"),
        (npz(X=VALUES.T, y=LABELS), "transpose=True"),
        (npz(X=np.where(np.eye(12, 9, -2), np.nan, VALUES), y=LABELS), "row 3, column 1"),
        (npz(X=VALUES, y=np.array([{}] * 12)), "allow_pickle"),
        (npz(X=VALUES, y=LABELS)[:500], "Cannot read"),
    ],
    ids=range(5),
)
def test_unusable_matrices_are_explained(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "data.npz")


@pytest.mark.parametrize(
    ("limit", "value", "name", "content"),
    [
        ("bytes", 5000, "a.csv.gz", gzip.compress(b"1," * 10**5)),
        ("cells", 50, "b.csv", SAME["clean"]),
        ("cells", 50, "c.xlsx", SAME["workbook"]),
        ("features", 5, "d.npz", npz(X=VALUES, y=LABELS)),
        ("values", 50, "e.mat", mat_bytes(X=VALUES, y=LABELS)),
    ],
    ids=range(5),
)
def test_limits(read, monkeypatch, limit, value, name, content):
    monkeypatch.setitem(limits.MOST, limit, value)
    with pytest.raises(InputError, match="limit"):
        read(content, name)


def test_folders_of_images(tmp_path):
    files = {
        f"top/{c}/{i}.PNG": encoded(picture(i, i)) for c in ("dog", "猫 $x$") for i in range(5)
    }
    pack(tmp_path / "pets", files | {"top/dog/.DS_Store": b"", "top/dog/notes.txt": b""})
    dataset = load.read([tmp_path / "pets"], ImageStore(tmp_path))
    assert (dataset.class_names, dataset.labels.tolist()) == (["dog", "猫 $x$"], [0] * 5 + [1] * 5)
    assert "notes.txt" in dataset.remarks[0]


reusing_the_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
words = st.text(
    st.characters(categories=["Lo"]) | st.sampled_from(",;'\"$_"), min_size=1, max_size=6
)


@reusing_the_folder
@given(
    numbers=st.lists(st.floats(-1e12, 1e12), min_size=8, max_size=8),
    names=st.tuples(words, words, words),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    comma=st.booleans(),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    place=st.integers(0, 9),
)
def test_any_dialect_reads_back(read, numbers, names, delimiter, encoding, comma, quoting, place):
    table = rows([f"{name}{index}" for index, name in enumerate(names)])
    table[2][:8] = map(repr, numbers)
    table = [[*row[:place], row[9], *row[place:9]] for row in (commas(table) if comma else table)]
    dataset = read(text(table, delimiter, quoting=quoting).encode(encoding))
    assert dataset.samples[1, :8].tolist() == numbers
    assert dataset.samples[2:].tolist() == VALUES[2:].tolist()
    assert dataset.labels.tolist() == LABELS.tolist()


@settings(reusing_the_folder, max_examples=300)
@given(
    kind=st.sampled_from(["clean", "decimal commas", "sparse arff", "no header"]),
    start=st.integers(0, 900),
    length=st.integers(0, 900),
    junk=st.text(",;\"\n\r\t{}@' 1.a\0", max_size=12) | st.text(max_size=4),
    transpose=st.booleans(),
)
def test_a_damaged_table_is_read_or_explained(read, kind, start, length, junk, transpose):
    try:
        dataset = read(
            SAME[kind][:start] + junk + SAME[kind][start + length :], transpose=transpose
        )
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite(dataset.samples).all()
        assert np.bincount(dataset.labels).min() >= 2
        return
    assert "data.csv" in message
