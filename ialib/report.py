"""The building blocks of the report notebook, and of your own: each method of `Report` shows one section."""

from __future__ import annotations

import platform as _platform
from collections.abc import Mapping as _Mapping
from importlib.metadata import version as _version
from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING

import matplotlib.pyplot as _plt
import numpy as _np
from IPython.display import display as _display

from . import __version__
from . import plots as _plots
from ._allocation.ownership import ASSUMED as _ASSUMED
from ._reports import check as _check
from ._reports import figures as _figures
from ._reports import files as _files
from ._reports import findings as _findings
from ._reports import html as _html
from ._reports import parameters as _parameters
from ._reports import sentences as _sentences
from ._scenario import features as _features
from ._scenario.digest import digest as _digest
from ._tables.load import load as _load
from ._tables.settings import SETTINGS as _SETTINGS
from ._tables.state import forecast_keywords as _forecast_keywords

if _TYPE_CHECKING:
    from typing import Any

    from matplotlib.axes import Axes

    from ._scenario.scenario import Scenario

__all__ = ["Report"]

_ROWS = 1000  # a table of items stops here; the workbook has them all
_CURVES = 4  # of more unlike bases, the weakest, a middle one and the strongest are drawn


class Report:
    """A scenario with its `result`, its `simulation` and, on request, a recommended `plan`.

    Args:
        scenario: from `ialib.load`.
        title, date: for the heading. Without a date, a rerun gives the very same page.
        method, seed: as for `ialib.evaluate`.
        periods: of the simulation that checks a computed result. None chooses, and 0 leaves it out.
        optimize: asks for a plan, as does any of `budget`, `goal`, `keep_stock` and `owned`; see
            `ialib.optimize`. With no budget, `owned` is by default "move".
        levers: whether to rank them; by default for up to 2,000 items.
        years: of the contract, for its penalties; by default ten.
        today: `elapsed` and any other keywords of `ialib.forecast`, or a table of them as `state`.

    >>> from ialib import Base, Item, Scenario
    >>> report = Report(Scenario([Item("pump", 9000, 1000)], [Base("North", 0)]), periods=0)
    >>> round(report.result["North"].mean, 2)
    0.9
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        title: str | None = None,
        method: str | None = None,
        periods: int | None = None,
        seed: int = 0,
        optimize: bool = False,
        budget: float | None = None,
        goal: str | None = None,
        keep_stock: bool = False,
        owned: str | None = None,
        date: str | None = None,
        levers: bool | None = None,
        years: float | None = None,
        **today: Any,
    ) -> None:
        _parameters.check_names(today, _parameters.TODAY)
        _parameters.options(today)
        years = scenario._source.options.get("years") if years is None else years
        request = None
        if optimize or budget is not None or goal or keep_stock or owned:
            owned = owned or ("move" if budget is None and not keep_stock else "sell")
            request = {"budget": budget, "goal": goal, "keep_stock": keep_stock, "owned": owned}
        notes: list[str] = []
        with _findings.noting(notes):
            state = _forecast_keywords(scenario, today)
        self._found = found = _findings.Findings(
            scenario, method, periods, seed, request, state, years, levers, notes
        )
        self.scenario, self.result, self.simulation, self.plan = (
            scenario,
            found.result,
            found.simulation,
            found.plan,
        )
        self._title, self._date = title, date
        self._weakest, self._settled = self.result._weakest_first()[0]
        _plots.style()

    @classmethod
    def from_parameters(cls, namespace: _Mapping[str, Any]) -> Report:
        """The report that a notebook's parameters ask for: pass `globals()`.

        `scenario` is the file, or None for the example. Settings override the file, and a parameter that
        the notebook does not have is refused.
        """
        values = _parameters.from_notebook(namespace)
        options = _parameters.options(values)
        source = namespace.get("scenario")
        source = _files.bundled("frigates.toml") if source is None else source
        if isinstance(source, str | _Path):
            options.setdefault("title", _Path(source).stem)
        notes: list[str] = []
        with _findings.noting(notes):
            scenario = _load(source, **{name: values.get(name) for name in _SETTINGS})
        report = cls(scenario, **options)
        report._found.warnings[:] = dict.fromkeys(notes + report._found.warnings)
        return report

    def verdict(self) -> None:
        """The title, whether the stock keeps the contract, what to promise, and what more failures do."""
        found = self._found
        notes = list(map(_files.without_folders, found.warnings))
        self._show(
            "verdict",
            title=self._title,
            date=self._date,
            facts=found.summary(),
            worse=found.with_more_failures,
            notes=notes,
        )

    def bases(self) -> None:
        """A row for each kind of base, and for the fleet if the contract is on that."""
        self._show("bases")

    def survival(self) -> None:
        """The survival curve with the target, for the weakest bases and the strongest, or for the fleet."""
        groups = sorted(_sentences.alike(self.result), key=lambda group: self.result[group[0]].p_target)
        shown = groups if len(groups) <= _CURVES else [groups[0], groups[len(groups) // 2], groups[-1]]
        labels = [name + (f" (one of {len(rest) + 1} alike)" if rest else "") for name, *rest in shown]
        curves = {label: self.result[group[0]] for label, group in zip(labels, shown, strict=True)}
        caption = "The chance that a period reaches each level."
        if self.scenario.scope == "fleet":
            curves, shown = {"the fleet": self._settled}, shown[:1]
        elif len(shown) < len(groups):
            caption += " The weakest base, a middle one and the strongest are drawn."
        ax = _plots.survival(curves, self.scenario.target)
        if self._found.gap:
            levels = _np.linspace(*ax.get_xlim(), 21)[1:]
            for line, group in zip(ax.get_lines(), shown, strict=False):
                base, colour = self.simulation[group[0]], line.get_color()
                ax.vlines(levels, *base.interval(levels), color=colour, linewidth=1, clip_on=False)
                ax.plot(levels, base.survival(levels), "o", color=colour, ms=4, mfc="white", clip_on=False)
            caption += " Lines are computed; circles are simulated, with their 95% intervals."
        _figure(ax, caption + " It is simulated." * (self.result.method == "simulation"))

    def check(self) -> None:
        """Whether a simulation agrees with the computation; or, of a simulated result, its interval."""
        self._show("check", skipped=self._found.periods == 0)

    def downtime(self, top: int = 10) -> None:
        """The `top` items that cause the most downtime, at the weakest base or in the fleet."""
        shares = self._settled.downtime_share.to_numpy()
        worst = [i for i in _np.argsort(-shares, kind="stable")[:top] if shares[i] > 0]
        self._show("downtime", shares=shares[worst].tolist(), rows=self._item_rows(worst))
        if worst:
            _figure(
                _plots.downtime(self._settled, top),
                "Each item's share of the time for which parts are missing.",
            )

    def levers(self, top: int = 10) -> None:
        """The `top` items whose levers add most to the contract's chance."""
        if (levers := self._found.levers) is not None:
            self._show("levers", levers=levers, top=top)
            _figure(
                _plots.levers(levers, min(top, 6)),
                "What each lever adds to the chance. A hatched bar is within its noise.",
            )

    def penalties(self) -> None:
        """What all penalties over the contract can come to. Nothing, if it has none."""
        if (found := self._found.penalties) is not None:
            self._show("penalties", found=found)
            if found.samples.any():
                _figure(
                    _plots.penalties(found, self.scenario._currency),
                    "The chance that all penalties together exceed each amount.",
                )

    def forecast(self) -> None:
        """The running period. Nothing, unless `elapsed` was given."""
        if self._found.today is not None:
            self._show("forecast", running=self._found.forecast, today=_sentences.today(self._found.today))

    def recommendation(self) -> None:
        """The plan: what to buy and to move, and what it achieves. Nothing, unless a plan was asked for."""
        if (plan := self.plan) is None:
            return
        with _findings.noting(self._found.warnings), self._found.stage("the investment curve"):
            simulation, gap = self._found.checked(plan.result)
            ax = _plots.investment(plan)
        self._show(
            "recommendation",
            request=self._found.request,
            owner=plan._owner,
            assumed=_ASSUMED,
            caveat=plan._caveat(),
            sites=[site.name for site in self.scenario._sites],
            owned=_findings.stock_value(self.scenario),
            plan_simulation=simulation,
            plan_gap=gap,
        )
        caption = (
            "What more or less stock would give, beside the classic way of planning, "
            "which looks only at the mean availability."
        )
        _figure(
            ax,
            caption
            + " The points are estimates from short simulations." * (plan.result.method == "simulation"),
        )

    def network(self) -> None:
        """A drawing of who supplies whom."""
        _figure(_plots.network(self.scenario), "Who supplies whom, and the time that a shipment takes.")

    def inputs(self) -> None:
        """The contract, the sites and the items, as they were understood, and the account of the table."""
        self._show("inputs", rows=self._item_rows(range(min(len(self.scenario.items), _ROWS))))

    def assumptions(self) -> None:
        """What the model takes for granted, for this scenario."""
        self._show("assumptions")

    def provenance(self) -> None:
        """The versions of the software and a hash of the inputs."""
        versions = {"ialib": __version__, "Python": _platform.python_version()}
        versions |= {name: _version(name) for name in ("NumPy", "SciPy", "Numba")}
        self._show("provenance", versions=versions, digest=_digest(self.scenario))

    def _item_rows(self, numbers: Any) -> list[tuple[Any, list[int]]]:
        stock = self.scenario._arrays().stock
        return [(self.scenario.items[i], stock[i].tolist()) for i in numbers]

    def _show(self, section: str, **values: Any) -> None:
        used = _features.features(self.scenario)
        values |= {
            "scenario": self.scenario,
            "result": self.result,
            "simulation": self.simulation,
            "plan": self.plan,
        }
        values |= {"gap": self._found.gap, "weakest": self._weakest, "settled": self._settled}
        values["has"] = {name: text in used for name, text in vars(_features).items() if name.isupper()}
        _show(section, **values, currency=self.scenario._currency, tolerance=_check.TOLERANCE, limit=_ROWS)


def _show(section: str, **values: Any) -> None:
    # The classes keep Jupyter from reading a name such as "Kit $5_$10" as a formula.
    page = f'<div class="tex2jax_ignore mathjax_ignore">\n{_html.render(section, **values)}\n</div>'
    _display({"text/html": page, "text/plain": f"<{section}>"}, raw=True)


def _figure(ax: Axes, caption: str) -> None:
    """As SVG, and as PNG for viewers that bar SVG."""
    png, svg = _figures.rendered(ax, "png"), _figures.rendered(ax, "svg").decode()
    _plt.close(ax.figure)  # type: ignore[arg-type]
    _display({"image/svg+xml": svg, "image/png": png, "text/plain": caption}, raw=True)
    _show("caption", caption=caption)
