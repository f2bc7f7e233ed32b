"""The arguments and flags that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .._reports.parameters import GOALS, METHODS, OTHERS, OWNED

PATH = click.Path(path_type=Path, readable=False)  # `load` has the better messages


class WithSettings(click.Command):
    """A command with a flag for each setting of `load`. They are added late, to keep `ialib --help` quick."""

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        from .._tables.settings import SETTINGS

        self.epilog = self.epilog or COLUMNS
        present = {param.name for param in self.params}
        for name, text in SETTINGS.items():
            if name not in present:
                self.params.append(click.Option([f"--{name.replace('_', '-')}"], metavar="VALUE", help=text))
        return super().make_context(*args, **kwargs)


def _options(*decorators: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


file = _options(
    click.argument("file", type=PATH),
    click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else."),
)
method = click.option(
    "--method",
    type=click.Choice(METHODS),
    help="By default refined where that applies, is accurate and is quick, and otherwise simulation.",
)
seed = click.option("--seed", type=int, help="Of the simulation (default 0).")
plan = _options(
    click.option(
        "--budget",
        metavar="AMOUNT",
        help="The most that all stock may be worth; with --owned move or stay, the most to spend.",
    ),
    click.option(
        "--goal",
        type=click.Choice(GOALS),
        help=(
            "contract (default): the least money that keeps it. worst (default with a budget): the "
            "highest chance at the weakest base. average: the highest chance on average. "
            "penalty: the least holding cost plus expected penalty."
        ),
    ),
    click.option(
        "--owned",
        type=click.Choice(OWNED),
        help=(
            "What happens to the stock in the table. sell: plan afresh. move: keep every spare, "
            "but anywhere. stay: keep each where it is."
        ),
    ),
    click.option(
        "--keep-stock", is_flag=True, default=None, help="As --owned stay, but with the budget on all stock."
    ),
)
parallel = _options(
    click.option(
        "--workers", type=click.IntRange(min=1), metavar="N", help="Tasks at once (default: cores)."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster (needs the 'dask' extra)."),
)
simulated = _options(seed, parallel)
SIMULATED = ("seed", "workers", "scheduler")
years = click.option("--years", metavar="N", help="The length of the contract, for its penalties.")
today = _options(
    click.option(
        "--elapsed", metavar="TIME", help="How much of the running period has gone, such as '6 months'."
    ),
    click.option(
        "--downtime",
        metavar="LIST",
        help=(
            "Time lost so far: 'North=400 h, South=3 days', or one time for all bases. "
            "For each system of a base, write 'North=500 h/0/0/20 h'."
        ),
    ),
    *(
        click.option(f"--{name.replace('_', '-')}", metavar="LIST", help=text)
        for name, text in {
            "in_repair": "Units in repair: 'pump=2' at the depot, or 'pump@North=1'.",
            "in_transit": "Units on their way to a site: 'pump@North=1'.",
            "missing": "Holes in a base's systems: 'pump@North=1'.",
            "on_order": "Units bought in place of scrapped ones, and not yet delivered.",
            "unsent": "Broken parts on board a base that is away.",
            "waiting": "Orders of a site that wait at its supplier: 'pump@North=1'.",
            "since_departure": "The time since each deployed base last left: 'Ship 1=3 weeks'.",
        }.items()
    ),
    click.option(
        "--others",
        type=click.Choice(OTHERS),
        help="Items that you do not name are on their shelves (default), or away as on a typical day.",
    ),
    click.option(
        "--state", metavar="TABLE", help="The same as a table, with the columns item, site and those names."
    ),
)
COLUMNS = (
    "FILE is a scenario file (.toml), or a table of parts (.csv, .xlsx, .ods) with --bases and --ship-time. "
    "A table needs the columns item, mtbf and repair_time, and as a rule has price, quantity, depot_stock "
    "and base_stock."
)


def take(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove the named flags from `given`, and return those that were set."""
    return {name: value for name in names if (value := given.pop(name)) is not None}
