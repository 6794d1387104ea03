"""Published results grow by further repeats, and nothing else touches them."""

import shutil
from pathlib import Path

import pytest
from jobs import build, drop_in_features, planned, run_job
from running import ROOT, copy_checkout

from sparseproj.base.checksums import sha256_of
from sparseproj.base.storage import read_record
from sparseproj.errors import InputError
from sparseproj.measure.disclosure import other_inputs
from sparseproj.measure.results import Result, read_published, write_published
from sparseproj.measure.workspace import Workspace
from sparseproj.report import publish as publishing
from sparseproj.report.growth import grown
from sparseproj.workflow.plan.auditing import Auditing

NAME, SVM = "yaleb_dct-knn-ternary", "yaleb_dwt-svm-exact"


def snapshot(top):
    return {path.relative_to(top): sha256_of(path) for path in top.rglob("[!.]*") if path.is_file()}


@pytest.fixture
def top(tmp_path):
    """A checkout's README and published folder."""
    shutil.copytree(ROOT / "figures/reference", tmp_path / "top/figures/reference")
    shutil.copy(ROOT / "README.md", tmp_path / "top")
    return tmp_path / "top"


def publish(top, results):
    reference = top / "figures/reference"
    return publishing.publish(results, read_record(reference / "contents.json"), reference)


def with_a_repeat_more(result):
    last = result.rows[result.rows["repeat"] == result.rows["repeat"].max()]
    return Result(result.about, last.assign(repeat=last["repeat"] + 1))


@pytest.mark.long
def test_a_repeat_more_redraws_the_figures_of_its_sweep_and_no_other(top):
    reference, before = top / "figures/reference", snapshot(top)
    published = read_published(reference / "repeats", SVM)
    more, incomplete = with_a_repeat_more(published), read_published(reference / "repeats", NAME)
    incomplete.about["features"]["dataset"]["complete"] = False
    remarks = publish(top, {SVM: more, NAME: with_a_repeat_more(incomplete)})
    repeats = published.whole_repeats + 1
    assert remarks == [
        f"{SVM}: {len(more.rows)} values were added. Every point has {repeats} repeats.",
        f"{NAME}: not published. {other_inputs(incomplete)[0]}",
        "Check those numbers under `repeats` in figures/reference/config.yaml.",
    ]
    changed = {path.name for path, sha256 in snapshot(top).items() if before.get(path) != sha256}
    assert {name for name in changed if name.startswith("figure")} == {
        f"figure8.{suffix}" for suffix in ("csv", "json", "png")
    }
    rows = read_published(reference / "repeats", SVM).rows
    assert rows[list(published.rows)][: len(published.rows)].equals(published.rows)
    assert rows["repeat"].max() == published.rows["repeat"].max() + 1


@pytest.mark.parametrize(
    ("name", "about", "message"),
    [
        (SVM, {"seed": 1}, "seed is 1 and not 0.*first delete"),
        (SVM, {"revisions": ["learn.svm@2"]}, "revisions is"),
        ("norm_1", {"samples": 5}, "samples is 5 and not 1000"),
    ],
)
def test_a_conflict_changes_nothing(top, name, about, message):
    reference, before = top / "figures/reference", snapshot(top)
    result, sound = (
        read_published(reference / "repeats", name),
        read_published(reference / "repeats", NAME),
    )
    other = Result(result.about | about, result.rows)
    with pytest.raises(InputError, match=message):
        publish(top, {NAME: with_a_repeat_more(sound), name: other})
    assert snapshot(top) == before


def test_other_values_never_replace_the_published_ones():
    for name in ("norm_1", SVM):
        result = read_published(ROOT / "figures/reference/repeats", name)
        other = Result(result.about, result.rows.assign(value=0.125))
        assert grown(name, result, other) is None
    with pytest.raises(InputError, match=r"is 0.125 here, but [\d.]+ was published \(repeat 0"):
        grown(SVM, Result(result.about, result.rows.query("repeat < 2")), other)


def test_a_folder_that_a_kill_has_left_aside_is_put_back_before_any_check(top):
    reference, before = top / "figures/reference", snapshot(top)
    result, contents = (
        read_published(reference / "repeats", SVM),
        read_record(reference / "contents.json"),
    )
    (aside := top / "figures/.reference.draft").mkdir()
    reference.rename(aside / "earlier")
    other = Result(result.about | {"seed": 7}, result.rows)
    with pytest.raises(InputError, match="seed is 7"):
        publishing.publish({SVM: other}, contents, reference)
    assert snapshot(top) == before


def test_a_crash_on_the_way_changes_nothing(top, monkeypatch):
    before = snapshot(top)
    monkeypatch.setattr(publishing, "write_pages", lambda reference: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        publish(
            top, {SVM: with_a_repeat_more(read_published(top / "figures/reference/repeats", SVM))}
        )
    assert snapshot(top) == before


def test_a_replacement_may_not_leave_its_other_readings_on_other_features(top):
    reference = top / "figures/reference"
    result = read_published(reference / "repeats", SVM)
    result.about["features"]["settings"]["levels"] = 2
    for path in reference.glob(f"repeats/{SVM}.*"):
        path.unlink()
    with pytest.raises(InputError, match="different features"):
        publish(top, {SVM: result})


def test_only_repeats_without_a_gap_are_added():
    whole = read_published(ROOT / "figures/reference/repeats", SVM)

    def part(query):
        return Result(whole.about, whole.rows.query(query))

    def repeats(published, arriving):
        result = grown(SVM, published and part(published), part(arriving))
        return result and sorted(set(result.rows["repeat"]))

    assert repeats("repeat < 3", "repeat < 2") is None
    assert repeats("repeat < 3", "repeat in (3, 5)") == [0, 1, 2, 3]
    assert repeats("repeat < 3", "repeat == 3 and degree < 5") == [0, 1, 2, 3]
    assert repeats("repeat < 3", "repeat == 4 and degree < 5") is None
    assert repeats(None, "repeat < 2") == [0, 1]
    assert repeats("repeat < 2 and degree < 5", "repeat < 2") == [0, 1]
    with pytest.raises(InputError, match="new grid points"):
        repeats("repeat < 3 and degree < 5", "repeat < 2")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """One that has published two repeats of a small sweep, seen from an empty folder."""
    root = copy_checkout(tmp_path / "checkout")
    monkeypatch.chdir(tmp_path)
    write_published(root / "figures/reference/repeats", NAME, build(planned(), NAME))
    shutil.rmtree("results")
    return root


def test_a_maintainer_goes_on_from_the_published_repeats(checkout, monkeypatch):
    plan = planned(checkout, from_published=True, repeats=3)
    assert [cell.repeat for cell in plan.measuring.missing(NAME, "000")] == [2] * 3
    resumed = build(plan, NAME)
    assert resumed.about["from_published"]
    assert [path.name for path in Path("results/full/quantized").glob("*/1")] == []
    own = planned(checkout, repeats=3).measuring.missing(NAME, "000")
    assert [cell.repeat for cell in own] == [1] * 3
    fresh = build(planned(checkout, repeats=3), NAME)
    assert "from_published" not in fresh.about
    assert fresh.rows.equals(resumed.rows)


def test_the_job_publishes_what_the_store_has_whatever_the_repeats_say(checkout, monkeypatch):
    build(planned(checkout, from_published=True, repeats=4), NAME)
    for path in checkout.glob("figures/reference/repeats/yaleb_dct-*"):
        if not path.name.startswith(f"{NAME}."):
            path.unlink()
    monkeypatch.setattr(publishing, "_derive_all", lambda *_: [])
    params, reference = Auditing(planned(checkout)).publish(), checkout / "figures/reference"
    assert NAME in params["sweeps"]
    run_job("publish", params, "none", {"reference": reference}, results=[])
    result = read_published(reference / "repeats", NAME)
    assert result.rows.equals(build(planned(repeats=4), NAME).rows)
    assert (result.about["splits"], "from_published" in result.about) == (4, False)


def test_withdrawn_values_go_and_the_whole_first_repeat_is_compared(checkout):
    reference = checkout / "figures/reference"
    build(planned(checkout, from_published=True), NAME)
    result = read_published(reference / "repeats", NAME)
    result.rows.loc[4, "value"] = 0.125
    write_published(reference / "repeats", NAME, result)
    assert build(planned(checkout, from_published=True), NAME).rows.equals(result.rows)
    result.rows.loc[2, "value"] = 0.125
    write_published(reference / "repeats", NAME, result)
    with pytest.raises(InputError, match=r"repeat 0, m/n = 0\.25, gaussian"):
        build(planned(checkout, from_published=True), NAME)


def test_going_on_is_refused_if_a_value_or_a_setting_differs(checkout):
    with pytest.raises(InputError, match="neighbors is 3 and not 5"):
        planned(checkout, from_published=True, k_neighbors=3).measuring.missing(NAME, "000")
    shutil.rmtree("data/features")
    drop_in_features("yaleb_dct", relabel=True)
    published = read_published(checkout / "figures/reference/repeats", NAME).rows["value"][0]
    with pytest.raises(InputError, match=rf"is 0\.\d+ here, but {published:.9g} was published"):
        build(planned(checkout, from_published=True), NAME)
    assert len(planned(checkout).measuring.missing(NAME, "000")) == 6


def test_sweeps_that_share_an_experiment_keep_each_others_published_repeats(checkout):
    names = "yaleb_dct-knn-original", NAME
    write_published(
        checkout / "figures/reference/repeats",
        names[0],
        build(planned(standardize="none"), names[0]),
    )
    write_published(
        checkout / "figures/reference/repeats", NAME, build(planned(standardize="none"), NAME)
    )
    shutil.rmtree("results")
    measuring = planned(checkout, from_published=True, standardize="none").measuring
    assert len({measuring.requests[name].experiment.key for name in names}) == 1
    for name in names:
        (receipt,), options = measuring.resumed(name), {"published": measuring.published}
        shards = measuring.shards(name)
        run_job("resume", measuring.resume_params(name), receipt, options, shards=shards)
    for name in names:
        work = Workspace(measuring.params(name), shards)
        assert work.missing() == []
