"""`settle` on small made-up features, with short ladders."""

import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from jobs import build, drop_in_features, planned, run_job
from running import ROOT

from sparseproj.audit.evaluate import CLAIMS, evaluate
from sparseproj.audit.judging.question import Question
from sparseproj.audit.settle import laboratory, settling
from sparseproj.audit.settle.settling import Step, in_order
from sparseproj.figures import ladders
from sparseproj.figures.tables import figure_table
from sparseproj.measure import side_by_side
from sparseproj.measure.results import read_published, write_published
from sparseproj.report import publish as publishing
from sparseproj.workflow.plan.auditing import Auditing

NAME = "yaleb_dwt-knn-exact"
CLAIM = next(claim for claim in CLAIMS if claim.id == "binary-beats-gaussian-knn")
GRID = {"d_ratios": [0.1, 0.5], "sparsities": [0.01, 0.2], "readings": [], "draws": 1}
GRID |= {"settle_on": ["yaleb_dwt-knn"]}


@pytest.fixture(autouse=True)
def small(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(ladders.LADDERS, "yaleb_dwt-knn", (2, 4, 6))
    monkeypatch.setattr(settling, "CLAIMS", [CLAIM])
    drop_in_features("yaleb_dwt")


@pytest.fixture
def root(tmp_path):
    """A checkout that has published two repeats, seen from a folder without results."""
    for name in ("workflow", "scripts", "config.yaml"):
        (tmp_path / "root").mkdir(exist_ok=True)
        (tmp_path / "root" / name).symlink_to(ROOT / name)
    for name in (NAME, "yaleb_dwt-knn-dense"):
        write_published(
            tmp_path / "root/figures/reference/repeats", name, build(planned(**GRID), name)
        )
    shutil.rmtree("results")
    return tmp_path / "root"


def settle(capsys, root=ROOT, **config):
    plan = planned(root, **GRID | config)
    parts = Auditing(plan).settle_inputs()["results"]
    for name in dict.fromkeys(Path(part).parent.name for part in parts):
        build(plan, name)
    options = {"device": "cpu", "reference": root / "figures/reference"}
    capsys.readouterr()
    run_job("settle", Auditing(plan).settle(), "none", options, results=parts)
    return capsys.readouterr().err


def repeats_by_point(result):
    return result.rows.groupby(["form", "degree", "quantization"])["repeat"].nunique().to_dict()


def test_it_adds_only_the_points_of_the_verdict_and_the_audit_has_them(capsys):
    said = settle(capsys)
    assert re.search(r"(?s)knn on YaleB: 4 repeats, about.*at 4 repeats: still open.*open: 1", said)
    plan = planned(**GRID)
    assert not any(plan.measuring.missing(NAME, Path(p).stem) for p in plan.measuring.parts(NAME))
    result = build(plan, NAME)
    grown = {point: count for point, count in repeats_by_point(result).items() if count != 2}
    assert grown == {(0.01, 0, "ternary"): 6, (0.01, 1, "ternary"): 6}
    row = evaluate(Question(CLAIM, "yaleb", {NAME: result}), {})
    assert (row["look"]["repeats"], row["why"]) == (6, "too close")
    assert "Open verdicts to work on: 0." in settle(capsys)

    # They are the values of a plain run, and the figure draws them all.
    whole = build(planned(**GRID, repeats=6), NAME)
    assert len(result.rows.merge(whole.rows)) == len(result.rows)
    ours, theirs = (
        figure_table("against_d_ternary", [one]).query(
            "sparsity == 0.01 and quantization != 'none'"
        )
        for one in (result, whole)
    )
    assert (ours["value"] == theirs["value"])[ours["d"].fillna(0) < 2].all()


def test_other_settings_or_fewer_repeats_leave_the_added_ones_out(capsys):
    settle(capsys)
    for config in ({"seed": 1}, {"repeats": 1}):
        assert planned(**GRID | config).measuring.requests[NAME].depths == ()


def test_a_stopped_run_loses_nothing(capsys, monkeypatch):
    computed, compute = [], side_by_side.compute

    def counted(*arguments):
        for found in compute(*arguments):
            computed.append(found[0])
            yield found
            if len(computed) == 3:
                raise KeyboardInterrupt

    monkeypatch.setattr(side_by_side, "compute", counted)
    with pytest.raises(KeyboardInterrupt):
        settle(capsys)
    assert "too close" in settle(capsys)
    assert set(computed[3:]).isdisjoint(computed[:3])
    assert len(set(computed)) == 4 * 4


def test_a_spent_budget_ends_with_what_the_rest_would_cost(capsys):
    said = settle(capsys, hours=1e-9)
    assert re.search(r"Still open: 1\.\n.* 6 repeats, about 1 min", said)
    assert not Path("results/full/settled").exists()


def test_a_budget_that_ends_before_a_look_keeps_the_complete_repeats(capsys, monkeypatch):
    clock, compute = SimpleNamespace(monotonic=lambda: 0), side_by_side.compute

    def runs_out_within_the_fourth_repeat(*arguments):
        for cell, *found in compute(*arguments):
            if cell.repeat == 3:
                clock.monotonic = lambda: 7200
            yield cell, *found

    monkeypatch.setattr(side_by_side, "compute", runs_out_within_the_fourth_repeat)
    for module in (laboratory, settling):
        monkeypatch.setattr(module, "time", clock)
    assert "at 4 repeats: not reached" in settle(capsys, hours=1)
    result = build(planned(**GRID), NAME)
    grown = {point: count for point, count in repeats_by_point(result).items() if count != 2}
    assert grown == {(0.01, 0, "ternary"): 3, (0.01, 1, "ternary"): 3}
    assert evaluate(Question(CLAIM, "yaleb", {NAME: result}), {})["look"]["repeats"] == 2


def test_it_goes_on_from_the_published_repeats_and_they_grow(capsys, root, monkeypatch):
    assert Auditing(planned(root, **GRID, from_published=True)).settle_inputs()["results"] == []
    settle(capsys, root, from_published=True)
    assert "to work on: 0." in settle(capsys, root, from_published=True, hours=1e-9)
    monkeypatch.setattr(publishing, "_derive_all", lambda *_: [])
    params, reference = Auditing(planned(root, **GRID)).publish(), root / "figures/reference"
    run_job("publish", params, "none", {"reference": reference}, results=[])
    published = read_published(reference / "repeats", NAME)
    assert sorted(repeats_by_point(published).values())[-3:] == [2, 6, 6]
    shutil.rmtree("results")
    assert build(planned(root, **GRID, from_published=True), NAME).rows.equals(published.rows)


def test_it_adds_nothing_to_repeats_that_come_out_otherwise_here(capsys, root):
    result = read_published(root / "figures/reference/repeats", NAME)
    result.rows["value"] += 0.001
    write_published(root / "figures/reference/repeats", NAME, result)
    assert "cannot be pooled" in settle(capsys, root, from_published=True)
    assert "neighbors is 3 and not 5" in settle(capsys, root, from_published=True, d_neighbors=3)
    assert not Path("results/full/settled").exists()


def test_the_choice_is_the_same_whichever_way_a_verdict_leans(monkeypatch):
    monkeypatch.setitem(ladders.LADDERS, "yaleb_dwt-knn", (2, 4, 200))
    result = build(planned(**GRID), NAME)
    mirrored = type(result)(result.about, result.rows.assign(value=1 - result.rows["value"]))
    steps = [Step.of(Question(CLAIM, "yaleb", {NAME: one}), len) for one in (result, mirrored)]
    assert steps[0].promise == steps[1].promise > 0


def test_main_claims_go_first_if_they_fit():
    def step(id, seconds, promise):
        claim = next(claim for claim in CLAIMS if claim.id == id)
        return Step(Question(claim, "yaleb", {}), 4, {}, seconds, 0.5, promise)

    main, lesser = "d1-matches-gaussian-knn", CLAIM.id
    steps = [step(main, 50, 0.1), step(lesser, 9, 3), step(lesser, 5, 2), step(main, 500, 9)]
    assert in_order(steps[::-1], 100) == steps
