"""Figures without some of their data sets."""

import pytest
from running import SMALL

from sparseproj.errors import InputError


def test_only_figures_with_other_panels_lose_those_of_a_data_set(plan):
    whole, part = plan().figures, plan(leave_out="imagenet").figures
    (changed,) = (figure for stem, figure in part.items() if figure != whole[stem])
    assert (changed.target, changed.left_out) == ("sparsity_figure2", ("ImageNet-1k",))
    assert changed.results == ["cifar100_vit_b_32-knn-original"]
    with pytest.raises(InputError, match=r"leave_out.*imagenet"):
        plan(leave_out=["imagnet"])


def test_a_config_may_give_repeats_to_a_comparison_that_it_leaves_out(plan):
    part = plan(leave_out="cifar100", repeats={"default": 2, "cifar100-compare": 10})
    accuracy = part.figures["full/compare/accuracy"]
    assert accuracy.left_out == ("CIFAR-100",)
    assert accuracy.results == ["yaleb_dwt-knn-compare", "cifar10_alexnet-knn-compare"]


@pytest.mark.long
def test_the_setting_that_the_message_names_builds_the_figure_in_part(project, real_data):
    (project.inputs / "ALLAML.mat").symlink_to(real_data / "ALLAML.mat")
    setting = "[yaleb, newsgroups, mnist]"
    assert f'leave_out="{setting}"' in project.run("sparsity_figure1", ok=False)
    project.run("sparsity_figure1", leave_out=setting, **SMALL)
    table = project.table("sparsity/figure1")
    assert set(table["dataset"]) == {"amlall"}
    assert set(table["note"]) == {"The panels of YaleB, Newsgroups, MNIST are missing."}
