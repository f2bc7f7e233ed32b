"""Copy the course without its solutions: `python tools/student_copy.py [DIR]`, by default into `student`."""

import re
import shutil
import sys
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parents[1]
SOLUTION = re.compile(r"\s*<details><summary>Solution</summary>.*?</details>", re.DOTALL)


def build(folder: Path) -> None:
    if folder.exists():
        sys.exit(f"{folder} exists already, and may hold answers; remove it or name another folder")
    for part in ("notebooks", "docs"):  # the notebooks link to the manual
        shutil.copytree(
            ROOT / part, folder / part, ignore=shutil.ignore_patterns(".*", "__pycache__", "conftest.py")
        )
    for path in folder.glob("notebooks/*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        for cell in notebook.cells:
            cell.source = SOLUTION.sub("", cell.source)
        notebook.cells = [cell for cell in notebook.cells if cell.source]
        nbformat.write(notebook, path)
    print(
        f"Wrote {folder}. Students need ialib with its 'course' extra, and start at notebooks/00_index.ipynb"
    )


if __name__ == "__main__":
    build(Path(sys.argv[1] if len(sys.argv) > 1 else "student"))
