"""`ialib levers`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import ialib

from .._reports import sentences
from .._reports.wording import points
from . import flags, output


@click.command(cls=flags.WithSettings, options=("seed",))
@flags.file
@click.option(
    "--top", type=click.IntRange(min=1), default=20, metavar="N", help="Items to show (default 20)."
)
@flags.parallel
def levers(file: Path, as_json: bool, top: int, **given: Any) -> None:
    """Rank what to fix first: a spare, a repair time, an MTBF or shipping.

    \b
    Example:
      ialib levers frigates.toml --top 5
    """
    scenario, own = flags.load(file, given)
    gains = ialib.levers(scenario, **own)
    if as_json:
        click.echo(output.as_json(gains.attrs | {"items": gains.reset_index().to_dict("records")}))
        return
    rows = [
        {"item": name, "best_place": row["best_place"]}
        | {lever: points(row[lever], lever in row["unclear"]) for lever in sentences.LEVER_NAMES}
        for name, row in gains.head(top).iterrows()
    ]
    legend = output.paragraph(
        "Columns: the gain, in percentage points, on a chance that is now "
        f"{gains.attrs['chance']:.1%}: from one more spare at its best place, "
        "a fifth less time in repair, an MTBF a quarter longer, and a fifth less time in shipping.",
        "A gain in brackets is smaller than its noise. With all shipping a fifth faster, "
        f"it is {points(gains.attrs['faster_shipping'])}.",
        f"The method is {gains.attrs['method']}.",
    )
    click.echo(f"{sentences.best_lever(gains)}\n\n{output.table(rows, text=2)}\n\n{legend}")
