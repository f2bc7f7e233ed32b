"""The commands that answer one question about a scenario."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from .._presentation import listings, sentences, views
from .._presentation.rounding import estimate, points
from .._runtime.errors import InputError
from .._scenario.preview import count
from .._scenario.text_table import TextTable
from . import flags, output

_ON_THE_SHEET = "here or on a workbook's sheet Contract"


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
    click.echo(output.as_json(views.as_json(result)) if as_json else output.describe(result))


@click.command(cls=flags.WithSettings, options=("seed",))
@flags.file
@click.option("--periods", type=int, help="The number of periods to simulate. The default is 10,000.")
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
        return click.echo(output.as_json(views.as_json(result)))
    click.echo(output.describe(result))
    click.echo(f"Simulated {result.periods:,} periods with seed {result.seed}; intervals are 95%.")
    if len(result) > 1:
        each = "system" if scenario.scope == "system" else "base"
        click.echo(f"Chance that every {each} meets the target: {result.p_all:.4f}")
        click.echo(f"Chance that the fleet's average meets it: {result.fleet.p_target:.4f}")
    return None


@click.command(cls=flags.WithSettings, options=(*flags.TODAY, "seed"))
@flags.file
@flags.parallel
def forecast(file: Path, as_json: bool, **given: Any) -> None:
    """Find the chance that the running period meets the target, from today's state.

    Parts that you do not say are away count as being on their shelves. If you list only the parts that worry
    you, add --others typical.

    \b
    Examples:
      ialib forecast frigates.toml --elapsed "6 months" --downtime "base 1=400" --in-repair "Rotary joint=2"
      ialib forecast frigates.toml --elapsed "6 months" --state july.csv
    """
    from .._tables.state import known_today

    scenario, own = flags.load(file, given)
    today = known_today(scenario, own)
    if "elapsed" not in today:
        raise InputError(
            f"--elapsed: missing; give the time gone of the period, such as '6 months', {_ON_THE_SHEET}"
        )
    running = {name: value for name, value in own.items() if name not in flags.TODAY}
    result = ialib.forecast(scenario, **today, **running)
    content = views.as_json(result) | {"assumptions": result.assumptions}
    click.echo(output.as_json(content) if as_json else output.describe(result))


@click.command(cls=flags.WithSettings, options=("seed",))
@flags.file
@click.option(
    "--top", type=click.IntRange(min=1), default=20, metavar="N", help="The items to show. The default is 20."
)
@flags.parallel
def levers(file: Path, as_json: bool, top: int, **given: Any) -> None:
    """Rank what to fix first: a spare, a turnaround time, an MTBF or shipping.

    \b
    Example:
      ialib levers frigates.toml --top 5
    """
    scenario, own = flags.load(file, given)
    gains, currency = ialib.levers(scenario, **own), views.ScenarioView(scenario).currency
    if as_json:
        return click.echo(output.as_json(gains.attrs | {"items": gains.reset_index().to_dict("records")}))
    parts = [sentences.best_lever(gains)]
    if (spares := listings.spares_for_the_money(gains, top, currency)).rows:
        parts.append(f"The spares that give most for the money:\n{spares}")
    parts.append(f"The largest gains:\n{listings.largest_gains(gains, top, currency)}")
    legend = output.paragraph(
        f"Each gain is in percentage points, on a chance that is now {gains.attrs['chance']:.1%}.",
        "A gain in brackets is smaller than its own error.",
        f"Shipping everything 20% faster would add {points(gains.attrs['faster_shipping'])} "
        "percentage points.",
    )
    return click.echo("\n\n".join([*parts, legend]))


def _with_the_term(scenario: Any, own: dict[str, Any], *names: str) -> dict[str, Any]:
    """The flags, over those of these options that the scenario's workbook gives."""
    in_the_workbook = views.ScenarioView(scenario).workbook_options
    own = {name: in_the_workbook[name] for name in names if name in in_the_workbook} | own
    if "years" not in own:
        raise InputError(f"--years: missing; give the length of the contract, {_ON_THE_SHEET}")
    return own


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
    found = ialib.penalties(scenario, **_with_the_term(scenario, own, "years"))
    if as_json:
        return click.echo(output.as_json(views.as_json(found)))
    currency = views.ScenarioView(scenario).currency
    opening = output.paragraph(
        f"Over {count(found.years, 'year')} the penalties come to {estimate(found.mean, currency)} on "
        "average.",
        f"Of such contracts, {sentences.spread_of_penalties(found, currency)}",
    )
    rows = [[f"{p:.0%}", estimate(found.quantile(p), currency)] for p in (0.5, 0.8, 0.95, 0.99)]
    return click.echo(f"{opening}\n\n{TextTable(['Share of the contracts', 'Pay at most'], rows, 1)}")


@click.command(cls=flags.WithSettings, options=("years", "discount_rate", "seed"))
@flags.file
@flags.parallel
def costs(file: Path, as_json: bool, **given: Any) -> None:
    """Find the expected costs of the contract: spares, holding, repairs, replacements and penalties.

    \b
    Example:
      ialib costs frigates.toml --years 10 --discount-rate 5% --repair-cost 4000
    """
    scenario, own = flags.load(file, given)
    frame = ialib.costs(scenario, **_with_the_term(scenario, own, "years", "discount_rate"))
    if as_json:
        return click.echo(output.as_json(frame.to_dict()))
    note = "The spares are paid for at the start, and their cost a year is spread over the contract."
    return click.echo(f"{listings.costs({'': frame}, views.ScenarioView(scenario).currency)}\n\n{note}")
