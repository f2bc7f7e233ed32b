"""Pages that are one file and need no network: from a notebook, and on to PDF."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from .._errors import InputError
from . import wording

_IMAGES = ("image/svg+xml", "image/png", "image/jpeg")


@cache
def _pages() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("pages"))
    pages = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters.update(wording.FILTERS)
    return pages


def render(page: str, **values: Any) -> str:
    """Fill one of the templates in `pages/`. Every value is escaped."""
    return _pages().get_template(f"{page}.html").render(values)


def from_notebook(notebook: Any, title: str, folder: Path) -> str:
    """An executed notebook's text and outputs as a page, without its code or the cells tagged `remove-cell`.

    Pictures that the text refers to are taken from `folder` and embedded.
    """
    parts = []
    for cell in notebook.cells:
        if "remove-cell" in cell.metadata.get("tags", []):
            continue
        if cell.cell_type == "markdown":
            parts.append(_markdown(cell.source, folder, cell.get("attachments")))
        parts += [_output(output, folder) for output in cell.get("outputs", [])]
    return render("page", title=title, body=Markup("\n".join(filter(None, parts))))


def _output(output: Any, folder: Path) -> str:
    if output.output_type == "stream":  # standard error holds progress bars and this machine's paths
        return f"<pre>{escape(output.text)}</pre>" if output.name == "stdout" else ""
    data = output.get("data", {})
    if "text/html" in data:
        return str(data["text/html"])
    for kind in filter(data.__contains__, _IMAGES):
        content = data[kind] if kind != "image/svg+xml" else base64.b64encode(data[kind].encode()).decode()
        alt = escape(data.get("text/plain", "Figure"))
        return f'<figure><img alt="{alt}" src="data:{kind};base64,{content.strip()}"></figure>'
    if text := data.get("text/markdown") or data.get("text/latex"):
        return _markdown(text, folder)
    return f"<pre>{escape(data['text/plain'])}</pre>" if "text/plain" in data else ""


def _markdown(source: str, folder: Path, attachments: Any = None) -> str:
    from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

    class Renderer(IPythonRenderer):
        def inline_math(self, body: str) -> str:
            return _formula(body, inline=True)

        def block_math(self, body: str) -> str:
            return f"<figure>{_formula(body, inline=False)}</figure>"

    embed: dict[str, Any] = {"embed_images": True, "path": str(folder), "attachments": attachments}
    return MarkdownWithMath(Renderer(escape=False, exclude_anchor_links=True, **embed)).render(source)


def _formula(latex: str, inline: bool) -> str:
    """A formula as a drawing, or as it was typed if it cannot be drawn. '$5 to $10' is not a formula."""
    typed = str(escape(f"${latex}$"))
    if inline and latex != latex.strip():
        return typed
    try:
        import ziamath

        drawn = ziamath.Latex(latex, size=16, inline=inline)
        picture = base64.b64encode(drawn.svg().encode()).decode()
    except Exception:  # not installed, or any of the ways in which it rejects LaTeX
        return typed
    place = f"vertical-align: {drawn.getyofst():.1f}px"
    return f'<img alt="{typed}" style="{place}" src="data:image/svg+xml;base64,{picture}">'


def pdf_library() -> Any:
    """WeasyPrint, or a message that says how to get it."""
    try:
        import weasyprint
    except (ImportError, OSError) as error:  # OSError: the package is there but Pango is not
        cause = str(error).partition("\n")[0]
        raise InputError(f"--pdf needs the 'pdf' extra, WeasyPrint, and its Pango library: {cause}") from None
    return weasyprint


def to_pdf(page: str) -> bytes:
    """The page on A4. Like the browser, it loads nothing that the page does not hold."""
    weasyprint = pdf_library()
    embedded = weasyprint.urls.URLFetcher(allowed_protocols={"data"})
    return bytes(weasyprint.HTML(string=page, url_fetcher=embedded).write_pdf())
