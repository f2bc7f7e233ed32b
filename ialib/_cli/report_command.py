"""`ialib report`."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from .._runtime.errors import InputError
from . import flags, output


@click.command(cls=flags.WithSettings, options=None)
@click.argument("sources", metavar="FILE...", nargs=-1, required=True, type=flags.PATH)
@click.option("--out", type=flags.PATH, required=True, metavar="DIR", help="The folder for the reports.")
@click.option("--parameters", "table", type=flags.PATH, metavar="TABLE", help="Make a report for each row.")
@click.option(
    "--template", type=flags.PATH, metavar="NOTEBOOK", help="Your own notebook, in place of the report."
)
@click.option(
    "-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter of the notebook."
)
@click.option("--pdf", is_flag=True, help="Also write NAME.pdf (needs the 'pdf' extra).")
@click.option("--xlsx", is_flag=True, help="Also write the numbers as NAME.results.xlsx.")
@click.option(
    "--resume", is_flag=True, help="Skip the reports that are there and whose inputs are unchanged."
)
@flags.parallel
def report(sources: Sequence[Path], out: Path, pairs: Sequence[tuple[str, str]], **given: Any) -> None:
    """Write a report for each FILE, and for several a comparison.

    Each is DIR/NAME.html, with the executed notebook DIR/NAME.ipynb. The comparison is DIR/index.html.
    A plan with no budget keeps the spares owned, and may move them. With --audience customer, the report is a
    short statement without any amount of money, and no notebook is written.

    \b
    Examples:
      ialib report frigates.toml --out reports --optimize
      ialib report parts.xlsx --bases 6 --ship-time "5 days" --target 95% --out reports --xlsx
      ialib report frigates.toml --parameters customers.csv --out reports
    """
    # Where JupyterLab has installed this, jsonschema imports it and spends seconds building a grammar of web
    # addresses, which no notebook's schema uses. It does without, if the import fails.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from .._reports.batch import Batch

    making = {name: given.pop(name) for name in ("table", "template", "pdf", "xlsx")}
    running = {name: given.pop(name) for name in ("resume", "workers", "scheduler")}
    if "scenario" in dict(pairs):
        raise InputError("-p scenario: give the scenario as FILE")
    flagged = {name: value for name, value in given.items() if value is not None}
    batch = Batch(sources, out, flagged | flags.split(flagged)[1] | dict(pairs), **making)
    with closing(batch.run(**running)) as variants:
        for variant in variants:
            place = f"{variant.name}: " if batch.compared else ""
            if variant.error:
                click.echo(f"Error: {place}{variant.error}", err=True)
                continue
            for warning in variant.warnings:
                output.warn(place + warning)
            click.echo(f"{'Kept' if variant.skipped else 'Wrote'} {out / variant.name}.html")
    if batch.compared:
        click.echo(f"Wrote {batch.compare()}")
    if any(variant.error for variant in batch.variants):
        sys.exit(2)
