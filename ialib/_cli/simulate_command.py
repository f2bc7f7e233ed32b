"""`ialib simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from . import flags, output


@click.command(cls=flags.WithSettings, options=("seed",))
@flags.file
@click.option("--periods", type=int, help="How many periods to simulate (default 10000).")
@flags.parallel
def simulate(file: Path, as_json: bool, **given: Any) -> None:
    """Simulate a number of periods, with confidence intervals.

    \b
    Example:
      ialib simulate frigates.toml --periods 100000 --ship-distribution deterministic
    """
    scenario, own = flags.load(file, given)
    result = ialib.simulate(scenario, **own)
    if as_json:
        click.echo(output.as_json(result._json()))
        return
    click.echo(output.describe(result))
    click.echo(f"Simulated {result.periods:,} periods with seed {result.seed}; intervals are 95%.")
    if len(result) > 1:
        each = "system" if result.scenario.scope == "system" else "base"
        click.echo(f"Chance that every {each} meets the target: {result.p_all:.4f}")
        click.echo(f"Chance that the fleet's average meets it: {result.fleet.p_target:.4f}")
