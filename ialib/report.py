"""The building blocks of the report notebook, and of your own: each method of `Report` shows one section."""

from __future__ import annotations

import io as _io
import platform as _platform
import warnings as _warnings
from collections.abc import Iterator as _Iterator
from collections.abc import Mapping as _Mapping
from contextlib import contextmanager as _contextmanager
from importlib.metadata import version as _version
from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING

import matplotlib.pyplot as _plt
import numpy as _np
from IPython.display import display as _display

import ialib as _ialib

from . import plots as _plots
from ._reports import check as _check
from ._reports import files as _files
from ._reports import html as _html
from ._reports import parameters as _parameters
from ._reports import results as _results
from ._tables.load import SETTINGS as _SETTINGS

if _TYPE_CHECKING:
    from typing import Any

    from matplotlib.axes import Axes

    from ._scenario.scenario import Scenario

__all__ = ["Report"]

_ROWS = 1000  # a table of items stops here; the workbook has them all


class Report:
    """A scenario with its `result`, its `simulation` and, on request, a recommended `plan`.

    `periods` is the length of the simulation: None chooses it by the size of the fleet, and 0 leaves it
    out. `optimize` asks for a plan, as does any of `budget`, `goal` and `keep_stock`; see `ialib.optimize`.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        title: str | None = None,
        method: str = "refined",
        periods: int | None = None,
        seed: int = 0,
        optimize: bool = False,
        budget: float | None = None,
        goal: str | None = None,
        keep_stock: bool = False,
    ) -> None:
        self.scenario = scenario
        self._title, self._seed, self._asked_periods = title, seed, periods
        self._periods = _check.affordable_periods(scenario) if periods is None else periods
        self._request = {"budget": budget, "goal": goal, "keep_stock": keep_stock}
        self._warnings: list[str] = []
        with _noting(self._warnings):
            self.result = _ialib.evaluate(scenario, method)
            self.simulation, self._gap = self._simulate(self.result)
            wanted = optimize or budget is not None or goal or keep_stock
            self.plan = None
            if wanted:
                self.plan = _ialib.optimize(scenario, budget=budget, goal=goal, keep_stock=keep_stock)
        self._ranking = _weakest_first(self.result)
        _plots.style()

    @classmethod
    def from_parameters(cls, namespace: _Mapping[str, Any]) -> Report:
        """The report that a notebook's parameters ask for: pass `globals()`.

        `scenario` is the file, or None for the example. Settings override the file, and a parameter that
        the notebook does not have is refused.
        """
        _parameters.check_injected(namespace.get("In", ()), [*_SETTINGS, *_parameters.OPTIONS])
        options = _parameters.options(namespace)
        source = namespace.get("scenario")
        source = _files.bundled("frigates.toml") if source is None else source
        if isinstance(source, str | _Path):
            options.setdefault("title", _Path(source).stem)
        notes: list[str] = []
        with _noting(notes):
            scenario = _ialib.load(source, **{name: namespace.get(name) for name in _SETTINGS})
        report = cls(scenario, **options)
        report._warnings = list(dict.fromkeys(notes + report._warnings))
        return report

    def verdict(self) -> None:
        """The title, and in a sentence whether the stock keeps the contract."""
        notes = list(map(_files.without_folders, self._warnings))
        self._show("verdict", title=self._title, facts=_results.summary(self), notes=notes)

    def bases(self) -> None:
        """A row for each base."""
        self._show("bases")

    def survival(self) -> None:
        """The survival curve with the target and the simulation, for the weakest bases and the strongest."""
        alike: dict[int, list[str]] = {}
        for name in self._ranking:
            alike.setdefault(id(self.result[name]), []).append(name)
        groups = list(alike.values())
        shown = groups if len(groups) <= 4 else [groups[0], groups[len(groups) // 2], groups[-1]]
        labels = [name + (f" (one of {len(rest) + 1} alike)" if rest else "") for name, *rest in shown]
        curves = {label: self.result[group[0]] for label, group in zip(labels, shown, strict=True)}
        ax = _plots.survival(curves, self.scenario.target)
        caption = "The chance that a period reaches each level."
        if len(shown) < len(groups):
            caption += " The weakest base, a middle one and the strongest are drawn."
        if self.simulation is not None:
            levels = _np.linspace(*ax.get_xlim(), 21)[1:]
            for line, group in zip(ax.get_lines(), shown, strict=False):
                base, colour = self.simulation[group[0]], line.get_color()
                ax.vlines(levels, *base.interval(levels), color=colour, linewidth=1, clip_on=False)
                ax.plot(levels, base.survival(levels), "o", color=colour, ms=4, mfc="white", clip_on=False)
            caption += " Lines are computed; circles are simulated, with their 95% intervals."
        _figure(ax, caption)

    def check(self) -> None:
        """Whether the simulation agrees with the computation."""
        self._show("check", skipped=self._asked_periods == 0)

    def downtime(self, top: int = 10) -> None:
        """The `top` items that cause the most downtime at the weakest base."""
        base = self.result[self._ranking[0]]
        shares = base.downtime_share.to_numpy()
        worst = [i for i in _np.argsort(-shares, kind="stable")[:top] if shares[i] > 0]
        self._show("downtime", shares=shares[worst].tolist(), rows=self._item_rows(worst))
        if worst:
            _figure(_plots.downtime(base, top), "Each item's share of the time for which parts are missing.")

    def recommendation(self) -> None:
        """The plan, its shopping list and its check by simulation. Nothing, unless a plan was asked for."""
        if (plan := self.plan) is None:
            return
        shopping = _results.shopping_list(self.scenario, plan.scenario)
        stock = plan.scenario._arrays().base_stock
        lines: Any = shopping.itertuples()
        rows = [(line, plan.scenario.items[line.Index], stock[line.Index].tolist()) for line in lines]
        with _noting(self._warnings):
            simulation, gap = self._simulate(plan.result)
            ax = _plots.investment(plan)
        self._show(
            "recommendation",
            plan=plan,
            rows=rows,
            total=float(shopping["cost"].sum()),
            units=int(shopping["buy"].sum()),
            surplus=int((shopping["owned"] - shopping["planned"]).clip(lower=0).sum()),
            owned=_results.stock_value(self.scenario),
            plan_weakest=_weakest_first(plan.result)[0],
            plan_simulation=simulation,
            plan_gap=gap,
            **self._request,
        )
        _figure(ax, "What more or less stock would give, beside the plans of the classic VARI-METRIC method.")

    def inputs(self) -> None:
        """The contract, the bases and the items, as they were understood."""
        self._show("inputs", rows=self._item_rows(range(min(len(self.scenario.items), _ROWS))))

    def assumptions(self) -> None:
        """What the model takes for granted."""
        self._show("assumptions")

    def provenance(self) -> None:
        """The versions of the software and a hash of the inputs."""
        versions = {"ialib": _ialib.__version__, "Python": _platform.python_version()}
        versions |= {name: _version(name) for name in ("NumPy", "SciPy", "Numba")}
        self._show("provenance", versions=versions, digest=_results.digest(self.scenario))

    def _simulate(self, result: Any) -> tuple[Any, _check.Gap | None]:
        if not self._periods:
            return None, None
        simulation = _ialib.simulate(result.scenario, self._periods, self._seed)
        return simulation, _check.widest_gap(result, simulation)

    def _item_rows(self, numbers: Any) -> list[tuple[Any, list[int]]]:
        stock = self.scenario._arrays().base_stock
        return [(self.scenario.items[i], stock[i].tolist()) for i in numbers]

    def _show(self, section: str, **values: Any) -> None:
        common: dict[str, Any] = {
            "scenario": self.scenario,
            "result": self.result,
            "simulation": self.simulation,
        }
        common |= {"gap": self._gap, "weakest": self._ranking[0], "names": list(self.result)}
        common["alike"] = len(set(map(id, self.result.values()))) == 1
        _show(section, **common, **values, tolerance=_check.TOLERANCE, limit=_ROWS)


def _weakest_first(result: Any) -> list[str]:
    return sorted(result, key=lambda name: (result[name].p_target, result[name].mean))


@_contextmanager
def _noting(notes: list[str]) -> _Iterator[None]:
    """Keep ialib's warnings, so that the report can show them."""
    with _warnings.catch_warnings(record=True) as caught:
        _warnings.simplefilter("always", UserWarning)
        yield
    found = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
    notes += [note for note in found if note not in notes]


def _show(section: str, **values: Any) -> None:
    # The classes keep Jupyter from reading a name such as "Kit $5_$10" as a formula.
    page = f'<div class="tex2jax_ignore mathjax_ignore">\n{_html.render(section, **values)}\n</div>'
    _display({"text/html": page, "text/plain": f"<{section}>"}, raw=True)


def _figure(ax: Axes, caption: str) -> None:
    """As SVG, whose text the reader's own fonts draw in any script, and as PNG for viewers that bar SVG."""
    figure: Any = ax.figure
    svg, png = _io.StringIO(), _io.BytesIO()
    with _plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": "ialib"}), _warnings.catch_warnings():
        _warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(png, format="png")
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    _plt.close(figure)
    _display({"image/svg+xml": svg.getvalue(), "image/png": png.getvalue(), "text/plain": caption}, raw=True)
    _show("caption", caption=caption)
