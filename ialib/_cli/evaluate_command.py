"""`ialib evaluate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from . import flags, output


@click.command(cls=flags.WithSettings, options=("method", "seed"))
@flags.file
@flags.parallel
def evaluate(file: Path, as_json: bool, **given: Any) -> None:
    """Find the chance of meeting the target.

    \b
    Examples:
      ialib evaluate frigates.toml --target 95% --horizon "1 quarter"
      ialib evaluate parts.xlsx --bases 3 --systems 12 --ship-time "2 days" --scope fleet
    """
    scenario, own = flags.load(file, given)
    result = ialib.evaluate(scenario, **own)
    click.echo(output.as_json(result._json()) if as_json else output.describe(result))
