"""`ialib simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from . import flags, output


@click.command(cls=flags.WithSettings)
@flags.file
@click.option("--periods", type=int, help="How many periods to simulate (default 10000).")
@flags.seed
@click.option(
    "--ship-distribution", metavar="NAME", help="exponential (default), deterministic, uniform or lognormal."
)
@click.option("--repair-distribution", metavar="NAME", help="The same choice, for repair times.")
@flags.parallel
def simulate(file: Path, as_json: bool, **given: Any) -> None:
    """Simulate the fleet, with confidence intervals."""
    own = flags.take(
        given, "periods", "seed", "ship_distribution", "repair_distribution", "workers", "scheduler"
    )
    result = ialib.simulate(ialib.load(file, **given), **own)
    if as_json:
        click.echo(output.as_json(result._json()))
        return
    click.echo(output.describe(result))
    click.echo(f"Simulated {result.periods:,} periods with seed {result.seed}; intervals are 95%.")
    if len(result) > 1:
        click.echo(f"Chance that every base meets the target: {result.p_all:.4f}")
        click.echo(f"Chance that the fleet's average meets it: {result.fleet.p_target:.4f}")
