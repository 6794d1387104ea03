"""`snakemake recompute`: what it picks, what it notices, and what it refuses."""

import shutil

import pandas as pd
import pytest
from running import ROOT, Project, copy_checkout

from sparseproj.audit.checking import overlap, recompute
from sparseproj.audit.checking.subject import Subject
from sparseproj.errors import InputError
from sparseproj.measure.results import Result, read_published, write_published
from sparseproj.workflow.plan.pipeline import Pipeline
from sparseproj.workflow.plan.recomputing import Recomputing, published_settings

REFERENCE = ROOT / "figures/reference"
CLAIM, SWEEP = "quantized-binary-beats-gaussian-knn-yaleb", "yaleb_dwt-knn-exact"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(**given):
    config, repeats = published_settings(ROOT, given)
    return Recomputing(Pipeline(ROOT, config), repeats)


def as_published(subject):
    return {n: Result(subject.published(n).about, rows) for n, rows in subject.wanted.items()}


def test_a_claim_needs_only_its_own_points_but_under_every_reading():
    wanted = planned(claim=f"evidence.md#{CLAIM}").subject.wanted
    assert len(wanted) == 4
    for rows in wanted.values():
        assert len(rows.query("repeat == 0 and form == 0.01 and degree < 2")) == len(rows) == 4


def test_a_panel_needs_only_its_own_data():
    plan = planned(figure="Figure6", paper="quantized", panel="(D)", repeats=2)
    (rows,) = plan.subject.wanted.values()
    assert (set(rows["ratio"]), set(rows["repeat"]), len(rows)) == ({0.5}, {0, 1}, 44)
    assert [shard.split("/")[3] for shard in plan.shards()] == ["yaleb_dwt"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"claim": "binary-beats-gaussian-knn-yaleb"}, f"Did you mean {CLAIM}?"),
        ({"claim": "ternary-larger-mad-gives-better-accuracy-imagenet"}, "We have not run"),
        ({"figure": "extra_mad_imagenet"}, "We have not published"),
        ({"figure": "figure1", "panel": "z"}, "Valid: a, b, c"),
        ({"claim": CLAIM, "figure": "figure1"}, "one claim or one figure"),
        ({"claim": CLAIM, "seed": 1, "data": "full"}, "Leave out seed."),
        ({"claim": CLAIM, "repeats": {"yaleb": 2}}, "one number of repeats"),
    ],
)
def test_what_cannot_be_recomputed_is_refused(given, words):
    with pytest.raises(InputError) as refusal:
        planned(**given)
    assert words in str(refusal.value)


def test_with_all_repeats_the_claim_is_judged_from_our_values():
    subject = Subject(REFERENCE, CLAIM, None, None, None)
    said, faults = recompute.report(subject, here := as_published(subject))
    assert faults == []
    assert said[-1].split()[1:] == said[-2].split()[1:]
    for name, (about, rows) in {name: (one.about, one.rows) for name, one in here.items()}.items():
        here[name] = Result(about, rows.assign(value=rows["value"] + rows["degree"] / 4))
    said, faults = recompute.report(subject, here)
    assert said[-1].startswith("Recomputed: holds.")
    assert len(faults) == 2


def test_a_look_at_one_repeat_gets_the_neighbouring_points_too():
    subject = Subject(REFERENCE, "quantized-exception-at-1-percent-cifar10", None, None, None)
    said, faults = recompute.report(subject, as_published(subject))
    assert (faults, said[-1].split()[1:]) == ([], said[-2].split()[1:])


def test_a_simulation_is_drawn_again_and_an_edit_of_its_table_is_noticed(tmp_path):
    for name in ("contents.json", "norm/figure1.csv", "norm/figure1.json", "repeats/norm_1.json"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(REFERENCE / name, tmp_path / name)
    shutil.copy(REFERENCE / "repeats/norm_1.csv.gz", tmp_path / "repeats")
    subject, table = Subject(tmp_path, None, "norm_figure1", None, 1), tmp_path / "norm/figure1.csv"
    here = {"norm_1": recompute.simulated(subject, "norm_1", "figures.theory.norm:histogram")}
    assert recompute.report(subject, here)[1] == []
    assert (recompute.FOLDER / "norm_figure1.csv").read_bytes() == table.read_bytes()
    assert (recompute.FOLDER / "norm_figure1.png").exists()
    table.write_text(table.read_text().replace("0.139", "0.149", 1))
    assert "norm/figure1.csv is not what" in recompute.report(subject, here)[1][0]


def test_k_means_may_take_another_course_only_rarely_or_on_other_features():
    published = read_published(REFERENCE / "repeats", "yaleb_dwt-kmeans-exact")
    first = published.rows.query("repeat == 0")

    def outcome(shift, **features):
        about = published.about | {"features": published.about["features"] | features}
        here = Result(about, first.assign(value=first["value"] + shift))
        return overlap.worst_outcome(overlap.side_by_side(here, published))

    assert outcome(0.01 * (first.index == 3)) == outcome(0.01, sha256="") == "but for rounding"
    assert outcome(0.01) == outcome(0.2, sha256="") == "different"


def test_it_says_what_it_needs_even_if_that_is_missing(project):
    said = project.run("recompute", ok=False, figure="quantized_figure3", panel="h")
    assert "It needs CIFAR-10 and the weights of AlexNet." in said
    assert said.index("Time: roughly") < said.index("Inputs are missing")


@pytest.mark.long
def test_from_the_raw_data_it_notices_one_changed_value(tmp_path, real_data):
    root = copy_checkout(tmp_path / "checkout")
    published = read_published(repeats := root / "figures/reference/repeats", SWEEP)
    published.rows.loc[1, "value"] -= 0.01
    write_published(repeats, SWEEP, published)
    said = Project(tmp_path, root).run("recompute", ok=False, claim=CLAIM, data_dir=str(real_data))
    assert "15 of 16 shared values are equal; the farthest is 0.907894737 here" in said
    values = pd.read_csv(tmp_path / f"work/figures/recomputed/{CLAIM}-values.csv")
    assert values["outcome"].value_counts().to_dict() == {"identical": 15, "different": 1}
