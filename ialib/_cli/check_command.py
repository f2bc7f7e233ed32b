"""`ialib check`."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import click

import ialib

from .._reports.wording import count
from . import flags, output


@click.command(cls=flags.WithSettings)
@flags.file
def check(file: Path, as_json: bool, **settings: Any) -> None:
    """Show how FILE is read, without computing anything.

    Every column, row, cell format and note is listed as used or not used. A table needs no other flag.

    \b
    Example:
      ialib check parts.xlsx
    """
    stand_ins = {} if file.suffix.lower() == ".toml" else {"bases": 1, "ship_time": 0}
    stand_ins = {name: value for name, value in stand_ins.items() if settings[name] is None}
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the account says it all
        scenario = ialib.load(file, **settings | stand_ins)
    if as_json:
        click.echo(output.as_json({"items": len(scenario.items), "account": scenario.account._records()}))
        return
    click.echo(f"{scenario.account}\n\nRead {count(len(scenario.items), 'item')}.")
    if "bases" in stand_ins:
        click.echo("That is for one base. Give --bases if the table names them, or has the fleet's demand.")
