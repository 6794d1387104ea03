"""What the readings cost, and what a run says of its cost beforehand."""

import pytest
from jobs import needed

from sparseproj.workflow import cost


def degrees(plan, name, quantization="ternary"):
    points = plan.measuring.requests[name].points
    return {point.projection.degree for point in points if point.quantization == quantization}


def test_only_other_readings_of_large_sets_are_thinned(plan):
    plan, whole = plan(), {*range(1, 11), None}
    for name in ("cifar10_alexnet-knn-exact-per_vector", "cifar10_alexnet_other_relu-knn-exact"):
        assert degrees(plan, name) == {1, 2, 4, 7, 10, None}
        assert degrees(plan, name, "none") == {1}
    for name in ("cifar10_alexnet-knn-exact", "yaleb_dwt-knn-exact-per_vector"):
        assert degrees(plan, name) == degrees(plan, name, "none") == whole


def test_one_neighbor_comes_from_our_search_and_is_not_counted_twice(plan):
    plan, name = plan(), "cifar10_alexnet-knn-exact"
    assert plan.measuring.searched(f"{name}-one_neighbor") == plan.measuring.parts(name)
    assert (
        "Time:" in cost.announce_costs(plan, [needed("classify", sweep=name, part="0")] * 9, 2)[1]
    )
    jobs = [needed("classify", sweep=f"{name}-one_neighbor", part="0")]
    jobs += [needed("features", features="cifar10_alexnet_other_relu", shard="000")]
    assert [line[:13] for line in cost.announce_costs(plan, jobs, 2)] == ["Measurements:"]


@pytest.mark.parametrize(
    ("flags", "config", "is_slow"),
    [
        ("avx2", {}, True),
        ("avx2 amx_bf16", {}, False),
        ("avx2", {"device": "cuda"}, False),
        ("avx2", {"precision": "float32"}, False),
    ],
)
def test_bfloat16_is_warned_of_where_it_is_emulated(plan, tmp_path, flags, config, is_slow):
    (cpuinfo := tmp_path / "cpuinfo").write_text(f"flags : {flags}\n")
    settings = plan(**{"precision": "bfloat16", "device": "cpu"} | config).settings
    assert cost.is_bfloat16_slow(settings, cpuinfo) == is_slow


def test_bfloat16_makes_other_features_of_networks_alone(plan):
    def settings(name):
        return plan(precision="bfloat16").data.features(name, "0")["method"]["settings"]

    assert settings("cifar10_alexnet")["precision"] == "bfloat16"
    assert "precision" not in settings("yaleb_dct")
