"""`ialib forecast`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from .._errors import InputError
from . import flags, output


@click.command(cls=flags.WithSettings, options=(*flags.TODAY, "seed"))
@flags.file
@flags.parallel
def forecast(file: Path, as_json: bool, **given: Any) -> None:
    """Find the chance that the running period meets the target, from the state of today.

    Parts that are not said to be away are on their shelves. If you list only the parts that worry you,
    add --others typical.

    \b
    Examples:
      ialib forecast frigates.toml --elapsed "6 months" --downtime "base 1=400" --in-repair "Rotary joint=2"
      ialib forecast frigates.toml --elapsed "6 months" --state july.csv
    """
    from .._tables.state import known_today

    scenario, own = flags.load(file, given)
    today = known_today(scenario, own)
    if "elapsed" not in today:
        advice = (
            "give the time gone of the period, such as '6 months', here or on a workbook's sheet Contract"
        )
        raise InputError(f"--elapsed: missing; {advice}")
    running = {name: value for name, value in own.items() if name not in flags.TODAY}
    result = ialib.forecast(scenario, **today, **running)
    click.echo(
        output.as_json(result._json() | {"assumptions": result.assumptions})
        if as_json
        else output.describe(result)
    )
