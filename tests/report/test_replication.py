"""The replication report, and figures for slides."""

import re
import shutil

import pandas as pd
import pypdfium2
import pytest
from running import ROOT

from sparseproj.base.storage import read_record
from sparseproj.report.findings import Findings
from sparseproj.report.pdf import Report

REFERENCE = ROOT / "figures/reference"
AWKWARD = "#panic() $x_1$ <b> *a* @c \\ //"


def pages(path):
    document = pypdfium2.PdfDocument(path)
    return [" ".join(page.get_textpage().get_text_range().split()) for page in document]


def test_the_published_report_is_a_short_paper_and_then_an_appendix():
    texts = pages(REFERENCE / "replication.pdf")
    length = next(at for at, text in enumerate(texts) if text.startswith("Appendix"))
    assert len(texts[0].split()) < 500
    assert (texts[0].count("Worst exception:"), texts[0].count("What to use")) == (4, 1)
    assert texts[1].startswith("1 Introduction")
    assert length <= 10
    paper = " ".join(texts[:length])
    assert re.search("Method .* Results .* Discussion .* Limits .* Conclusion .* References", paper)
    assert (REFERENCE / "replication.pdf").stat().st_size < 10e6


def test_a_demo_report_with_awkward_names_is_the_same_each_time(tmp_path):
    audit = read_record(REFERENCE / "audit.json") | {"data": "demo"}
    figure = next(
        f for f in read_record(REFERENCE / "contents.json")["figures"] if f["paper"] == "norm"
    )
    folder = tmp_path / "#a $b_c <d"
    shutil.copytree(REFERENCE / "norm", folder / "norm")
    for name in ("one.pdf", "two.pdf"):
        contents = {"papers": {"norm": AWKWARD}, "figures": [figure | {"caption": AWKWARD}]}
        contents |= {"readings": [], "comparisons": []}
        Report(Findings(audit, contents, folder)).write(folder / name)
    assert (folder / "one.pdf").read_bytes() == (folder / "two.pdf").read_bytes()
    texts = pages(folder / "one.pdf")
    assert all("Demo on stand-in data" in text for text in texts)
    assert " ".join(texts).count(AWKWARD) == 4
    assert "ternary (5)" not in " ".join(texts)


def test_slides_from_a_published_and_a_built_table_need_no_data(project):
    (built := project.figure("ternary/figure2", "csv")).parent.mkdir(parents=True)
    table = pd.read_csv(REFERENCE / "ternary/figure2.csv")
    table.assign(source="Mine").to_csv(built, index=False)
    slides = "figures/published/quantized/figure3.svg", "figures/full/ternary/figure2_b.svg"
    assert "Jobs: 2 slide." in project.run(*slides)
    whole, panel = ((project.folder / path).read_text() for path in slides)
    assert (whole.count('id="axes_'), panel.count('id="axes_')) == (8, 1)
    assert "<!-- Mine -->" in panel
    assert "<!-- (b) " in panel


@pytest.mark.long
@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("published/ternary/figure2_z.png", "no panel z. Valid: a, b, c."),
        ("published/extra/mad_imagenet.svg", "It is not published."),
        ("demo/ternary/figure1.svg", "Add data=demo."),
    ],
)
def test_a_slide_that_cannot_be_drawn(project, target, words):
    assert words in project.run(f"figures/{target}", ok=False)


@pytest.mark.long
def test_one_papers_report_builds_only_that_paper(project):
    assert "classify" not in project.planned("norm_replication")
    project.run("norm_replication")
    texts = pages(project.figure("norm/replication", "pdf"))
    assert texts[0].startswith("A replication of Invariance principle")
    assert "Figure 4 of norm" in " ".join(texts)
    assert "The main claims" in texts[0]
    assert "replicates" not in " ".join(texts)
    assert project.planned("norm_replication") == {}
