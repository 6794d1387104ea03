"""The published pages, as a reviewer meets them."""

import re
import shutil
from collections import Counter

import pandas as pd
import pypdfium2
import pytest
from running import ROOT

from sparseproj.base.storage import read_record
from sparseproj.measure.results import read_published
from sparseproj.report.checks import Check
from sparseproj.report.tallies import by_reading, main_claims

REFERENCE = ROOT / "figures/reference"
VERDICTS = ["fails", "depends", "inconclusive", "holds", "not run"]


def anchors(markdown):
    headings = re.findall(r"(?m)^#+ ([\w ]+)$", markdown)
    return {
        *re.findall(r'id="([\w-]+)"', markdown),
        *(h.lower().replace(" ", "-") for h in headings),
    }


def check(**row):
    head = {"paper": "quantized", "id": "", "statement": "So.", "rule": "", "section": ""}
    return Check(head | {"verdict": row["robust"], "results": [], "readings": []} | row)


def test_the_markdown_page_is_short():
    assert (REFERENCE / "README.md").stat().st_size < 70_000


def test_every_statistical_verdict_has_an_effect_that_agrees_with_it():
    claims = read_record(REFERENCE / "audit.json")["claims"]
    found = [one for claim in claims if claim["numbers"] for one in (claim, *claim["readings"])]
    for one in (one for one in found if one["verdict"] != "not run"):
        low, value, high, margin = (one["effect"][k] for k in ("low", "value", "high", "margin"))
        assert low <= value <= high
        assert {"holds": low >= margin, "fails": high <= margin}.get(one["verdict"], True)
    assert len(found) > 300


def test_every_link_of_the_markdown_pages_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *REFERENCE.glob("*.md")]:
        links = re.findall(r'(?:\]\(|src=")(?!http)([\w./-]*)(?:#([\w-]+))?[)"]', page.read_text())
        for file, place in set(links):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            is_placed = place and target.suffix == ".md"
            assert not is_placed or place in anchors(target.read_text()), (page, file, place)


def test_the_counts_are_those_of_the_grids_on_both_pages():
    markdown, html = ((REFERENCE / name).read_text() for name in ("README.md", "audit.html"))
    for paper in ("ternary", "sparsity", "quantized", "norm"):
        for page, start, row, cell in (
            (markdown, f"### Claims of {paper}", r"\| ", r"\[\**([a-z ]+)\**\]\(evidence"),
            (html, f'<h3 id="claims-of-{paper}"', "<tr>", r'<a class="badge[^>]*>([a-z ]+)<'),
        ):
            grids = re.split(r"\n##|<h[23]", page.partition(start)[2])[0]
            rows = [line for line in re.findall(f"(?m)^{row}.*", grids) if "†" not in line]
            cells = Counter(re.findall(cell, "".join(rows)))
            said = re.search(rf"#claims-of-{paper}\D+" + r"(\d+)\D+" * 5, page).groups()
            assert list(map(int, said)) == [cells[verdict] for verdict in VERDICTS]


def test_a_figure_in_part_does_not_pass_for_the_papers():
    markdown, html = ((REFERENCE / name).read_text() for name in ("README.md", "audit.html"))
    assert "Figure 2 of sparsity lacks the panels of ImageNet-1k." in markdown
    for page in (markdown, html):
        assert "In the paper: Multiclass kNN against k on CIFAR-100 and ImageNet-1k" in page


def test_a_main_claims_checks_are_grouped_by_verdict():
    verdicts = {"mnist": "inconclusive", "cifar10": "holds", "amlall": "fails", "yaleb": "holds"}
    rows = [check(id="d1-matches-gaussian-knn", dataset=d, robust=v) for d, v in verdicts.items()]
    (claim,) = main_claims([*rows, check(id="theorem-1", dataset="synthetic", robust="fails")])
    assert [(word, [one.dataset for one in group]) for word, group in claim.found.items()] == [
        ("holds", ["YaleB", "CIFAR-10"]),
        ("fails", ["AML/ALL"]),
        ("inconclusive", ["MNIST"]),
    ]


def test_a_readings_tally_takes_the_verdict_of_the_reading_with_the_same_results():
    def reading(name, **results):
        return {"paper": "p", "name": name, "setting": name, "results": results}

    readings = [
        reading("a", **{"x-y": "x-a"}),
        reading("b", **{"x-y": "x-a"}),
        reading("c", **{"z-z": "z"}),
    ]
    row = {"paper": "p", "dataset": "yaleb", "robust": "depends", "verdict": "holds"}
    row |= {"results": ["x-y"], "readings": [{"reading": "a", "verdict": "fails"}]}
    cells = [line[1] for line in by_reading([check(**row)], readings)]
    assert cells == ["YaleB", "1 / 0 / 0", "0 / 1 / 0", "0 / 1 / 0", "does not apply"]


def test_the_evidence_quotes_both_accuracies():
    claims = read_record(REFERENCE / "audit.json")["claims"]
    (claim,) = (c for c in claims if Check(c).anchor == "quantized-binary-beats-gaussian-knn-yaleb")
    rows = read_published(REFERENCE / "repeats", "yaleb_dwt-knn-exact").rows
    ratio = 0.1 if "m/n = 10%" in claim["effect"]["worst"]["comparison"] else 0.5
    rows = rows[(rows["ratio"] == ratio) & (rows["repeat"] < claim["look"]["repeats"])]
    means = (
        rows.query("form == 0.01 and quantization == 'ternary'").groupby("degree")["value"].mean()
    )
    assert f": {means[1]:.1%} against {means[0]:.1%}, in 40 repeats" in Check(claim).lines[0].worst


def test_every_published_claim_and_figure_shows_the_command_that_recomputes_it():
    audit, contents = (read_record(REFERENCE / f"{name}.json") for name in ("audit", "contents"))
    wanted = {f"claim={Check(c).anchor}" for c in audit["claims"] if c["verdict"] != "not run"}
    # These have values but no verdict, and only the report shows them.
    tried = {f"claim={Check(c).anchor}" for c in audit["claims"] if "stand_in_result" in c}
    figures = contents["figures"] + contents["comparisons"]
    wanted |= {f"figure={f['stem'].replace('/', '_')}" for f in figures if not f["lacks"]}
    report = pypdfium2.PdfDocument(REFERENCE / "replication.pdf")
    for text, more in (
        ((REFERENCE / "README.md").read_text() + (REFERENCE / "evidence.md").read_text(), set()),
        ((REFERENCE / "audit.html").read_text(), set()),
        (" ".join(page.get_textpage().get_text_range() for page in report), tried),
    ):
        assert set(re.findall(r"snakemake recompute --config ([\w=-]+)", text)) == wanted | more


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("install Chromium to test audit.html")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, tmp_path):
    """The published folder alone, as if it had been sent."""
    page, errors = browser.new_context(offline=True).new_page(), []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or errors.append(r.url))
    page.goto((shutil.copytree(REFERENCE, tmp_path / "sent") / "audit.html").as_uri())
    yield page
    assert errors == []


CLAIM = "quantized-binary-beats-gaussian-knn-yaleb"


@pytest.mark.long
def test_a_reading_has_its_own_picture_numbers_and_address(page):
    figure = page.locator("figure", has=page.locator("[id='quantized/figure3-ours']"))
    figure.locator("summary:visible").click()
    figure.get_by_role("button", name="With each vector standardised standardize=vector").click()
    stem = "readings/quantized/figure3-per_vector"
    for _ in ("as chosen", "from the address"):
        assert figure.locator("img:visible").get_attribute("src") == f"{stem}.png"
        assert figure.get_by_role("link", name="CSV").get_attribute("href") == f"{stem}.csv"
        numbers = figure.locator("[data-view]:visible table").text_content()
        theirs, ours = (pd.read_csv(REFERENCE / f"{s}.csv") for s in (stem, "quantized/figure3"))
        assert f"{theirs['value'][0]:.4g}" in numbers
        assert f"{ours['value'][0]:.4g}" not in numbers.partition("\N{PLUS-MINUS SIGN}")[0]
        page.reload()


@pytest.mark.long
def test_the_address_follows_the_claims_and_back_returns_to_the_grid(page):
    link = page.locator(f".grid a[href='#{CLAIM}']")
    link.scroll_into_view_if_needed()
    place = page.evaluate("scrollY")
    link.click()
    page.locator(f"#{CLAIM} .comparisons").wait_for(state="visible")
    other = page.locator(f"#{CLAIM} + details")
    other.locator("summary").click()
    assert page.url.endswith(f"#{other.get_attribute('id')}")
    page.go_back()
    page.wait_for_function(f"document.activeElement.hash == '#{CLAIM}'")
    assert page.evaluate("scrollY") == pytest.approx(place, abs=2)


@pytest.mark.long
def test_no_link_leaves_the_folder(page, tmp_path):
    links = page.eval_on_selector_all("a", "links => links.map(a => a.getAttribute('href'))")
    places = page.eval_on_selector_all("[id]", "all => all.map(one => '#' + one.id)")
    local = {link for link in links if not link.startswith("https")} - set(places)
    assert [link for link in local if not (tmp_path / "sent" / link).is_file()] == []
    assert "It was not run.</" not in page.content()


@pytest.mark.long
def test_on_a_phone_numbers_are_in_sight_and_pictures_can_be_enlarged(page):
    page.set_viewport_size({"width": 390, "height": 844})
    page.locator(f".grid a[href='#{CLAIM}']").click()
    page.locator(f"#{CLAIM} .comparisons").wait_for(state="visible")
    edges = page.eval_on_selector_all(
        f"#{CLAIM} td", "all => all.map(td => td.getBoundingClientRect().right)"
    )
    assert 0 < max(edges) <= 390
    (picture := page.locator(".picture").first).click()
    assert picture.locator("img").bounding_box()["width"] > 900
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def top_of(locator):
    return locator.evaluate("one => one.getBoundingClientRect().top")


@pytest.mark.long
def test_the_page_opens_with_the_readmes_conclusion(page):
    readme = re.sub(r"\]\(\S*?\)|[\[*`#]|(?m:^- )", "", (ROOT / "README.md").read_text())
    words = page.locator(".conclusions").inner_text().split()
    assert len(words) > 250
    assert " ".join(words) in " ".join(readme.split())
    assert top_of(page.locator(".conclusions")) < 200


@pytest.mark.long
def test_the_navigation_comes_first_and_stays_in_reach(page):
    assert page.evaluate("document.body.firstElementChild.tagName") == "NAV"
    assert (
        page.locator("nav").get_by_role("link", name="PDF").get_attribute("href").endswith(".pdf")
    )
    page.locator("nav").get_by_role("link", name="Evidence").click()
    assert top_of(page.locator("nav")) == 0
    page.locator("nav").get_by_role("link", name="What to use").click()
    assert 30 < top_of(page.get_by_role("heading", name="What to use")) < 90
    assert page.evaluate("scrollY") < 3 * page.viewport_size["height"]
    table = page.get_by_role("link", name="CSV, with the times").get_attribute("href")
    assert "project_seconds" in pd.read_csv(REFERENCE / table)


@pytest.mark.long
def test_back_from_a_figure_returns_to_the_link_and_to_the_reading_in_the_address(page):
    figure = page.locator("[id='quantized/figure2']")
    page.goto(f"{page.url}#{CLAIM}")
    link = page.locator(f"#{CLAIM} a[href='#quantized/figure2-per_vector']")
    place = top_of(link)
    link.click()
    page.wait_for_function("document.querySelector('[aria-pressed=true]:not([value=ours])')")
    assert 30 < top_of(figure.locator("h3")) < 120
    shown = figure.locator("[data-view]:visible")
    assert shown.locator("pre").inner_text().endswith("--config standardize=vector")
    repeats = read_published(REFERENCE / "repeats", "yaleb_dwt-knn-exact-per_vector").whole_repeats
    assert f"YaleB (DWT), {repeats} repeats" in shown.inner_text()
    shown.locator("summary").click()
    page.go_back()
    page.wait_for_function("document.activeElement.hash == '#quantized/figure2-per_vector'")
    assert top_of(link) == pytest.approx(place, abs=2)

    link.click()
    figure.get_by_text("Claims (").click()
    figure.locator(f"a[href='#{CLAIM}']").click()
    page.locator(f"#{CLAIM} a[href='#quantized/figure2-ours']").click()
    for _ in range(2):
        page.go_back()
    page.wait_for_function("document.querySelector('[aria-pressed=true][value=per_vector]')")
    assert page.url.endswith("figure2-per_vector")


@pytest.mark.long
def test_a_row_of_a_forest_leads_to_its_evidence_and_has_its_axis_in_sight(page):
    row = page.locator(f".forest a[href='#{CLAIM}']")
    row.scroll_into_view_if_needed()
    assert 0 < top_of(row.locator("..").locator(".axis")) < top_of(row)
    row.click()
    page.locator(f"#{CLAIM}").get_by_role("link", name="Code").click()
    listing = page.locator(f"[id='{page.url.partition('#')[2]}']")
    assert listing.locator("a").count() > 0
    assert page.locator(".forest .badge.fails").count() >= 2


def test_each_row_of_evidence_has_its_own_unit_and_margin_and_no_cell_is_nan():
    claims = {Check(c).anchor: Check(c) for c in read_record(REFERENCE / "audit.json")["claims"]}
    for claim in claims.values():
        found = [one for one in (claim.row, *claim.row["readings"]) if "effect" in one]
        effects = [line.effect for line in claim.lines if line.effect]
        for said, effect in zip(effects, (one["effect"] for one in found), strict=True):
            assert effect["unit"].removeprefix("percentage") in said
            assert said.endswith(f"The margin is {effect['margin']:.3g}")
    assert claims[CLAIM].comparisons[0][1].endswith(") points")
    assert "hf download" not in (REFERENCE / "evidence.md").read_text()
    assert "<td>nan" not in (REFERENCE / "audit.html").read_text()
