"""What the course notebooks share, kept out of the reader's way: set-up, text, tables, sliders, drawings."""

import ast
import difflib
import inspect
import platform
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import Markdown, display
from matplotlib.ticker import PercentFormatter

import ialib
from ialib import plots

DATA = Path(__file__).resolve().parent / "data"
_UP, _DOWN = "#cfe3f0", "#003c5e"
_State = tuple[int, int, int]  # waiting, in transit, in repair
_sliders: list[ipywidgets.SelectionSlider] = []  # every slider made, so that the tests can move them


def begin() -> None:
    """Set the figure style, and refuse a misspelt parameter, of which papermill only warns."""
    plots.style()
    plt.rcParams["figure.dpi"] = 100
    shell: Any = get_ipython()
    cells = shell.user_ns["In"]  # those run so far, after an empty one and ending in the caller
    if len(cells) < 3 or not cells[-2].startswith("# Parameters\n"):  # the heading of papermill's cell
        return
    defaults = _assignments(cells[-3])
    for name in _assignments(cells[-2]):
        if name not in defaults:
            hint = "".join(f" Did you mean {n!r}?" for n in difflib.get_close_matches(name, defaults, 1))
            raise ialib.InputError(f"unknown parameter {name!r}.{hint} There are: {', '.join(defaults)}.")
        default, value = defaults[name], shell.user_ns[name]
        if isinstance(value, str) and type(getattr(default, "value", None)) in (int, float):
            shell.user_ns[name] = _number(name, value)


def say(text: str) -> None:
    """Show a sentence that holds computed figures, so that it stays true when the parameters change."""
    display(Markdown(text))


def table(frame: pd.DataFrame, formats: str | dict[str, str] = "{:.3f}") -> None:
    """Show a whole table, with one format for its floats, or a format for each named column."""
    if isinstance(formats, str):
        formats = dict.fromkeys(frame.select_dtypes("float").columns, formats)
    shown = frame.copy()
    if frame.index.name and frame.columns.names == [None]:  # into the corner, which saves a header row
        shown = shown.rename_axis(index=None, columns=str(frame.index.name))
    for name, pattern in formats.items():
        shown[name] = frame[name].map(pattern.format, na_action="ignore")
    display({"text/html": shown.to_html(na_rep=""), "text/plain": shown.to_string(na_rep="")}, raw=True)


def sliders(draw: Callable[..., object], **choices: Iterable[float]) -> None:
    """Show the figure that `draw` makes, with a slider for each named argument.

    A slider starts at its argument's default. That first figure is ordinary output: it is saved with the
    notebook for those who only read, and an error in `draw` stops a batch run.
    """
    arguments = inspect.signature(draw).parameters
    controls = {
        name: ipywidgets.SelectionSlider(
            options=[(f"{value:g}", value) for value in sorted({*values, arguments[name].default})],
            value=arguments[name].default,
            description=name.replace("_", " "),
            continuous_update=False,
            style={"description_width": "11em"},
            layout={"width": "36em"},
        )
        for name, values in choices.items()
    }

    def figure() -> plt.Figure:
        draw(**{name: control.value for name, control in controls.items()})
        drawn = plt.gcf()
        plt.close(drawn)
        return drawn

    note = f"Run the notebook to get sliders for: {', '.join(c.description for c in controls.values())}."
    panel = ipywidgets.VBox(list(controls.values()))
    display({**panel._repr_mimebundle_(), "text/plain": note}, raw=True)
    picture = display(figure(), display_id=True)
    for control in controls.values():
        control.observe(lambda _: picture.update(figure()), names="value")
    _sliders.extend(controls.values())


def stamp() -> None:
    """Print the versions that made the figures above."""
    packages = [f"{name} {version(name)}" for name in ("ialib", "numpy", "scipy", "numba", "sympy")]
    print(f"Made with Python {platform.python_version()}, {', '.join(packages)}.")


def sample_path(times: np.ndarray, up: np.ndarray, horizon: float, target: float) -> None:
    """Draw a simulated history with a row for each period, and each row's availability beside it."""
    count = round(times[-1] / horizon)
    outages = np.column_stack([times[:-1], times[1:]])[up[:-1] == 0]
    fig, ax = plt.subplots(figsize=(7, 1.2 + 0.3 * count))
    for row in range(count):
        start, end = np.clip(outages - row * horizon, 0, horizon).T / 24
        share = 1 - 24 * np.sum(end - start) / horizon
        ax.barh(row + 1, horizon / 24, height=0.7, color=_UP)
        ax.barh(row + 1, end - start, left=start, height=0.7, color=_DOWN)
        note = f"A = {share:.1%}" + ", missed" * int(share < target)
        ax.text(1.01, row + 1, note, va="center", transform=ax.get_yaxis_transform())
    ax.set(xlabel="Time into the period (days)", xlim=(0, horizon / 24))
    ax.set(ylabel="Period", yticks=range(1, count + 1), ylim=(count + 0.6, 0.4))
    ax.grid(False)
    keys = [plt.Rectangle((0, 0), 1, 1, color=colour) for colour in (_UP, _DOWN)]
    fig.legend(keys, ["up", "waiting for a part"], loc="outside upper center", ncols=2)
    plt.show()


def histogram(samples: np.ndarray, target: float) -> None:
    """Draw the availabilities of many periods, with the perfect ones apart: they are an atom, not a bin."""
    low = min(float(np.quantile(samples, 0.001)), target - 0.05)
    width = max(round((1 - low) / 60, 2), 0.005)
    edges = np.arange(1, max(low, 0) - width, -width)[::-1]
    shares = np.histogram(samples[samples < 1], edges)[0] / len(samples)
    met = edges[:-1] + width / 2 >= target
    ax = plt.subplots()[1]
    for label, chosen, colour in [("target met", met, "C0"), ("target missed", ~met, "C1")]:
        ax.bar(edges[:-1][chosen], shares[chosen], 0.9 * width, align="edge", color=colour, label=label)
    ax.plot([1, 1], [0, np.mean(samples == 1)], "o-", color="C2", markevery=[1], label="no downtime at all")
    ax.axvline(target, color="grey", linewidth=1, label="target")
    ax.axvline(samples.mean(), color="black", linewidth=1, linestyle=":", label="mean")
    ax.set(xlabel=f"Availability in one period, in bins of {width:.1%}", ylabel="Share of the periods")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="upper left")
    plt.show()


def state_diagram(arrows: dict[_State, list[tuple[int, _State, float]]], base_stock: int) -> None:
    """Draw an item chain from its numbered transitions: a column for each R, a row for each (BO, TR)."""
    rows = sorted({state[:2] for state in arrows}, key=lambda owed: (owed[1] - owed[0], owed))
    place = {state: complex(state[2], 0.8 * rows.index(state[:2])) for state in arrows}
    fig, ax = plt.subplots(figsize=(8.5, 4.4))

    def label(text: str, at: complex, colour: str, face: str, pad: float) -> None:
        box = {"boxstyle": f"circle,pad={pad}", "facecolor": face, "linewidth": 0}
        ax.text(at.real, at.imag, text, ha="center", va="center", color=colour, bbox=box, zorder=4)

    for state, exits in arrows.items():
        start = place[state]
        if state[0] + state[1] <= base_stock:
            label("up", start, "black", _UP, 0.85)
        else:
            label("down", start, "white", _DOWN, 0.25)
        for number, to, _ in exits:
            end, colour = place[to], "C1" if number <= 3 else "C2" if number == 7 else "C0"
            bend = 0.2 if to[:2] == state[:2] else 0.0
            look = {"arrowstyle": "-|>", "shrinkA": 18, "shrinkB": 18, "connectionstyle": f"arc3,rad={bend}"}
            ax.annotate(
                "", (end.real, end.imag), (start.real, start.imag), arrowprops={**look, "color": colour}
            )
            along = 0.66 if number == 5 else 0.5  # clear of the row that it crosses
            label(str(number), start + (end - start) * (along - 0.5j * bend), "black", "white", 0.1)
    most = max(state[2] for state in arrows)
    ax.set(xlabel="Parts in repair at the depot, R", xticks=range(most + 1), xlim=(-0.3, most + 0.3))
    ax.set(ylabel="Owed to the tagged base", ylim=(-0.3, 0.8 * len(rows) - 0.5), aspect="equal")
    ax.set_yticks(0.8 * np.arange(len(rows)), [f"{bo} waiting\n{tr} in transit" for bo, tr in rows])
    ax.grid(False)
    keys = [plt.Line2D([], [], color=colour) for colour in ("C1", "C0", "C2")]
    fig.legend(
        keys, ["failure: 1, 2, 3", "repair: 4, 5, 6", "arrival: 7"], loc="outside upper center", ncols=3
    )
    plt.show()


def _assignments(source: str) -> dict[str, ast.expr]:
    statements = [node for node in ast.parse(source).body if isinstance(node, ast.Assign)]
    return {ast.unparse(node.targets[0]): node.value for node in statements}


def _number(name: str, text: str) -> float:
    """Read "90%", and "1e-3", which papermill's YAML leaves as text."""
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ialib.InputError(f"parameter {name!r} must be a number, not {text!r}") from None
