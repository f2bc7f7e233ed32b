"""The book builds without a warning, works in a browser with no network, and prints as a PDF."""

import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

import ialib

ROOT = Path(__file__).parents[1]
LESSONS = sorted(ROOT.glob("notebooks/[0-9][0-9]_*.ipynb"))[1:]
pytestmark = pytest.mark.xdist_group("site")  # one worker builds it


def build(site, *flags):
    subprocess.run([sys.executable, ROOT / "tools/build_site.py", site, *flags], check=True)
    return site.resolve()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return build(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def pages(site):
    return {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in site.rglob("*.html")}


def test_every_notebook_and_page_of_the_manual_is_in_the_navigation(site, pages):
    linked = {Path(link["href"]).stem for link in pages[site / "README.html"].select(".sidebar-tree a")}
    sources = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("docs/*.md")]
    assert {path.stem for path in sources} - linked == {"index"}


def test_links_and_their_anchors_exist(pages):
    anchors = {path: {element["id"] for element in page.select("[id]")} for path, page in pages.items()}
    for path, page in pages.items():
        for link in (urlsplit(anchor["href"]) for anchor in page.select("article a[href]")):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            if not link.scheme:
                assert target.is_file(), f"{path.name} links to {link.path}"
                assert not link.fragment or link.fragment in anchors[target], f"{path.name}: {link.geturl()}"


def test_nothing_is_loaded_from_the_web(pages):
    for path, page in pages.items():
        loaded = [element.get("src") or element["href"] for element in page.select("[src], link[href]")]
        assert all(urlsplit(address).scheme in ("", "data") for address in loaded), path.name
        assert not [address for address in loaded if address.startswith("//")], path.name


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_chapter_has_its_formulas_drawn_its_figures_described_and_its_solutions_folded(site, pages, lesson):
    article = pages[site / "notebooks" / f"{lesson.stem}.html"].article
    typed = [text for text in article.find_all(string=True) if "$" in text or "\\" in text]
    assert all(text.find_parent(["pre", "code"]) for text in typed)
    assert all(formula.img for formula in article.select(".formula"))
    figures = article.select(".cell_output > img")
    assert figures
    assert all(len(figure["alt"].split()) >= 8 for figure in figures)
    solutions = article.select("details:not([open])")
    assert len(solutions) == lesson.read_text(encoding="utf-8").count("<details>")
    assert all(solution.select("pre") for solution in solutions), "the code must be inside the fold"


def test_citations_lead_to_the_references(site, pages):
    references = pages[site / "notebooks" / "bibliography.html"].select(".citation")
    assert len(references) == (ROOT / "notebooks" / "references.bib").read_text(encoding="utf-8").count("\n@")
    chapter = pages[site / "notebooks" / "08_stock_allocation.html"].article
    assert "Sherbrooke (1968)" in chapter.text.replace("\xa0", " ")
    assert chapter.select("a[href^='bibliography.html#']")


def test_the_reference_has_every_public_name(site, pages):
    described = {
        entry["id"].rpartition(".")[2] for entry in pages[site / "docs/reference.html"].select("dt[id]")
    }
    assert set(ialib.__all__) <= described


def test_the_search_works_in_a_browser_without_a_server(site, browser):
    shown = browser(f"{(site / 'search.html').as_uri()}?q=backorder")
    assert {"10. Wider networks", "Glossary"} <= {link.text for link in shown.select("ul.search a")}


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_the_pdf_has_every_chapter_and_keeps_the_solutions_for_its_end(tmp_path):
    text = subprocess.check_output(["pdftotext", build(tmp_path, "--pdf") / "course.pdf", "-"]).decode()
    course, _, solutions = text.partition("\fSolutions\n")
    assert course.count("You will learn") == len(LESSONS)
    assert "Solution 12.2" in course
    assert "np.hypot(stats.sem(first)" in solutions
    assert "np.hypot(stats.sem(first)" not in course
