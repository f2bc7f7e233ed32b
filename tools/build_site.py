"""Build the course and the manual as a book that needs no network: `python tools/build_site.py [DIR]`.

Sphinx writes the pages from the outputs stored in the notebooks. With --pdf, the course is also printed.
"""

import argparse
import logging
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

ROOT = Path(__file__).resolve().parents[1]
START = "docs/index.html"
FRONT = f'<!doctype html><meta http-equiv="refresh" content="0; url={START}"><a href="{START}">ialib</a>'


def build(site: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--quiet", "--fail-on-warning", "--conf-dir", str(ROOT / "tools" / "book")]
        options += ["--doctree-dir", scratch]
        pages = Path(scratch) / "pages"  # MyST-NB leaves its working files beside this folder
        if build_main([*options, str(ROOT), str(pages)]):
            sys.exit("The book has the faults that are listed above.")
        shutil.copytree(pages, site, dirs_exist_ok=True)
    (site / "index.html").write_text(FRONT, encoding="utf-8")
    print(f"Open {site / 'index.html'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("site"))
    parser.add_argument(
        "--pdf", action="store_true", help="also write the course to course.pdf in the folder"
    )
    arguments = parser.parse_args()
    build(arguments.folder)
    if arguments.pdf:
        logging.disable(logging.INFO)  # or WeasyPrint reports every step
        from book.pdf import write_pdf  # WeasyPrint needs system libraries, which the pages do not

        write_pdf(arguments.folder.resolve(), arguments.folder / "course.pdf")
        print(f"Wrote {arguments.folder / 'course.pdf'}")
