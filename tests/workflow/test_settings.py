import re
import tomllib

import pytest
from running import ROOT

from sparseproj.base.storage import read_record
from sparseproj.errors import InputError
from sparseproj.workflow.plan.catalogue import Sweep
from sparseproj.workflow.plan.pipeline import Pipeline
from sparseproj.workflow.plan.settings import Settings, load_settings, read_yaml


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("key", "given", "meant"),
    [
        ("offline", "false", False),
        ("offline", " TRUE", True),
        ("data", "Full", "full"),
        ("k_ratios", ["0.1", "1/2", "75%"], [0.1, 0.5, 0.75]),
        ("k_ratios", 0.2, [0.2]),
        ("simulation_samples", "1e4", 10_000),
        ("repeats", 4, {"default": 4}),
        ("repeats", {"yaleb": "7"}, {"default": 2, "amlall": 3, "yaleb": 7}),
        ("repeats", {"amlall-knn": 7}, {"default": 2, "amlall": 3, "amlall-knn": 7}),
        ("label", 3, "3"),
        ("label", [3, "b"], ["3", "b"]),
    ],
)
def test_values_that_arrive_as_text(key, given, meant):
    assert getattr(Pipeline(ROOT, {key: given}).settings, key) == meant


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ofline": True}, r"Did you mean offline\? config.yaml lists them all.$"),
        ({"qqq": 1}, "key 'qqq'. config.yaml lists them all.$"),
        ({"offline": "maybe"}, "offline = 'maybe'"),
        ({"k_ratios": ["1.5"]}, "k_ratios = '?1.5'?: should be less than or equal to 1"),
        ({"k_max": 2.5}, "k_max = 2.5"),
        ({"k_max": True}, "should be a number"),
        ({"votes": 4}, "odd"),
        ({"sparsities": []}, "at least one value"),
        ({"paper": "quantised"}, "Did you mean quantized"),
        ({"repeats": {"yalb": 3}}, "Did you mean yaleb"),
        ({"readings": ["yalb"]}, "Did you mean yaleb"),
        ({"sources": {"yale": {"url": "http://127.0.0.1/"}}}, "Did you mean yaleb"),
        ({"sources": {"yaleb": {"link": "x"}}}, "sources.yaleb.link"),
        ({"data_dir": "nowhere"}, "is not a folder"),
        ({"dataset": "nothing.csv"}, "does not exist"),
        ({"mad_input": "h"}, "at least 1/2"),
        ({"demo": True}, "data=demo"),
    ],
)
def test_mistakes_get_one_line(given, message):
    with pytest.raises(InputError, match=message) as error:
        Pipeline(ROOT, given)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("given", "sweep", "message"),
    [
        ({"d_max": 400}, "yaleb_dwt-knn-exact", "d = 359 is above m = 358 for yaleb_dwt"),
        ({"dct_size": [4, 4]}, "yaleb_dct-knn-original", "k = 17 is above n = 16"),
    ],
)
def test_a_grid_that_does_not_fit_stops_only_the_sweeps_that_have_it(given, sweep, message):
    requests = Pipeline(ROOT, {"data": "full"} | given).measuring.requests
    assert requests["amlall_genes-knn-original"].points
    with pytest.raises(InputError, match=message):
        requests[sweep]


def test_a_copy_of_the_config_file_changes_nothing():
    assert Pipeline(ROOT, read_yaml(ROOT / "config.yaml")).settings == Pipeline(ROOT, {}).settings


def test_the_papers_repeats_and_grids():
    plan = Pipeline(ROOT, {"data": "full"})

    def size(name):
        request = plan.measuring.requests[name]
        return request.repeats, len({point.projection for point in request.points})

    expected = {
        "yaleb_dct-knn-ternary": (50, 93),
        "yaleb_dct-knn-ternary-per_vector": (50, 93),
        "amlall_genes-svm-original": (40, 93),
        "mnist_pixels-knn-original": (5, 93),
        "newsgroups_words-svm-original": (6, 93),
        "imagenet_vit_b_32-knn-original": (1, 93),
        "yaleb_dwt-knn-exact": (20, 22),
        "yaleb_dwt-kmeans-exact": (20, 22),
        "miniimagenet_vgg16-knn-dense": (3, 22),
    }
    assert {name: size(name) for name in expected} == expected
    assert len(plan.catalogue.figures) == 35
    assert sum(not figure.sweeps for figure in plan.catalogue.figures) == 14


@pytest.mark.parametrize("key", ["repeats", "draws", "points_per_job", "crosscheck_points"])
def test_a_name_of_the_users_replaces_the_narrower_ones(key):
    defaults = read_yaml(ROOT / "config.yaml") | {key: {"default": 1, "yaleb_dct-knn": 3}}
    found = getattr(load_settings(defaults, {"data": "full", key: {"yaleb": 7}}), key)
    assert found == {"default": 1, "yaleb": 7}


@pytest.mark.parametrize(
    ("given", "sweep", "expected"),
    [
        ({}, "yaleb_dct-knn-original", ("none", 5, "euclidean")),
        ({}, "amlall_genes-knn-original", ("none", 5, "euclidean")),
        ({}, "yaleb_dct-knn-ternary", ("feature", 5, "euclidean")),
        ({"standardize_originals": True}, "yaleb_dct-knn-original", ("feature", 5, "euclidean")),
        ({"standardize_originals": True}, "mnist_pixels-knn-original", ("none", 5, "euclidean")),
        ({}, "yaleb_dct-knn-original-other_originals", ("feature", 5, "euclidean")),
        ({}, "yaleb_dct-knn-ternary-per_vector", ("vector", 5, "euclidean")),
        ({}, "yaleb_dct-knn-original-one_neighbor", ("none", 1, "euclidean")),
        ({}, "yaleb_dct-knn-original-other_metric", ("none", 5, "cosine")),
        ({"k_metric": "cosine"}, "yaleb_dct-knn-original-other_metric", ("none", 5, "euclidean")),
    ],
)
def test_what_a_reading_changes(given, sweep, expected):
    request = Pipeline(ROOT, given).measuring.requests[sweep]
    preparation, learner = request.experiment.preparation, request.experiment.settings
    assert (preparation.standardize, learner["neighbors"], learner["metric"]) == expected
    assert request.forms == [Sweep.named(sweep).form]


def test_every_choice_is_documented():
    config, page = (ROOT / "config.yaml").read_text(), (ROOT / "docs/assumptions.md").read_text()
    choices = re.findall(r"^(\w+):.*\(choice\)", config, re.MULTILINE)
    assert len(choices) > 30
    assert [key for key in choices if f"`{key}`" not in page] == []
    assert set(read_yaml(ROOT / "config.yaml")) == {*Settings.model_fields, "demo"}


def test_the_conda_file_has_the_same_pins():
    pins = read_yaml(ROOT / "envs/conda.yaml")["dependencies"][-1]["pip"]
    assert set(pins) < set((ROOT / "envs/constraints.txt").read_text().splitlines())
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    names = [{re.match(r"[\w-]+", line)[0].lower() for line in lines} for lines in (needed, pins)]
    assert names[0] - names[1] == {"pip", "torch", "torchvision"}  # which conda brings


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "about.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade sparseproj"):
        read_record(tmp_path / "about.json")
