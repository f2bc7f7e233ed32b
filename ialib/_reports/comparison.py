"""The plot on a batch's comparison page, if its rows differ in one parameter only."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._errors import InputError
from .._scenario.fields import SHARE, TIME, declared
from .._scenario.scenario import Scenario
from .._scenario.sites import Base
from .._scenario.units import split

_PERCENT = ("target", "confidence", "mtbf_uncertainty")


def _number(name: str, value: Any) -> float | None:
    declaration = declared(Scenario).get(name) or declared(Base).get(name)
    try:
        found = (
            declaration.kind.check(value)
            if declaration
            else TIME.check(value)
            if name == "repair_time"
            else split(value, ".")
        )
    except InputError:
        return None
    found = found[0] if isinstance(found, tuple) and not found[1] else found
    return float(found) if isinstance(found, int | float) else None


def plot(entries: Sequence[Any]) -> tuple[str, str] | None:
    """The figure as an address with its data in it, and its caption."""
    done = [entry for entry in entries if entry.summary]
    keys = {key for entry in done for key in entry.given} - {"title"}
    varied = [key for key in keys if len({repr(entry.given.get(key)) for entry in done}) > 1]
    if len(varied) != 1:
        return None
    (name,) = varied
    from matplotlib.figure import Figure

    from .. import plots
    from . import figures

    plots.style()
    texts = [str(entry.given.get(name, "as in the file")) for entry in done]
    numbers = [_number(name, entry.given.get(name)) for entry in done]
    places = list(dict.fromkeys(texts))
    xs = [places.index(text) for text in texts] if None in numbers else numbers
    ax, sources = Figure().subplots(), list(dict.fromkeys(entry.source for entry in done))
    lines = []
    for source in sources:
        points = sorted(
            (x, e.summary["p_target"]) for x, e in zip(xs, done, strict=True) if e.source == source
        )
        lines += ax.plot(*zip(*points, strict=True), "o" if None in numbers else "o-")
    labels = [source.stem for source in sources]
    if len(wanted := {entry.summary["confidence"] for entry in done}) == 1:
        lines.append(ax.axhline(wanted.pop(), color=plots._GUIDE, linewidth=1))
        labels.append("wanted")
    plots._legend(ax, lines, labels)
    declaration = declared(Scenario).get(name) or declared(Base).get(name)
    timed = name == "repair_time" or (declaration and declaration.kind.unit is TIME.unit)
    if None in numbers:
        ax.set_xticks(range(len(places)), [plots._short(text, 24) for text in places], parse_math=False)
    elif name in _PERCENT or (declaration and declaration.kind is SHARE):
        ax.xaxis.set_major_formatter(plots._percent())
    ax.set_xlabel(name.replace("_", " ") + " (hours)" * bool(timed and None not in numbers), parse_math=False)
    ax.set(ylabel="Chance of meeting the target", ylim=(0, 1.02))
    ax.yaxis.set_major_formatter(plots._percent())
    return figures.as_address(ax), f"The contract's chance for each value of {name}."
