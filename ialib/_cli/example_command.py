"""`ialib example`."""

from __future__ import annotations

from pathlib import Path

import click

from .._errors import InputError
from .._reports import files
from . import flags

_FLEETS = {
    "frigates": ("frigates.toml", "radar.csv"),
    "trams": ("trams.toml", "tram_parts.csv"),
    "navy": ("navy.toml", "sonar.csv"),
    "trains": ("trains.toml", "train_parts.csv"),
}


@click.command()
@click.argument("folder", metavar="DIR", type=flags.PATH)
@click.option("--template", is_flag=True, help="Also copy the report notebook, to make your own from.")
@click.option(
    "--fleet",
    type=click.Choice(list(_FLEETS)),
    default="frigates",
    help=(
        "frigates (default): one radar at each of six bases. trams: many systems at three "
        "workshops, with a contract on the fleet. navy: hubs, deployments, redundancy and parts of parts. "
        "trains: a bid of ordinary size, with 250 parts whose MTBFs are uncertain."
    ),
)
def example(folder: Path, template: bool, fleet: str) -> None:
    """Copy a synthetic example into DIR, overwriting nothing.

    \b
    Example:
      ialib example fleet --fleet trams
    """
    from .._files.atomic import write_all

    names = [*_FLEETS[fleet], *["report.ipynb"] * template]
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
    write_all(fresh)
    for path in copies:
        click.echo(f"{'Wrote' if path in fresh else 'Kept'} {path}")
