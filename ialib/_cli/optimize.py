"""`ialib optimize`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from .._errors import InputError
from .._reports import files
from .._reports.parameters import options
from . import flags, output


@click.command(cls=flags.WithSettings)
@flags.file
@flags.plan
@click.option("--out", type=flags.PATH, help="Save the plan as an item table (.csv, .tsv, .xlsx) or a .toml.")
def optimize(file: Path, as_json: bool, out: Path | None, **given: Any) -> None:
    """Find the cheapest stock that keeps the contract."""
    from .._reports.results import shopping_list
    from .._reports.wording import money, spread

    own = options(flags.take(given, "budget", "goal", "keep_stock"))
    scenario = ialib.load(file, **given)
    if out:
        if out.suffix.lower() not in (".csv", ".tsv", ".xlsx", ".toml"):
            raise InputError(f"--out {out}: the name must end in .csv, .tsv, .xlsx or .toml")
        beside = [out.with_suffix(".csv")] * (out.suffix.lower() == ".toml" and out.exists())
        files.protect(files.inputs_of(file, scenario), [out, *beside])
    plan = ialib.optimize(scenario, **own)
    if out:
        plan.scenario.save(out)
    if as_json:
        click.echo(output.as_json(plan._json()))
        return
    shopping, stock = shopping_list(scenario, plan.scenario), plan.scenario._arrays()
    rows = [
        {"item": line["item"], "at bases": spread(stock.base_stock[i].tolist(), list(plan.result))}
        | {
            "at depot": stock.depot_stock[i],
            **line,
            "price": money(line["price"]),
            "cost": money(line["cost"]),
        }
        for i, line in zip(shopping.index, shopping.to_dict("records"), strict=True)
    ]
    click.echo(f"{output.table(rows, text=2)}\n" if rows else "Nothing needs to be bought or moved.\n")
    click.echo(output.describe(plan.result))
    click.echo(f"Value of the plan's stock: {money(plan.cost)}; to buy: {money(shopping['cost'].sum())}")
    if plan.yearly_cost:
        click.echo(f"Holding cost plus expected penalty: {money(plan.yearly_cost)} a year")
    if out:
        click.echo(f"Wrote {out}")
