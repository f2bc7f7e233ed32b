"""The command line. Each command imports what it needs only when it runs."""

from __future__ import annotations

import json
import math
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import click

import ialib

from ._errors import InputError
from ._reports import files
from ._reports.parameters import GOALS, METHODS, options

_PATH = click.Path(path_type=Path, readable=False)  # `load` has the better messages


class _WithSettings(click.Command):
    """A command with a flag for each setting of `load`. They are added late, to keep `ialib --help` quick."""

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        from ._tables.load import SETTINGS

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


_file = _options(
    click.argument("file", type=_PATH),
    click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else."),
)
_method = click.option("--method", type=click.Choice(METHODS), help="The default is refined.")
_seed = click.option("--seed", type=int, help="Of the simulation (default 0).")
_plan = _options(
    click.option(
        "--budget", metavar="AMOUNT", help="The most that all stock may be worth, what is owned included."
    ),
    click.option("--goal", type=click.Choice(GOALS), help="The default is contract, or with a budget worst."),
    click.option(
        "--keep-stock", is_flag=True, default=None, help="Keep the stock owned, and only add to it."
    ),
)
_parallel = _options(
    click.option(
        "--workers", type=click.IntRange(min=1), metavar="N", help="Tasks at once (default: cores)."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster (needs the 'dask' extra)."),
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(ialib.__version__, prog_name="ialib")
def cli() -> None:
    """How likely is each system to meet its availability contract, and what stock would make it so?

    FILE is a scenario file (.toml) or a table of parts. `ialib example DIR` writes one to start from.
    """


@cli.command(cls=_WithSettings)
@_file
@_method
def evaluate(file: Path, as_json: bool, method: str | None, **settings: Any) -> None:
    """Compute each base's chance of meeting the target."""
    result = ialib.evaluate(ialib.load(file, **settings), method or "refined")
    click.echo(_json(result._json()) if as_json else _describe(result))


@cli.command(cls=_WithSettings)
@_file
@click.option("--periods", type=int, help="How many periods to simulate (default 10000).")
@_seed
@click.option(
    "--ship-distribution", metavar="NAME", help="exponential (default), deterministic, uniform or lognormal."
)
@click.option("--repair-distribution", metavar="NAME", help="The same choice, for repair times.")
@_parallel
def simulate(file: Path, as_json: bool, **given: Any) -> None:
    """Simulate the fleet, with confidence intervals."""
    own = _take(given, "periods", "seed", "ship_distribution", "repair_distribution", "workers", "scheduler")
    result = ialib.simulate(ialib.load(file, **given), **own)
    if as_json:
        click.echo(_json(result._json()))
        return
    click.echo(_describe(result))
    click.echo(f"Simulated {result.periods:,} periods with seed {result.seed}; intervals are 95%.")
    if len(result) > 1:
        click.echo(f"Chance that every base meets the target: {result.p_all:.4f}")
        click.echo(f"Chance that the fleet's average meets it: {result.fleet.p_target:.4f}")


@cli.command(cls=_WithSettings)
@_file
@_plan
@click.option("--out", type=_PATH, help="Save the plan as an item table (.csv, .tsv, .xlsx) or a .toml.")
def optimize(file: Path, as_json: bool, out: Path | None, **given: Any) -> None:
    """Find the cheapest stock that keeps the contract."""
    from ._reports.results import shopping_list
    from ._reports.wording import money, spread

    own = options(_take(given, "budget", "goal", "keep_stock"))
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
        click.echo(_json(plan._json()))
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
    click.echo(f"{_table(rows, text=2)}\n" if rows else "Nothing needs to be bought or moved.\n")
    click.echo(_describe(plan.result))
    click.echo(f"Value of the plan's stock: {money(plan.cost)}; to buy: {money(shopping['cost'].sum())}")
    if plan.yearly_cost:
        click.echo(f"Holding cost plus expected penalty: {money(plan.yearly_cost)} a year")
    if out:
        click.echo(f"Wrote {out}")


@cli.command(cls=_WithSettings)
@click.argument("sources", metavar="FILE...", nargs=-1, required=True, type=_PATH)
@click.option("--out", type=_PATH, required=True, metavar="DIR", help="The folder for the reports.")
@click.option("--parameters", "table", type=_PATH, metavar="TABLE", help="Make a report for each row.")
@click.option("--template", type=_PATH, metavar="NOTEBOOK", help="Your own notebook, in place of the report.")
@click.option(
    "-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter of the notebook."
)
@click.option("--pdf", is_flag=True, help="Also write NAME.pdf (needs the 'pdf' extra).")
@click.option("--xlsx", is_flag=True, help="Also write the numbers as NAME.results.xlsx.")
@click.option(
    "--resume", is_flag=True, help="Skip the reports that are there and whose inputs are unchanged."
)
@click.option("--title", help="The heading (default: the file's or the row's name).")
@_method
@click.option("--periods", type=int, help="Periods to simulate; 0 for none (default: by the fleet's size).")
@_seed
@click.option("--optimize", is_flag=True, default=None, help="Recommend a plan, as the next three also do.")
@_plan
@_parallel
def report(sources: Sequence[Path], out: Path, pairs: Sequence[tuple[str, str]], **given: Any) -> None:
    """Write a report for each FILE, and for several a comparison.

    Each is DIR/NAME.html, with the executed notebook DIR/NAME.ipynb. The comparison is DIR/index.html.
    """
    from ._reports.batch import Batch

    making = {name: given.pop(name) for name in ("table", "template", "pdf", "xlsx")}
    running = {name: given.pop(name) for name in ("resume", "workers", "scheduler")}
    if "scenario" in dict(pairs):
        raise InputError("-p scenario: give the scenario as FILE")
    batch = Batch(sources, out, _take(given, *given) | dict(pairs), **making)
    with closing(batch.run(**running)) as entries:
        for entry in entries:
            place = f"{entry.name}: " if batch.compared else ""
            if entry.error:
                click.echo(f"Error: {place}{entry.error}", err=True)
                continue
            for warning in entry.warnings:
                _warn(place + warning)
            click.echo(f"{'Kept' if entry.skipped else 'Wrote'} {out / entry.name}.html")
    if batch.compared:
        click.echo(f"Wrote {batch.compare()}")
    if any(entry.error for entry in batch.entries):
        sys.exit(2)


@cli.command()
@click.argument("folder", metavar="DIR", type=_PATH)
@click.option("--template", is_flag=True, help="Also copy the report notebook, to make your own from.")
def example(folder: Path, template: bool) -> None:
    """Copy an example scenario into DIR, overwriting nothing."""
    from ._tables.atomic import write_atomic

    names = ["frigates.toml", "radar.csv", *["report.ipynb"] * template]
    copies = {folder / name: files.bundled(name).read_bytes() for name in names}
    files.protect([], copies)
    fresh = {path: data for path, data in copies.items() if not path.exists() and not path.is_symlink()}
    edited = [
        path
        for path in copies
        if path not in fresh and not (path.exists() and path.read_bytes() == copies[path])
    ]
    if edited and not (template and list(fresh) == [folder / "report.ipynb"]):
        raise InputError(f"{edited[0]} already exists; choose another folder")
    for path in copies:
        if path in fresh:
            write_atomic(path, fresh[path])
        click.echo(f"{'Wrote' if path in fresh else 'Kept'} {path}")


def _take(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove the named flags from `given`, and return those that were set."""
    return {name: value for name in names if (value := given.pop(name)) is not None}


def _json(content: Any) -> str:
    """Strict JSON, which has null for a number that is not finite."""
    return json.dumps(json.loads(json.dumps(content), parse_constant=lambda _: None), indent=2)


def _describe(result: Any) -> str:
    """A line for each base, then the verdict."""
    from ._reports.wording import count, duration, estimate, given

    scenario, rows = result.scenario, []
    for name, base in result.items():
        digits = 4 + max(0, -1 - int(math.log10(max(1 - base.mean, 1e-9))))  # 0.9531, but 0.99998731
        row = {"base": name, "mean": f"{base.mean:.{digits}f}", "variance": f"{base.variance:.3e}"}
        row |= {"p_one": f"{base.p_one:.4f}", "p_target": f"{base.p_target:.4f}"}
        if hasattr(base, "interval"):
            row["interval"] = "{:.4f} to {:.4f}".format(*base.interval("p_target"))
        if scenario.penalty_per_miss or scenario.penalty_per_point:
            row["expected_penalty"] = estimate(base.expected_penalty)
        rows.append(row)
    good = sum(base.p_target >= scenario.confidence for base in result.values())
    return (
        f"{_table(rows)}\n\n"
        f"The chance of {given(scenario.target)} availability over {duration(scenario.horizon)} "
        f"reaches the wanted {given(scenario.confidence)} at {good} of {count(len(rows), 'base')}."
    )


def _table(rows: Sequence[dict[Any, Any]], text: int = 1) -> str:
    """Aligned columns, of which the first `text` hold names."""
    lines = [list(rows[0]), *([" ".join(str(cell).split()) for cell in row.values()] for row in rows)]
    widths = [
        max(map(len, column)) * (1 if i >= text else -1) for i, column in enumerate(zip(*lines, strict=True))
    ]
    return "\n".join("  ".join("%*s" % cell for cell in zip(widths, line, strict=True)) for line in lines)  # noqa: UP031


def _warn(message: object, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {' '.join(str(message).split())}", err=True)


class _Interrupted(BaseException):
    """Ctrl-C, or a request to terminate. Its argument is the signal."""


def _interrupt(number: int, _: Any) -> None:
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, signal.SIG_IGN)  # a second one must not cut the tidying up short
    raise _Interrupted(number)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A refusal is one message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    handlers = {name: signal.signal(name, _interrupt) for name in (signal.SIGINT, signal.SIGTERM)}
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            cli.main(arguments, "ialib", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except (InputError, click.ClickException) as error:
        click.echo(f"Error: {error if isinstance(error, InputError) else error.format_message()}", err=True)
        sys.exit(2)
    except _Interrupted as interrupt:
        click.echo("Interrupted.", err=True)
        sys.exit(128 + interrupt.args[0])
    finally:
        for name, handler in handlers.items():
            signal.signal(name, handler)
