"""`ialib forecast`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from .._errors import InputError
from .._reports import parameters
from . import flags, output


@click.command(cls=flags.WithSettings)
@flags.file
@flags.today
@flags.simulated
def forecast(file: Path, as_json: bool, **given: Any) -> None:
    """Find the chance that the running period meets the target, from the state of today.

    Parts that are not said to be away are on their shelves. If you list only the parts that worry you,
    add --others typical.

    \b
    Examples:
      ialib forecast frigates.toml --elapsed "6 months" --downtime "base 1=400" --in-repair "Rotary joint=2"
      ialib forecast frigates.toml --elapsed "6 months" --state july.csv
    """
    if (today := parameters.today(flags.take(given, *parameters.TODAY))) is None:
        raise InputError("--elapsed: missing; give the time gone of the period, such as '6 months'")
    own = flags.take(given, *flags.SIMULATED)
    result = ialib.forecast(ialib.load(file, **given), **today, **own)
    click.echo(
        output.as_json(result._json() | {"assumptions": result.assumptions})
        if as_json
        else output.describe(result)
    )
