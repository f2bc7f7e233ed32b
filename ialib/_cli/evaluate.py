"""`ialib evaluate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from . import flags, output


@click.command(cls=flags.WithSettings)
@flags.file
@flags.method
def evaluate(file: Path, as_json: bool, method: str | None, **settings: Any) -> None:
    """Compute each base's chance of meeting the target."""
    result = ialib.evaluate(ialib.load(file, **settings), method or "refined")
    click.echo(output.as_json(result._json()) if as_json else output.describe(result))
