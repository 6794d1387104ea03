"""Which columns name groups, which give the label away, and which spellings are one class."""

import io

import numpy as np
import pandas as pd
import pytest
from samples import encoded, mat_bytes, pack, picture

from sparseproj.errors import InputError
from sparseproj.explore.readers import load
from sparseproj.explore.readers.formats import limits
from sparseproj.explore.readers.tables import columns, large
from sparseproj.inputs.datasets.images import ImageStore

RNG = np.random.default_rng(0)
VALUES, SUBJECTS = RNG.normal(size=(60, 9)).round(2), np.arange(60) // 5
LABELS, NAMES = SUBJECTS % 3, [f"n{number:03}" for number in range(60)]
FRAME = pd.DataFrame(VALUES).add_prefix("f").assign(label=np.array(["a", "b", "c"])[LABELS])
CODES = [f"P{subject}" for subject in SUBJECTS]


def csv(frame=FRAME, **more):
    return frame.assign(**more).to_csv(index=False)


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", labels=None, groups_file=None, **options):
        files = {name: content, "labels": labels, "groups": groups_file}
        files = {n: c.encode() if isinstance(c, str) else c for n, c in files.items() if c}
        options |= {"groups": True} if groups_file else {}
        paths = [pack(tmp_path, files) / file for file in files]
        return load.read(paths, ImageStore(tmp_path), **options)

    return read


BARE, ORDER = FRAME.drop(columns="label"), RNG.permutation(60)
BY_NAME = pd.DataFrame({"id": NAMES, "donor": CODES, "label": LABELS}).iloc[ORDER]
GROUPED = {
    "a repeating id": (csv(patient_id=CODES), {}),
    "a numbered subject": (csv(**{"subject#": 7 * SUBJECTS}), {}),
    "beside an unnamed label": (csv(FRAME.rename(columns={"label": "k"}), patient_id=CODES), {}),
    "the subject among other ids": (csv(visit_id=np.arange(60) % 5, Speaker=CODES), {}),
    "a subject that is the class": (csv(speaker=LABELS + 1, session_id=SUBJECTS), {}),
    "an ignored id": (csv(patient=CODES), {"ignore": ["patient"]}),
    "pandas' index": (FRAME.set_axis(pd.Index(CODES, name="mouse")).to_parquet(), {}),
    "numbers in runs": (
        pd.concat([pd.Series(SUBJECTS + 1), FRAME], axis=1).to_csv(header=False),
        {},
    ),
    "the start of the names": (csv(name=[f"r_{c}_{n % 5 + 1}" for n, c in enumerate(CODES)]), {}),
    "numbers with gaps": (csv(who=RNG.permutation(99)[SUBJECTS]), {}),
    "an ignored column of one class each": (csv(litter=CODES), {"ignore": ["litter"]}),
    "negative ids": (csv(patient_id=SUBJECTS - 1), {}),
    "a named column": (csv(litter=CODES, site_id=LABELS % 2), {"groups": "Litter"}),
    "a column's number": (csv(litter=SUBJECTS / 2), {"groups": "11"}),
    "a row": (FRAME.assign(litter=CODES).T.to_csv(), {"groups": "litter", "transpose": True}),
    "a variable": (mat_bytes(a=VALUES, b=LABELS, g=SUBJECTS), {"name": "a.mat", "groups": "g"}),
    "a list": (csv(), {"groups_file": "\n".join(["who", *CODES])}),
    "an array": (npy(VALUES), {"labels": npy(LABELS), "groups_file": npy(SUBJECTS)}),
    "a table, by name": (csv(id=NAMES), {"groups_file": csv(BY_NAME)}),
    "an id beside the labels": (csv(BARE, id=NAMES), {"labels": csv(BY_NAME)}),
    "a column beside the labels": (
        csv(BARE, id=NAMES),
        {"labels": csv(BY_NAME.rename(columns={"donor": "cage", "label": "k"})), "groups": "cage"},
    ),
}


@pytest.mark.parametrize("kind", GROUPED)
def test_the_subjects_are_found_and_are_no_feature(read, kind):
    dataset = read(GROUPED[kind][0], **GROUPED[kind][1])
    assert dataset.samples.tolist() == VALUES.tolist()
    assert (dataset.labels.tolist(), dataset.groups["members"]) == (list(LABELS), list(SUBJECTS))


def test_the_labels_and_ids_of_a_large_csv_keep_their_digits(read, monkeypatch):
    monkeypatch.setattr(large, "FROM_BYTES", 0)
    monkeypatch.setattr(large, "HEAD_BYTES", 900)
    frame = BARE.copy()
    frame.insert(4, "user_id", [str(2**63 + int(subject)) for subject in SUBJECTS])
    frame.insert(5, "code", np.array(["1.1", "1.10", "01.1"])[LABELS])
    dataset = read(csv(frame), label="code")
    assert (dataset.class_names, dataset.samples.shape) == (["1.1", "1.10", "01.1"], (60, 9))
    assert dataset.groups["members"] == list(SUBJECTS)


def test_samples_without_an_id_stand_alone(read):
    members = read(csv(patient_id=["NA", "NA", *SUBJECTS[2:]])).groups["members"]
    assert members[:6] == [0, 1, 2, 2, 2, 3]


def test_the_subjects_of_images(tmp_path):
    files = {f"{LABELS[n]}/{NAMES[n]}.png": encoded(picture(0, n)) for n in range(60)}
    (table := tmp_path / "who.csv").write_text(csv(BY_NAME[["id", "donor"]]))
    dataset = load.read([pack(tmp_path / "set", files), table], ImageStore(tmp_path), groups=True)
    numbers = [int(name[-7:-4]) for name in dataset.samples["name"]]
    assert len({*zip(dataset.groups["members"], SUBJECTS[numbers], strict=True)}) == 12


@pytest.mark.parametrize(
    "content",
    [
        csv(class_id=LABELS + 5),
        csv(patient_id=NAMES, scan_id=SUBJECTS),
        csv(site_id=np.arange(60) % 4),
        csv(month=1 + np.arange(60) // 6),
        csv(score=3 * LABELS + np.arange(60) % 3),
        csv(name=[f"{label}_{n // 15 * 5 + n % 5}" for n, label in enumerate(LABELS)]),
        pd.concat([FRAME[:30], FRAME[30:].reset_index(drop=True)]).to_csv(),
    ],
    ids=[
        "the label's id",
        "distinct subjects",
        "a few sites",
        "a sorted month",
        "a score behind the label",
        "names that count within a class",
        "the index of joined tables",
    ],
)
def test_what_names_no_groups(read, content):
    assert read(content).groups is None


def test_two_ids_are_a_doubt_and_none_settles_it(read):
    content = csv(batch_id=np.arange(60) % 10, scan_id=SUBJECTS)
    assert "'batch_id') or by column 12 ('scan_id')" in read(content).groups["doubt"]
    settled = read(content, groups="None").groups
    assert (settled["members"], settled["doubt"], settled["is_given"]) == (None, None, True)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (csv(), {"groups": "who"}, "no column 'who'. Choose it with groups=NAME"),
        (npy(VALUES), {"labels": npy(LABELS), "groups": "g.csv"}, "'g.csv' is no file"),
        (csv(), {"groups_file": "\n".join(CODES[1:])}, "59 labels for 60 samples"),
        (csv(who=["", *CODES[1:]]), {"groups": "who"}, "no group for sample 1"),
        (csv(litter=CODES), {}, "or groups=COLUMN if it names subjects"),
    ],
    ids=range(5),
)
def test_faulty_groups_are_explained(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    "more",
    [
        {"is_a": 1 * (LABELS == 0)},
        {"sick": LABELS > 0},
        {"code": 10.5 * LABELS},
        {f"is_{n}": 1 * (n == LABELS) for n in range(3)},
    ],
)
def test_a_copy_of_the_label_is_no_feature_unless_it_is_kept(read, more):
    dataset = read(csv(**more))
    assert (dataset.samples.tolist(), dataset.groups) == (VALUES.tolist(), None)
    assert f"('{next(iter(more))}'): it gives the label away" in dataset.remarks[1]
    assert read(csv(**more), keep=list(more)).samples.shape == (60, 9 + len(more))


def test_a_matrix_may_hold_the_label_too(read):
    files = {"content": npy(np.c_[VALUES, LABELS]), "labels": npy(LABELS)}
    assert read(**files).samples.tolist() == VALUES.tolist()
    assert read(**files, keep=["10"]).samples.shape == (60, 10)


def test_a_sorted_age_and_the_counts_of_copies_are_features(read):
    assert read(csv(age=20 + np.arange(60) // 3)).samples.shape == (60, 10)
    counts = pd.DataFrame(RNG.integers(0, 10**6, (12, 9)).repeat(5, axis=0)).add_prefix("g")
    assert read(csv(counts, label=LABELS)).samples.shape == (60, 9)
    copies = FRAME.iloc[5 * SUBJECTS].assign(income=counts["g0"].to_numpy())
    assert read(csv(copies)).samples.shape == (60, 10)


@pytest.mark.parametrize(
    ("spellings", "options", "classes"),
    [
        ({"BB": 20, "Bb": 20, "bb": 20}, {}, ["BB", "Bb", "bb"]),
        ({"BB": 55, "Bb": 5}, {}, ["BB", "Bb"]),
        ({"AABB": 20, "AaBb": 20, "aabb": 20}, {}, ["AABB", "AaBb", "aabb"]),
        ({"cat": 28, "Cat": 2, "dog": 30}, {}, ["cat", "dog"]),
        ({"HeLa": 28, "Hela": 2, "x": 30}, {}, ["HeLa", "x"]),
        ({"m": 29, "M": 1, "f": 30}, {}, ["m", "f"]),
        ({"cat": 15, "Cat": 15, "dog": 30}, {"merge_spellings": True}, ["cat", "dog"]),
        ({"cat": 15, "Cat": 15, "dog": 30}, {"merge_spellings": False}, ["cat", "Cat", "dog"]),
    ],
)
def test_letter_case(read, spellings, options, classes):
    labels = np.repeat(list(spellings), list(spellings.values()))
    assert read(csv(label=labels), **options).class_names == classes


@pytest.mark.parametrize(
    "spellings", [{"cat": 15, "Cat": 15, "x": 30}, {"CO": 38, "Co": 2, "x": 20}]
)
def test_where_letter_case_is_open_it_asks(read, spellings):
    with pytest.raises(InputError, match=r"differ only in letter case. Set merge_spellings=True"):
        read(csv(label=np.repeat(list(spellings), list(spellings.values()))))


KINDS = FRAME.rename(columns={"label": "kind"})
ORIENTS = ("columns", "index", "records", "split", "table", "values")
SAME = {
    "pipes in the ids": csv(id=[f"sp|Q{name}|X_Y" for name in NAMES]),
    "semicolons in the labels": csv(label=[f"Plantae;Poales;{n}" for n in LABELS]),
    **{
        f"vectors such as {write([1, 2])} between {separator!r}": FRAME[["label"]]
        .assign(text=[f'Post {name}; see "x",\nand | y' for name in NAMES])
        .assign(e=list(map(write, VALUES.tolist())))
        .to_csv(sep=separator, index=False)
        for separator in ",;\t"
        for write in (str, lambda v: ",".join(map(str, v)), lambda v: " ".join(map(str, v)))
    },
    "numbered files": csv(path=[f"{number}.png" for number in range(60)]),
    "a constant column": csv(KINDS, Remarks="measured twice"),
    "an empty column": csv(KINDS, Remarks=""),
    "a few notes": csv(KINDS, Remarks=["", "", "", "cloudy"] * 15),
    "NA in Parquet": FRAME.assign(label=np.array(["AS", "NA", "OC"])[LABELS]).to_parquet(),
    "a measured index": FRAME.set_axis(pd.Index(RNG.random(60), name="depth")).to_parquet(),
    "a struct in Parquet": FRAME[["label"]].assign(m=BARE.to_dict("records")).to_parquet(),
    "X and y in JSON": pd.Series({"X": VALUES.tolist(), "y": LABELS.tolist()}).to_json(),
    **{f"to_json as {orient}": KINDS.to_json(orient=orient) for orient in ORIENTS},
}


@pytest.mark.parametrize("kind", SAME)
def test_tables_as_programs_write_them(read, kind):
    dataset = read(SAME[kind])
    assert (dataset.samples.tolist(), dataset.labels.tolist()) == (VALUES.tolist(), list(LABELS))


def test_many_counts_without_a_header(read):
    counts = pd.DataFrame(RNG.poisson(0.5, (60, 300))).assign(label=FRAME["label"])
    assert read(counts.to_csv(header=False, index=False)).samples.shape == (60, 300)


def test_what_spark_leaves_beside_its_parts_is_skipped(tmp_path):
    part = FRAME.to_parquet()
    files = {"part-0.parquet": part, "_temporary/part-0.parquet": part, "_SUCCESS": b""}
    assert len(load.read([pack(tmp_path / "out", files)], ImageStore(tmp_path)).labels) == 60


def test_causes_that_are_named(read):
    several = np.array([np.array([1, 2][: 1 + (n == 4)]) for n in range(60)], object)
    with pytest.raises(InputError, match="2 labels in row 5"):
        read(mat_bytes(X=VALUES, y=several), "a.mat")
    words = [",".join("1" * (2 + n % 4)) for n in range(60)]
    with pytest.raises(InputError, match="differ in length, from 2 to 5"):
        read(FRAME[["label"]].assign(words=words).to_csv(sep="\t"))
    np.savez(parts := io.BytesIO(), attr_data=[1], attr_indices=[0], attr_indptr=[0, 1], y=LABELS)
    with pytest.raises(InputError, match=r"sparse matrix in parts.*csr_array"):
        read(parts.getvalue(), "a.npz")


@pytest.mark.parametrize("orient", ["columns", "index", "split"])
def test_the_index_in_json_names_the_samples(read, orient):
    labels = BY_NAME.set_index("id")
    for written in (labels[["label"]].to_json(orient=orient), labels["label"].to_json()):
        content = BARE.set_axis(NAMES).to_json(orient=orient)
        dataset = read(content, labels=written, transpose=orient == "index")
        assert dataset.labels.tolist() == list(LABELS)


def test_numbers_that_may_name_the_samples_are_not_passed_over(read):
    keys = 1000 + 7 * np.arange(60)
    with pytest.raises(InputError, match="numbers its samples"):
        read(csv(BARE, key=keys), labels=csv(FRAME[["label"]].assign(key=keys).iloc[ORDER]))


def test_labels_that_alone_have_names_go_by_order(read):
    labels = csv(FRAME[["label"]], file=[f"./crops/{name}.png" for name in NAMES])
    dataset = read(BARE.to_csv(header=False, index=False), labels=labels)
    assert dataset.labels.tolist() == list(LABELS)
    assert "Only labels names the samples" in dataset.remarks[0]


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(("what", "most"), [("cells", 500), ("features", 8)])
def test_a_limit_is_met_before_any_column_is_judged(read, monkeypatch, what, most, is_large):
    monkeypatch.setitem(limits.MOST, what, most)
    monkeypatch.setattr(columns, "label_column", None)
    for name, size in (("FROM_BYTES", 0), ("HEAD_BYTES", 900)) * is_large:
        monkeypatch.setattr(large, name, size)
    with pytest.raises(InputError, match=f"{what}, and the limit is {most}"):
        read(csv())
