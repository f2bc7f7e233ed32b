"""The course builds as pages that link to each other, draw their formulas and load nothing from the web."""

import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.xdist_group("site")  # one worker builds it


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    site = tmp_path_factory.mktemp("site").resolve()
    subprocess.run([sys.executable, ROOT / "tools/build_site.py", site], check=True)
    return {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in site.rglob("*.html")}


def test_every_notebook_has_a_page(pages):
    assert {path.stem for path in ROOT.glob("notebooks/*.ipynb")} <= {path.stem for path in pages}


def test_links_and_their_anchors_exist(pages):
    for path, page in pages.items():
        for link in (urlsplit(anchor["href"]) for anchor in page.select("a[href]")):
            target = (path.parent / link.path).resolve() if link.path else path
            if not link.scheme:
                assert target.is_file(), f"{path.name} links to {link.path}"
                assert not link.fragment or pages[target].find(id=link.fragment), (
                    f"{path.name}: {link.geturl()}"
                )


def test_nothing_is_loaded_from_the_web(pages):
    for path, page in pages.items():
        assert not page.select("script, link, iframe"), path.name
        assert all(urlsplit(image["src"]).scheme in ("", "data") for image in page.select("img"))


def test_formulas_are_drawn(pages):
    lessons = {path.stem: page for path, page in pages.items() if path.stem[:2].isdigit()}
    assert lessons["03_moments_derived"].select(".formula img[src^='data:image/svg']")
    for name, page in lessons.items():
        typed = [text for text in page.main.find_all(string=True) if "$" in text or "\\" in text]
        assert all(text.find_parent(["pre", "code"]) for text in typed), name
