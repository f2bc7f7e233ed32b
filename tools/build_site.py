"""Build the course and the manual as linked pages that need no network: `python tools/build_site.py [DIR]`.

The pages show the outputs stored in the notebooks, and keep the repository's layout so that its links work.
Formulas are drawn as SVG, because the usual renderer, MathJax, is a script loaded from the web.
"""

import html
import os
import re
import shutil
import sys
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import nbformat
import ziamath
from jinja2 import Template
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).resolve().parents[1]
PAGE = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))


@cache
def formula(latex: str, inline: bool) -> str:
    roomy = latex.strip().replace(r"\sum", r"\,\sum").replace("P_", r"{P\hspace{0.08em}}_")  # or they touch
    drawing = ziamath.Latex(roomy, size=18, inline=inline)
    drop = drawing.getyofst() - 1  # from the baseline to the bottom edge, margin included
    label = html.escape(" ".join(latex.split()))
    head = f'<svg role="img" aria-label="{label}" style="vertical-align:{drop:.1f}px" '
    svg = drawing.svg().replace("<svg ", head, 1)
    return svg if inline else f'<span class="formula">{svg}</span>'


class Renderer(IPythonRenderer):
    """Jupyter's Markdown, with formulas drawn and with links that lead to pages."""

    def __init__(self) -> None:
        super().__init__(escape=False, exclude_anchor_links=True)
        self.files: set[str] = set()  # linked files that are not pages

    def inline_math(self, body: str) -> str:
        return formula(body, inline=True)

    def block_math(self, body: str) -> str:
        return formula(body, inline=False)

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        anchor = re.sub(r"[^\w -]", "", html.unescape(re.sub(r"<.*?>", "", text))).lower().replace(" ", "-")
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        return super().link(text, self.target(url), title)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        return super().image(text, self.target(url), title)

    def target(self, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme:
            return url
        if not parts.path.endswith((".md", ".ipynb")):
            self.files.add(parts.path)
        return re.sub(r"\.(md|ipynb)(?=#|$)", ".html", url)


def output_html(output: nbformat.NotebookNode, markdown: MarkdownWithMath) -> str:
    data = output.get("data", {"text/plain": output.get("text", "")})
    if "image/png" in data:
        return f'<img alt="Figure, explained in the text" src="data:image/png;base64,{data["image/png"]}">'
    if "text/latex" in data:
        return formula(data["text/latex"].strip("$").removeprefix(r"\displaystyle"), inline=False)
    if "text/markdown" in data:
        return markdown.render(data["text/markdown"])
    return (
        data.get("text/html") or data.get("image/svg+xml") or f"<pre>{html.escape(data['text/plain'])}</pre>"
    )


def body_html(source: Path, renderer: Renderer) -> str:
    markdown = MarkdownWithMath(renderer=renderer)
    if source.suffix == ".md":
        return markdown.render(source.read_text(encoding="utf-8"))
    parts = []
    for cell in nbformat.read(source, as_version=4).cells:
        parts.append(
            renderer.block_code(cell.source, "python")
            if cell.cell_type == "code"
            else markdown.render(cell.source)
        )
        parts += [f'<div class="output">{output_html(o, markdown)}</div>' for o in cell.get("outputs", [])]
    return "\n".join(parts)


def build(site: Path) -> None:
    ziamath.config.precision = 1
    ziamath.config.svg2 = (
        False  # plain paths: glyphs shared by id vanish when the first is in a folded solution
    )
    for source in [
        *ROOT.glob("*.md"),
        *ROOT.glob("docs/*.md"),
        *ROOT.glob("notebooks/**/*.md"),
        *ROOT.glob("notebooks/*.ipynb"),
    ]:
        renderer = Renderer()
        body = body_html(source, renderer)
        page = site / source.relative_to(ROOT).with_suffix(".html")
        page.parent.mkdir(parents=True, exist_ok=True)
        heading = re.search(r"<h1.*?>(.*?)</h1>", body)
        text = PAGE.render(
            title=re.sub(r"<.*?>", "", heading[1]) if heading else source.stem,
            body=body,
            root=Path(os.path.relpath(site, page.parent)).as_posix(),
            code_style=HtmlFormatter().get_style_defs(".highlight"),
        )
        page.write_text(text, encoding="utf-8")
        for name in renderer.files:
            if (source.parent / name).is_file():
                (page.parent / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source.parent / name, page.parent / name)
    start = "notebooks/00_index.html"
    front = (
        f'<!doctype html><meta http-equiv="refresh" content="0; url={start}"><a href="{start}">The course</a>'
    )
    (site / "index.html").write_text(front, encoding="utf-8")
    print(f"Open {site / 'index.html'}")


if __name__ == "__main__":
    build(Path(sys.argv[1] if len(sys.argv) > 1 else "site"))
