"""What the course notebooks share, kept out of the reader's way: set-up, text, figures and checks."""

import ast
import difflib
import inspect
import json
import platform
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import sympy
from IPython.core.getipython import get_ipython
from IPython.display import Markdown, display

import ialib
from ialib import plots

DATA = Path(__file__).resolve().parent / "data"
as_written = False  # whether the parameters are those that the text describes; `begin` sets it
_sliders: list[ipywidgets.SelectionSlider] = []  # every slider made, so that the tests can move them


def begin(chapter: int | None = None) -> None:
    """Set the figure style, and refuse a misspelt parameter, of which papermill only warns."""
    global as_written
    plots.style()
    plt.rcParams["figure.dpi"] = 100
    shell: Any = get_ipython()
    _check_injected(shell)
    if chapter is not None:
        stored = json.loads(next(DATA.parent.glob(f"{chapter:02}_*.ipynb")).read_bytes())
        described = stored["metadata"]["course"]["as_written"]
        as_written = all(shell.user_ns.get(name) == value for name, value in described.items())


def _check_injected(shell: Any) -> None:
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


def show(description: str) -> None:
    """Show the current figure, with a description for those who cannot see it."""
    display(_picture(description), metadata={"image/png": {"alt": description}}, raw=True)


def _picture(description: str) -> dict[str, Any]:
    figure = plt.gcf()
    plt.close(figure)
    shell: Any = get_ipython()
    png = shell.display_formatter.format(figure)[0]["image/png"]
    return {"image/png": png, "text/plain": description}


def check(
    answer: Callable[..., Any], *cases: tuple[tuple[Any, ...], Any], within: float = 1e-6, hint: str = ""
) -> None:
    """Say whether an exercise is solved, and give the hint if it is not. The right result is never shown.

    Each case is (arguments, the right result). Numbers must agree to the relative tolerance `within`.
    If the right result is a SymPy formula, the answer is called with symbols and must equal it exactly.
    """
    for number, (arguments, right) in enumerate(cases, start=1):
        is_formula = isinstance(right, sympy.Expr)
        try:
            given = answer(*arguments)
        except TypeError:
            if not is_formula:
                raise
            print("Not yet: SymPy cannot follow your formula. Write it with SymPy's functions, as sp.exp.")
            return
        if given is ... or given is None:
            print("Not answered yet.")
            return
        fault = _fault_in_formula(given, right) if is_formula else _fault_in_numbers(given, right, within)
        if fault:
            print(f"Not yet: in case {number} of {len(cases)}, {fault}. {hint}".strip())
            return
    print("Right.")


def _fault_in_formula(given: Any, right: sympy.Expr) -> str:
    difference = sympy.nsimplify(given, rational=True) - right
    return "" if sympy.simplify(difference) == 0 else "SymPy finds that your formula does not hold in general"


def _fault_in_numbers(given: Any, right: Any, within: float) -> str:
    given, right = np.asarray(given, dtype=float), np.asarray(right, dtype=float)
    if given.shape != right.shape:
        return f"your result has the shape {given.shape}, and it should have the shape {right.shape}"
    if np.allclose(given, right, rtol=within, atol=1e-12):
        return ""
    if given.ndim or np.isnan(given):
        return "your result is wrong"
    return f"your result of {given:.4g} is too {'high' if given > right else 'low'}"


def sliders(draw: Callable[..., object], **choices: Iterable[float]) -> None:
    """Show the figure that `draw` makes, with a slider for each named argument.

    Its docstring describes the figure, and the axes keep the limits that they start with.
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

    description, limits = inspect.getdoc(draw) or "", []
    options = {"metadata": {"image/png": {"alt": description}}, "raw": True}

    def figure() -> dict[str, Any]:
        draw(**{name: control.value for name, control in controls.items()})
        axes = plt.gcf().axes
        limits[:] = limits or [ax.axis() for ax in axes]
        for ax, first in zip(axes, limits, strict=True):
            ax.axis(first)
        return _picture(description)

    note = f"Run the notebook to get sliders for: {', '.join(c.description for c in controls.values())}."
    panel = ipywidgets.VBox(list(controls.values()))
    display({**panel._repr_mimebundle_(), "text/plain": note}, raw=True)
    picture = display(figure(), display_id=True, **options)
    for control in controls.values():
        control.observe(lambda _: picture.update(figure(), **options), names="value")
    _sliders.extend(controls.values())


def stamp() -> None:
    """Print the versions that made the figures above."""
    packages = [f"{name} {version(name)}" for name in ("ialib", "numpy", "scipy", "numba", "sympy")]
    print(f"Made with Python {platform.python_version()}, {', '.join(packages)}.")


def _assignments(source: str) -> dict[str, ast.expr]:
    statements = [node for node in ast.parse(source).body if isinstance(node, ast.Assign)]
    return {ast.unparse(node.targets[0]): node.value for node in statements}


def _number(name: str, text: str) -> float:
    """Read "90%", and "1e-3", which papermill's YAML leaves as text."""
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ialib.InputError(f"parameter {name!r} must be a number, not {text!r}") from None
