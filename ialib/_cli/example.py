"""`ialib example`."""

from __future__ import annotations

from pathlib import Path

import click

from .._errors import InputError
from .._reports import files
from . import flags


@click.command()
@click.argument("folder", metavar="DIR", type=flags.PATH)
@click.option("--template", is_flag=True, help="Also copy the report notebook, to make your own from.")
def example(folder: Path, template: bool) -> None:
    """Copy an example scenario into DIR, overwriting nothing."""
    from .._tables.atomic import write_atomic

    names = ["frigates.toml", "radar.csv", *["report.ipynb"] * template]
    copies = {folder / name: files.bundled(name).read_bytes() for name in names}
    files.protect([], copies)
    fresh = {path: data for path, data in copies.items() if not path.exists() and not path.is_symlink()}
    edited = [
        path
        for path in copies
        if path not in fresh and not (path.exists() and path.read_bytes() == copies[path])
    ]
    if edited and not (template and list(fresh) == [folder / "report.ipynb"]):
        raise InputError(f"{edited[0]} already exists; choose another folder")
    for path in copies:
        if path in fresh:
            write_atomic(path, fresh[path])
        click.echo(f"{'Wrote' if path in fresh else 'Kept'} {path}")
