"""`ialib penalties`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from .._errors import InputError
from .._reports import sentences
from .._scenario.preview import money
from . import flags, output


@click.command(cls=flags.WithSettings, options=("years", "seed"))
@flags.file
@flags.parallel
def penalties(file: Path, as_json: bool, **given: Any) -> None:
    """Find what all penalties over the contract can come to.

    \b
    Example:
      ialib penalties frigates.toml --years 10 --penalty-cap 250000
    """
    scenario, own = flags.load(file, given)
    years = own.pop("years", scenario._source.options.get("years"))
    if years is None:
        raise InputError(
            "--years: missing; give the length of the contract, here or on a workbook's sheet Contract"
        )
    found = ialib.penalties(scenario, years, **own)
    if as_json:
        click.echo(output.as_json(found._json()))
        return
    rows = [
        {
            "share of the contracts": f"{p:.0%}",
            "pay at most": money(round(found.quantile(p)), scenario._currency),
        }
        for p in (0.5, 0.8, 0.95, 0.99)
    ]
    click.echo(f"{output.paragraph(sentences.penalties(found, scenario._currency))}\n\n{output.table(rows)}")
