"""Build the course and the manual as linked pages that need no network: `python tools/build_site.py [DIR]`.

The pages show the outputs stored in the notebooks, and keep the repository's layout so that its links work.
"""

import os
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
from jinja2 import Template
from pygments.formatters import HtmlFormatter

from ialib._reports.notebook_html import Renderer

ROOT = Path(__file__).resolve().parents[1]
PAGE = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))


def write_page(source: Path, site: Path) -> None:
    page = site / source.relative_to(ROOT).with_suffix(".html")
    page.parent.mkdir(parents=True, exist_ok=True)

    def link(url: str) -> str:
        """To the page of a notebook or of Markdown. Any other file is copied along."""
        parts = urlsplit(url)
        if (
            not parts.scheme
            and not parts.path.endswith((".md", ".ipynb"))
            and (source.parent / parts.path).is_file()
        ):
            (page.parent / parts.path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source.parent / parts.path, page.parent / parts.path)
        return url if parts.scheme else re.sub(r"\.(md|ipynb)(?=#|$)", ".html", url)

    renderer = Renderer(source.parent, link)
    if source.suffix == ".md":
        body = renderer.markdown(source.read_text(encoding="utf-8"))
    else:
        body = renderer.notebook(nbformat.read(source, as_version=4), with_code=True)
    titles = [re.sub(r"<.*?>", "", text) for level, _, text in renderer.headings if level == 1]
    text = PAGE.render(
        title=titles[0] if titles else source.stem,
        contents=[(anchor, text) for level, anchor, text in renderer.headings if level == 2],
        body=body,
        root=Path(os.path.relpath(site, page.parent)).as_posix(),
        code_style=HtmlFormatter().get_style_defs(".highlight"),
    )
    page.write_text(text, encoding="utf-8")


def build(site: Path) -> None:
    for pattern in ("*.md", "docs/*.md", "notebooks/**/*.md", "notebooks/*.ipynb"):
        for source in ROOT.glob(pattern):
            write_page(source, site)
    start = "notebooks/00_index.html"
    front = (
        f'<!doctype html><meta http-equiv="refresh" content="0; url={start}"><a href="{start}">The course</a>'
    )
    (site / "index.html").write_text(front, encoding="utf-8")
    print(f"Open {site / 'index.html'}")


if __name__ == "__main__":
    build(Path(sys.argv[1] if len(sys.argv) > 1 else "site"))
