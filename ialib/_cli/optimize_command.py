"""`ialib optimize`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from .._errors import InputError
from .._interrupts import Interrupted
from .._reports import files, sentences
from .._reports.wording import places, to_do
from .._scenario.preview import money
from . import flags, output


@click.command(cls=flags.WithSettings, options=(*flags.PLAN, "seed"))
@flags.file
@click.option("--out", type=flags.PATH, help="Save the plan as .csv, .tsv, .xlsx or .toml.")
@click.option(
    "--method", type=click.Choice(["refined", "simulation"]), help="By default as evaluate chooses."
)
@flags.parallel
def optimize(file: Path, as_json: bool, out: Path | None, **given: Any) -> None:
    """Find the cheapest stock that keeps the contract.

    Every item needs a price. By default the plan starts afresh; with stock on the shelves, use --owned move.
    If you stop the search with Ctrl-C, --out gets the best plan that has been confirmed by then.

    \b
    Examples:
      ialib optimize frigates.toml --owned move --out plan.xlsx
      ialib optimize frigates.toml --owned stay --budget 250000
    """
    scenario, own = flags.load(file, given)
    if out:
        if out.suffix.lower() not in (".csv", ".tsv", ".xlsx", ".toml"):
            raise InputError(f"--out {out}: the name must end in .csv, .tsv, .xlsx or .toml")
        beside = [out.with_suffix(".csv")] * (out.suffix.lower() == ".toml" and out.exists())
        files.protect(files.inputs_of(file, scenario).values(), [out, *beside])
    plan = _search(scenario, out, **own)
    if out:
        plan.scenario.save(out)
    click.echo(output.as_json(plan._json()) if as_json else _describe(plan) + f"\nWrote {out}" * bool(out))


def _search(scenario: Any, out: Path | None, **request: Any) -> Any:
    """The plan. If the search is interrupted, the best plan so far is written before the command ends."""
    from .._allocation.judge import telling

    so_far: list[tuple[Any, Any]] = []  # each is a better plan than the last, with its evaluation
    try:
        with telling((lambda fleet, result: so_far.append((fleet, result))) if out else None):
            return ialib.optimize(scenario, **request)
    except Interrupted:
        if out and so_far:
            fleet, result = so_far[-1]
            fleet.save(out)
            click.echo(f"Wrote {out}. {_unfinished(scenario, fleet, result, request)}", err=True)
        elif out:
            click.echo(f"The search had not confirmed any plan yet, so {out} was not written.", err=True)
        raise


def _unfinished(scenario: Any, fleet: Any, result: Any, request: dict[str, Any]) -> str:
    from .._allocation.ownership import ShoppingList

    shopping = ShoppingList(scenario, fleet)
    for_the_contract = request.get("goal", "contract") == "contract" and "budget" not in request
    return (
        f"It is the best plan so far{' that is known to keep the contract' if for_the_contract else ''}: "
        f"it spends {money(shopping.value(shopping.buy), scenario._currency)}, for a chance of "
        f"{result._chance:.1%}, give or take {100 * result.error:.1f} percentage points. "
        "A search that runs to its end may find a better one."
    )


def _describe(plan: Any) -> str:
    from .._allocation.ownership import ASSUMED

    s, shopping, owner = plan.scenario, plan._list, plan._owner
    sites, currency = [site.name for site in s._sites], s._currency
    head, rest = sentences.verdict(plan.result)
    head = f"With that, {head[0].lower()}{head[1:]}" if len(shopping.by_item()) else head
    parts = [output.describe(plan.result, f"{to_do(plan, currency)} {head} {rest}")]
    for title, columns in (
        ("To buy", {"for": shopping.buy}),
        ("To move", {"from": shopping.move_out, "to": shopping.move_in}),
        ("Surplus", {"where": shopping.surplus}),
    ):
        rows = []
        for n in (units := next(iter(columns.values()))).any(axis=1).nonzero()[0]:
            row = {"item": s.items[n].name} | {
                name: places(table[n].tolist(), sites) for name, table in columns.items()
            }
            rows.append(row | {"value": money(units[n].sum() * shopping.price[n], currency)})
        parts += [f"{title}:\n{output.table(rows, text=1 + len(columns))}"] if rows else []
    closing = [
        f"Value of the plan's stock: {money(plan.cost, currency)}; to buy: {money(plan.spend, currency)}"
    ]
    closing += [f"Holding cost plus expected penalty: {money(plan.yearly_cost, currency)} a year"] * bool(
        plan.yearly_cost
    )
    closing += [ASSUMED[owner.rule]] * bool(owner.stock.any())
    closing += ["To keep what is owned and spend the least, use --owned move."] * bool(plan._caveat())
    return "\n\n".join([*parts, "\n".join(closing)])
