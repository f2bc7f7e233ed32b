"""The arguments and flags that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .._reports.parameters import GOALS, METHODS

PATH = click.Path(path_type=Path, readable=False)  # `load` has the better messages


class WithSettings(click.Command):
    """A command with a flag for each setting of `load`. They are added late, to keep `ialib --help` quick."""

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        from .._tables.load import SETTINGS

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
method = click.option("--method", type=click.Choice(METHODS), help="The default is refined.")
seed = click.option("--seed", type=int, help="Of the simulation (default 0).")
plan = _options(
    click.option(
        "--budget", metavar="AMOUNT", help="The most that all stock may be worth, what is owned included."
    ),
    click.option("--goal", type=click.Choice(GOALS), help="The default is contract, or with a budget worst."),
    click.option(
        "--keep-stock", is_flag=True, default=None, help="Keep the stock owned, and only add to it."
    ),
)
parallel = _options(
    click.option(
        "--workers", type=click.IntRange(min=1), metavar="N", help="Tasks at once (default: cores)."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster (needs the 'dask' extra)."),
)


def take(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove the named flags from `given`, and return those that were set."""
    return {name: value for name in names if (value := given.pop(name)) is not None}
