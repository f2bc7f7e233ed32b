"""The course as one PDF, made from the pages of the site, with the solutions gathered at its end."""

import html
from pathlib import Path
from urllib.parse import urlsplit

import weasyprint
from bs4 import BeautifulSoup, Tag

STYLE = Path(__file__).with_name("print.css")
ZOOM = 0.8  # formulas are drawn for text of 12 points, so the pages are laid out larger and then shrunk to A4
TITLE = "Interval availability"


def write_pdf(site: Path, target: Path) -> None:
    folder = site / "notebooks"
    pages = [*sorted(folder.glob("[0-9][0-9]_*.html")), folder / "thales_cases.html"]
    pages += [site / "docs" / "glossary.html", folder / "bibliography.html"]
    chapters = {page.stem: chapter_of(page, [other.stem for other in pages]) for page in pages}
    chapters["solutions"] = solutions_from(list(chapters.values()))
    contents = "".join(
        f'<a href="#{name}">{html.escape(chapter.h1.text)}</a>' for name, chapter in chapters.items()
    )
    body = "".join(map(str, chapters.values()))
    book = f'<html lang="en"><title>{TITLE}</title><h1 class="title">{TITLE}</h1><nav>{contents}</nav>{body}'
    code_colours = (site / "_static" / "pygments.css").read_text(encoding="utf-8")
    styles = [weasyprint.CSS(string=code_colours.partition("@media")[0]), STYLE]  # without the dark theme
    weasyprint.HTML(string=book, base_url=f"{folder}/").write_pdf(target, stylesheets=styles, zoom=ZOOM)


def chapter_of(page: Path, in_the_book: list[str]) -> Tag:
    """A page's text, with its anchors made unique and its links turned into links within the book."""
    article = BeautifulSoup(page.read_bytes(), "html.parser").article
    for permalink in article.select(".headerlink"):
        permalink.decompose()
    for element in article.select("[id]"):
        element["id"] = f"{page.stem}-{element['id']}"
    article["id"] = page.stem
    for link in article.select("a[href]"):
        address = urlsplit(link["href"])
        name = Path(address.path).stem or page.stem
        if name in in_the_book:
            link["href"] = f"#{name}-{address.fragment}".removesuffix("-")
        elif not address.scheme:
            link.unwrap()  # a page of the manual, which the PDF does not hold
    return article


def solutions_from(chapters: list[Tag]) -> Tag:
    """Paper cannot fold a solution away, so each moves to an appendix and leaves a link behind."""
    appendix = ['<article id="solutions"><h1>Solutions</h1>']
    for chapter in chapters:
        folded = chapter.select("details")
        if folded:
            appendix.append(f"<h2>{html.escape(chapter.h1.text)}</h2>")
        for number, solution in enumerate(folded, start=1):
            anchor, label = (
                f"{chapter['id']}-solution-{number}",
                f"Solution {int(chapter['id'][:2])}.{number}",
            )
            solution.summary.decompose()
            appendix.append(f'<h3 id="{anchor}">{label}</h3>{solution.decode_contents()}')
            solution.replace_with(BeautifulSoup(f'<p><a href="#{anchor}">{label}</a></p>', "html.parser"))
    return BeautifulSoup("".join(appendix), "html.parser").article
