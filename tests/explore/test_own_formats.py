"""The kinds of files that users have. None may be misread in silence."""

import bz2
import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pyarrow
import pytest
from pyarrow import parquet
from samples import blobs, encoded, mat_bytes, pack, picture
from scipy import io as formats
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from sparseproj.errors import InputError
from sparseproj.explore.readers import load
from sparseproj.explore.readers.formats import limits
from sparseproj.explore.readers.tables import large
from sparseproj.explore.readers.tables import read as tables
from sparseproj.inputs.datasets.images import ImageStore

VALUES, LABELS = blobs(24, 10, 3)
WORDS = np.array(["fish", "bird", "frog"])[LABELS]
FRAME = pd.DataFrame(VALUES).add_prefix("f")
RNG = np.random.default_rng(0)
IDS, SHUFFLE = RNG.choice(np.arange(1000, 10**6), 24, replace=False), RNG.permutation(24)
NAMES = [f"s{number}" for number in range(24)]
COUNTS, TRUTHS = RNG.poisson(1, (24, 10)), RNG.random((24, 10)) < 0.5


def csv(*columns, header=False, **options):
    table = pd.concat([pd.DataFrame(column) for column in columns], axis=1)
    return table.to_csv(header=header, index=False, **options)


def saved(write, *content, **options):
    stream = io.BytesIO()
    write(stream, *content, **options)
    return stream.getvalue()


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def arff(classes):
    lines = [f"@attribute {name} real" for name in FRAME]
    return "\n".join([*lines, f"@attribute c {{{','.join(classes)}}}", "@data", ""]) + csv(
        VALUES, np.array(classes)[LABELS]
    )


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", labels=None, **options):
        files = {name: content, "labels": labels or ""}
        pack(tmp_path, {n: c.encode() if isinstance(c, str) else c for n, c in files.items()})
        paths = [tmp_path / name, tmp_path / "labels"][: 1 + bool(labels)]
        return load.read(paths, ImageStore(tmp_path), **options)

    return read


LABELLED, NPY = FRAME.assign(label=WORDS), saved(np.save, VALUES)
LIBSVM = saved(lambda stream: dump_svmlight_file(VALUES, LABELS, stream, zero_based=False))
GENES = FRAME.set_axis(NAMES).T
GCT = "#1.2\n10\t24\n" + GENES.assign(Description="a gene")[["Description", *NAMES]].to_csv(
    sep="\t"
)
CLS = f"24 3 1\n# fish bird frog\n{' '.join(map(str, LABELS))}\n"
BY_NAME = csv(np.array(NAMES)[SHUFFLE], WORDS[SHUFFLE], header=["who", "kind"])
ORANGE = (
    "\t".join([*FRAME, "age", "kind"]) + "\n" + "c\t" * 11 + "d\n" + "\t" * 10 + "meta\tclass\n"
)
SAME = {
    "an id without a header": (csv(IDS, WORDS, VALUES), {}),
    "an id by its digits": (csv({"code": IDS + 10**6}, LABELLED, header=True), {}),
    "a shuffled index": (csv({"old": SHUFFLE}, LABELLED, header=True), {}),
    "a filtered index": (LABELLED.assign(**{"Unnamed: 0.1": 3 * SHUFFLE}).to_csv(), {}),
    "ignore by number": (csv(VALUES[:, 1], VALUES, WORDS), {"ignore": ["1"]}),
    "numbers over numbered heads": (
        csv(IDS, VALUES, LABELS, header=["id", *range(10), "y"]),
        {"ignore": ["1"], "label": "12"},
    ),
    "a group, then the class": (
        csv([f"g{n // 3}" for n in range(24)], VALUES, [f"{n}." for n in LABELS]),
        {"label": "12", "ignore": ["1"]},
    ),
    "one-hot labels": (csv(VALUES, np.eye(3, dtype=int)[LABELS]), {"label": ["11", "12", "13"]}),
    "unusual capitals": (csv(VALUES, np.array(["bat", "bAt", "baT"])[LABELS]), {}),
    "merging off": (csv(VALUES, np.array(["a", "A", "b"])[LABELS]), {"merge_spellings": False}),
    "declared classes": (arff(["a", "A", "NA"]), {}),
    "savetxt": (
        saved(np.savetxt, np.c_[LABELS, VALUES], header=f"Run 3\nlabel {' '.join(FRAME)}"),
        {},
    ),
    "savetxt with commas": (
        saved(np.savetxt, np.c_[LABELS, VALUES], delimiter=",", header=f"y,{','.join(FRAME)}"),
        {},
    ),
    "orange": (ORANGE + csv(VALUES, IDS / 7, LABELS, sep="\t"), {"name": "a.tab"}),
    "orange with empty rows": (
        (ORANGE + csv(VALUES, IDS / 7, LABELS, sep="\t")).replace("\n", "\n\n"),
        {},
    ),
    "orange in one line": (csv(VALUES, LABELS, header=[*FRAME.add_prefix("C#"), "cD#k"]), {}),
    "zipped": (zipped(table=LABELLED.to_csv(), README="Hello"), {"name": "a.csv.zip"}),
    "libsvm": (LIBSVM, {}),
    "libsvm from PowerShell": (LIBSVM.decode().replace("\n", "\r\n").encode("utf-16"), {}),
    "libsvm in bz2": (bz2.compress(LIBSVM), {"name": "a.bz2"}),
    "parquet": (LABELLED.iloc[:, ::1].set_axis(SHUFFLE).to_parquet(), {}),
    "parquet of vectors": (
        pd.DataFrame({"text": NAMES, "k": WORDS, "e": list(VALUES), "age": IDS / 7}).to_parquet(),
        {},
    ),
    "vectors": (csv({"kind": WORDS, "e": map(str, VALUES.tolist())}, header=True), {}),
    "vectors as NumPy prints them": (csv({"label": WORDS, "e": map(str, VALUES)}, header=True), {}),
    "other variables": (mat_bytes(fea=VALUES, gnd=LABELS, genes=np.arange(10)), {"name": "a.mat"}),
    "named variables": (
        saved(np.savez, a=VALUES, b=-VALUES, c=LABELS, d=SHUFFLE),
        {"name": "a.npz", "variable": "a", "label": "c"},
    ),
    "npy": (NPY, {"labels": saved(np.save, LABELS)}),
    "npy and a list": (NPY, {"labels": "\n".join(f"a {word}" for word in WORDS)}),
    "npy and a headed list": (NPY, {"labels": "\n".join(["kind", *WORDS])}),
    "scipy's npz": (
        saved(sparse.save_npz, sparse.csr_array(VALUES)),
        {"name": "a.npz", "labels": CLS},
    ),
    "matrix market": (
        gzip.compress(saved(formats.mmwrite, sparse.coo_array(VALUES.T))),
        {"name": "a.mtx.gz", "labels": " ".join(WORDS), "transpose": True},
    ),
    "matrix market with a mark": (
        saved(formats.mmwrite, VALUES).decode().encode("utf-8-sig"),
        {"labels": CLS},
    ),
    "gct and cls": (GCT, {"labels": CLS}),
    "gct and names": (GCT, {"labels": BY_NAME}),
    "genes and names": (GENES.to_csv(), {"labels": BY_NAME, "transpose": True}),
    "numbered samples, and labels under pandas' index": (
        csv({"id": range(24)}, FRAME, header=True),
        {"labels": pd.DataFrame({"id": SHUFFLE, "y": WORDS[SHUFFLE]}).to_csv()},
    ),
    "a series of labels": (NPY, {"labels": pd.Series(LABELS).to_csv()}),
    "numbered genes": (
        GENES.set_axis(IDS[:10]).to_csv(index_label="GeneID"),
        {"labels": BY_NAME, "transpose": True},
    ),
    "coordinates beside the features": (
        LABELLED.assign(place=[f"({n}.5, 3.25)" for n in IDS]).to_csv(),
        {},
    ),
    "ragged lists": (
        LABELLED.assign(tokens=[[1] * n for n in range(24)]).to_parquet(),
        {"ignore": ["tokens"]},
    ),
    "ignored names still match": (csv(NAMES, VALUES), {"labels": BY_NAME, "ignore": ["1"]}),
    "a table and names": (FRAME.assign(who=NAMES, y=0).to_csv(), {"labels": BY_NAME}),
}


@pytest.mark.parametrize("kind", SAME)
def test_the_same_data_in_any_format(read, kind):
    dataset = read(SAME[kind][0], **SAME[kind][1])
    assert dataset.samples.tolist() == VALUES.tolist()
    assert dataset.labels.tolist() == LABELS.tolist()


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (csv(IDS, COUNTS + 1, WORDS), {"ignore": ["1"]}, COUNTS + 1),
        (csv(COUNTS, WORDS, header=["name", "patient", "row", "id", *"abcdef", "y"]), {}, COUNTS),
        (csv({"subject": np.arange(24) // 4}, COUNTS, {"y": WORDS}, header=True), {}, COUNTS),
        (csv(TRUTHS, WORDS), {}, TRUTHS),
        (csv(np.where(TRUTHS, "yes", "no"), WORDS, header=[*FRAME, "type"]), {}, TRUTHS),
        (csv(IDS, WORDS, VALUES), {"keep": ["1"]}, np.c_[IDS, VALUES]),
        (csv({"income": IDS}, LABELLED, header=True), {}, np.c_[IDS, VALUES]),
        (csv(IDS[:, None] + COUNTS, WORDS), {}, IDS[:, None] + COUNTS),
    ],
    ids=range(8),
)
def test_what_is_a_feature(read, content, options, expected):
    assert np.array_equal(read(content, **options).samples, expected)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (SAME["a group, then the class"][0], {}, "no clear label.*column 1, column 12"),
        (csv(VALUES, WORDS), {"ignore": ["fish"]}, "no header, so 'fish' names no column"),
        (csv(VALUES, np.ones((24, 2))), {"label": ["11", "12"]}, "row 1, .*need one 1"),
        (csv({"y": WORDS, "e": ["[1, 2, ..., 3]"] * 24}, header=True), {}, "cut short"),
        (csv(VALUES), {}, "labels=FILE.*label=none"),
        (csv(range(1, 25), VALUES), {"labels": csv(SHUFFLE, WORDS)}, "no label for 1 .* '24'"),
        (
            csv({"PassengerId": IDS, "alive": LABELS % 2}, FRAME, {"sex": WORDS}, header=True),
            {},
            "no clear label.*'alive'.*'sex'",
        ),
        (NPY, {"labels": "a\nb\n" * 5}, "10 labels for 24 samples. Set transpose=True"),
        (GCT, {"labels": BY_NAME.replace("s7,", "x7,")}, "no label for 1 .* such as 's7'"),
        (GCT, {"labels": BY_NAME + "s7,fish\n"}, "a name comes twice"),
        (GCT.replace("10\t", "11\t", 1), {"labels": CLS}, "announces 11 genes"),
        (SAME["named variables"][0], {"name": "a.npz"}, "variable=NAME"),
        (zipped(a="1", b="2"), {"name": "a.zip"}, "2 other files: a, b"),
        (LABELLED.to_parquet()[:-9], {}, "whole Parquet file"),
        (b"\x89HDF\r\n", {"name": "a.h5ad"}, "anndata.read_h5ad"),
        (b"MATLAB 7.3 MAT-file", {"name": "a.mat"}, "-v7"),
        (gzip.compress(b'!Series_title\t"A"'), {}, "a GEO file"),
        (
            "%%MatrixMarket matrix coordinate real general\n9 9 60000000\n",
            {},
            "60,000,000 nonzeros",
        ),
    ],
    ids=range(18),
)
def test_what_is_unclear_is_asked(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def sparse_arff():
    lines = [f"@attribute {name} real" for name in FRAME] + ["@attribute c {0,1,2}", "@data"]
    rows = [[*row, label] for row, label in zip(VALUES.tolist(), LABELS, strict=True)]
    pairs = (", ".join(f"{at} {value}" for at, value in enumerate(row) if value) for row in rows)
    return "\n".join([*lines, *(f"{{{row}}}" for row in pairs)])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        *(SAME[kind] for kind in ("libsvm", "matrix market", "scipy's npz")),
        (mat_bytes(X=sparse.csc_matrix(VALUES), y=LABELS), {}),
        (sparse_arff(), {}),
    ],
    ids=range(5),
)
def test_large_sparse_data_stay_sparse(read, monkeypatch, content, options):
    monkeypatch.setattr(limits, "SMALL_VALUES", 100)
    monkeypatch.setitem(limits.MOST, "values", 100)
    dataset = read(content, **options)
    assert np.array_equal(dataset.samples.toarray(), VALUES.astype(np.float32))
    assert dataset.labels.tolist() == LABELS.tolist()
    monkeypatch.setitem(limits.MOST_IF_SPARSE, "nonzeros", 100)
    with pytest.raises(InputError, match="nonzeros, and the limit for sparse data is 100"):
        read(content, **options)


@pytest.mark.parametrize(
    ("folders", "classes", "skipped"),
    [
        (["x/a/1", "x/a/2", "x/b/1"], {"a/1": 5, "a/2": 5, "b/1": 5}, None),
        (["train/cat", "train/dog", "test/cat"], {"cat": 10, "dog": 5}, None),
        (["train/cat", "train/dog", "test"], {"cat": 5, "dog": 5}, "set/test/"),
        (["train/cat", "train/dog", "test/test"], {"cat": 5, "dog": 5}, "set/test/test/"),
        (["train/a/images", "train/b/images", "val/images"], {"a": 5, "b": 5}, "set/val/images/"),
        (["Train_A/cat", "Train_A/dog", "evaluation/cat"], {"cat": 10, "dog": 5}, None),
        (["cat/train", "cat/test", "dog/train"], {"cat": 10, "dog": 5}, None),
        (["car", "train"], {"car": 5, "train": 5}, None),
        (["train/car", "train/train"], {"car": 5, "train": 5}, None),
    ],
)
def test_classes_of_images(tmp_path, folders, classes, skipped):
    files = {f"{folder}/{i}.png": encoded(picture(0, i)) for folder in folders for i in range(5)}
    dataset = load.read([pack(tmp_path / "set", files)], ImageStore(tmp_path))
    assert dict(zip(dataset.class_names, np.bincount(dataset.labels), strict=True)) == classes
    assert [line.split()[1] for line in dataset.remarks if "Skipped" in line] == [
        f"{skipped},"
    ] * bool(skipped)


def test_images_with_their_labels_in_a_table(read):
    images = zipped(**{f"{name}.png": encoded(picture(0, 0)) for name in NAMES})
    dataset = read(images, "set.zip", labels=BY_NAME)
    numbers = [int(name[9:-4]) for name in dataset.samples["name"]]
    assert np.array(dataset.class_names)[dataset.labels].tolist() == WORDS[numbers].tolist()


WAVES, HEADS = 410.5 + 2.5 * np.arange(10), ",".join(FRAME)
RECORDS = [
    {"text": f"note {i}", "about": {"label": WORDS[i]}, "v": list(VALUES[i])} for i in range(24)
]


@pytest.mark.parametrize(
    ("content", "options", "remark"),
    [
        (f"{HEADS}\n{csv(WORDS, VALUES)}", {}, "The first column is taken to have none"),
        (f"{HEADS}\n{csv(LABELS, VALUES)}", {"label": "1"}, "The first column is taken"),
        (f"{HEADS}\n{csv(VALUES, WORDS)}", {}, "The last column is taken"),
        (f"{HEADS},\n{csv(VALUES, WORDS)}", {}, "The labels are column 11."),
        (f"{HEADS},x\n{csv(WORDS, VALUES, IDS / 7)}", {"ignore": ["x"]}, "one name short"),
        (csv(VALUES, LABELS, header=[*WAVES, 0]), {"label": "11"}, "Row 1 is taken for the header"),
        (csv(WORDS, VALUES, header=["Wood", *WAVES[::-1]]), {}, "its numbers run in order"),
        (csv([WAVES]) + csv(WORDS, VALUES), {}, "one name short"),
        (csv(WAVES, VALUES.T, header=["nm", *WORDS]), {"transpose": True}, "Column 1 is taken"),
        (csv([range(1, 12)]) + csv(LABELLED, header=True), {}, "row 1, which numbers the columns"),
        ("\n".join(map(json.dumps, RECORDS)) + "\n\n", {}, "('about.label')"),
        (json.dumps(RECORDS, indent=1), {}, "Left out column 1 ('text')"),
        (
            csv(VALUES, sep="\t"),
            {"labels": csv(WORDS, [r["text"] for r in RECORDS], header=["kind", "said"], sep="\t")},
            "in their order",
        ),
    ],
    ids=range(13),
)
def test_odd_headers_and_records(read, content, options, remark):
    dataset = read(content, **options)
    assert dataset.samples == pytest.approx(VALUES)
    assert dataset.labels.tolist() == LABELS.tolist()
    assert remark in " ".join(dataset.remarks)


def test_samples_whose_values_rise_are_no_header(read):
    assert len(read(csv(WORDS, np.sort(VALUES))).labels) == 24


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (f"{HEADS}\n{csv(IDS / 7, VALUES)}", {}, "10 names in its header, for 11 columns"),
        (csv(LABELLED, header=True) + "Total" + ",1" * 10, {}, "row 26: this holds totals"),
        (f"{HEADS},label\n{'mm,' * 10}-\n{csv(LABELLED)}", {}, "row 2: this holds units"),
        (csv(LABELLED.replace(VALUES[5, 3], np.inf), header=True), {}, "'inf' is no finite number"),
        (LABELLED.set_axis(NAMES).T.to_csv(), {"label": "label"}, "add transpose=True"),
        (GENES.to_csv(), {"labels": BY_NAME}, "add transpose=True"),
        ("# woods\n@problemName Woods\n@data\n1,2,3:oak\n", {}, "file of sktime"),
        ("\n".join(map(json.dumps, RECORDS))[:-30], {}, "row 24: not valid JSON"),
    ],
    ids=range(8),
)
def test_the_advice_fits_the_fault(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("write", ["to_csv", "to_parquet", "to_feather"])
def test_sodium_is_a_class(read, write):
    found = read(saved(getattr(FRAME.assign(label=np.array(["K", "Na", "Ca"])[LABELS]), write)))
    assert found.class_names == ["K", "Na", "Ca"]
    assert np.allclose(found.samples, VALUES)


def test_the_hubs_minus_one_is_no_class(read, tmp_path):
    table = pyarrow.Table.from_pandas(FRAME.assign(label=LABELS - 1))
    assert len(read(saved(lambda stream: parquet.write_table(table, stream))).class_names) == 3
    about = {"info": {"features": {"label": {"names": ["a", "b"], "_type": "ClassLabel"}}}}
    hubs = table.replace_schema_metadata({"huggingface": json.dumps(about)})
    found = read(saved(lambda stream: parquet.write_table(hubs, stream)))
    assert np.allclose(found.samples, VALUES[LABELS > 0])
    assert "Skipped 8 samples whose label is -1, for no label." in found.remarks
    parquet.write_table(hubs.select(["label"]), tmp_path / "y.parquet")
    np.save(tmp_path / "X.npy", VALUES)
    found = load.read([tmp_path / "X.npy", tmp_path / "y.parquet"], ImageStore(tmp_path))
    assert np.allclose(found.samples, VALUES[LABELS > 0])
    assert sorted(found.class_names) == ["0", "1"]


@pytest.mark.parametrize("setting", [{"label": "nonsense"}, {"merge_spellings": False}])
def test_labels_from_an_array_have_no_column_and_no_spellings(tmp_path, setting):
    FRAME.to_csv(tmp_path / "X.csv", index=False)
    np.save(tmp_path / "y.npy", LABELS)
    with pytest.raises(InputError, match=f"{next(iter(setting))}= has no meaning"):
        load.read([tmp_path / "X.csv", tmp_path / "y.npy"], ImageStore(tmp_path), **setting)


def test_printed_tensors(read):
    printed = [f"tensor({row}, device='cuda:0', grad_fn=<Sum>)" for row in VALUES.tolist()]
    assert np.allclose(read(csv(printed, WORDS, header=["e", "label"])).samples, VALUES)


def test_partitioned_parquet(tmp_path):
    LABELLED.to_parquet(tmp_path / "parts", partition_cols=["label"], index=False)
    found = load.read([tmp_path / "parts"], ImageStore(tmp_path))
    assert np.allclose(found.samples, VALUES[np.argsort(WORDS, kind="stable")])
    assert [found.class_names[label] for label in found.labels] == sorted(WORDS)


def test_a_cell_array_of_views(read):
    views = np.empty((1, 2), object)
    views[0, 0], views[0, 1] = VALUES, VALUES[:, :9]
    with pytest.raises(InputError, match=r"X\{1\}.*24, 10.*X\{2\}.*24, 9.*variable="):
        read(content := mat_bytes(X=views, Y=LABELS), "a.mat")
    assert np.allclose(read(content, "a.mat", variable="X{2}").samples, VALUES[:, :9])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("version https://git-lfs.github.com/spec/v1\nsize 9\n", {}, "git lfs pull"),
        (LIBSVM + b"1 2147483648:1\n", {}, "limit for sparse data is 33,554,432"),
        (NPY, {"labels": "My study\nSecond try\nkind\n" + csv(WORDS)}, "Remove any titles"),
        (LABELLED.to_csv(), {"sheet": "a"}, "sheet= has no meaning"),
        (LABELLED.to_csv(), {"variable": "X"}, "variable= has no meaning"),
        (LIBSVM, {"decimal": "comma"}, "decimal= has no meaning"),
        (saved(LABELLED.to_parquet), {"encoding": "cp1251"}, "encoding= has no meaning"),
    ],
    ids=range(7),
)
def test_the_cause_is_named_and_no_setting_is_ignored(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_the_limit_on_features_counts_features(read, monkeypatch):
    monkeypatch.setitem(limits.MOST, "features", 10)
    assert read(LABELLED.to_csv()).samples.shape == (24, 10)
    monkeypatch.setitem(limits.MOST, "features", 9)
    monkeypatch.setattr(load, "replace", None)  # a limit gets no second try, with other options
    with pytest.raises(InputError, match="10 features, and the limit is 9"):
        read(LABELLED.to_csv())


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"header": False}])
def test_a_large_csv_is_read_in_blocks_and_gives_the_same(read, monkeypatch, style):
    content = pd.concat([LABELLED] * 20, ignore_index=True).to_csv(**style)
    whole = read(content)
    for name, size in (("FROM_BYTES", 0), ("HEAD_BYTES", 2000), ("BLOCK_BYTES", 5000)):
        monkeypatch.setattr(large, name, size)
    with pytest.raises(InputError, match=r"row 48[01]"):
        read(content.rstrip()[:-4] + "\n")
    monkeypatch.setattr(tables, "read_cells", None)
    found = read(content)
    assert np.array_equal(found.samples, whole.samples)
    assert (found.labels.tolist(), found.remarks) == (whole.labels.tolist(), whole.remarks)


def test_a_large_csvs_shuffled_index_is_no_feature_and_its_rows_are_counted(read, monkeypatch):
    shuffled = pd.concat([LABELLED] * 20, ignore_index=True).sample(frac=1, random_state=0)
    content = shuffled.to_csv(index_label="n")
    whole = read(content)
    for name, size in (("FROM_BYTES", 0), ("HEAD_BYTES", 2000)):
        monkeypatch.setattr(large, name, size)
    monkeypatch.setattr(tables, "read_cells", None)
    found = read(content)
    assert (found.samples.shape, found.remarks) == ((480, VALUES.shape[1]), whole.remarks)
    monkeypatch.setitem(limits.MOST, "samples", 479)
    with pytest.raises(InputError, match="480"):
        read(content)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (NPY, {}),
        (saved(np.savez, embeddings=VALUES), {"name": "a.npz"}),
        (saved(np.savez, X=VALUES, y=LABELS), {"name": "a.npz", "label": "none"}),
        (csv(VALUES), {"label": "None"}),
        (LABELLED.to_csv(), {"label": "none"}),
        (LIBSVM, {"label": "none"}),
        (pd.DataFrame({"text": NAMES, "vector": list(VALUES)}).to_parquet(), {"label": "none"}),
    ],
    ids=range(7),
)
def test_data_without_labels(read, content, options):
    dataset = read(content, **options)
    assert (dataset.class_names, dataset.labels.tolist(), dataset.groups) == ([], [0] * 24, None)
    assert np.allclose(dataset.samples, VALUES)
    assert any("labels=FILE" in said for said in dataset.remarks) == ("label" not in options)


def test_images_without_labels(tmp_path):
    pack(tmp_path / "set", {f"{i}.png": encoded(picture(0, i)) for i in range(12)})
    dataset = load.read([tmp_path / "set"], ImageStore(tmp_path), label="none")
    assert (len(dataset.samples), dataset.class_names) == (12, [])
