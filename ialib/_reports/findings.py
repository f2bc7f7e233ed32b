"""All that a report works out, apart from how it is shown."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from .._allocation.optimize import optimize
from .._analysis.costs import costs_with
from .._analysis.evaluate import evaluate
from .._analysis.forecast import forecast
from .._analysis.levers import levers_of
from .._analysis.penalties import penalties
from .._analysis.simulate import simulate
from .._presentation.views import PlanView, ResultView, ScenarioView
from .._runtime.computing import computing
from .._runtime.errors import InputError, warn
from .._runtime.parallel import Pool
from .._runtime.progress import stage
from .._scenario.fields import copy
from .._scenario.requests import PLAN
from .._scenario.scenario import Scenario
from .._scenario.units import YEAR
from .._tables.load import load
from .._tables.settings import SETTINGS
from .._tables.state import forecast_keywords
from . import check, files, parameters

MORE_FAILURES = (1.25, 1.5)
_WHAT_IF_PRECISION = 0.01  # those chances are shown in whole percents
_USUAL_YEARS = 10  # of a contract, where none is given
_PENALTY_PRECISION = 0.006  # for the penalties over a contract, which gives their mean to about 1%
_MOST_LEVERS = 2000  # items, beyond which a report leaves them out unless it is asked for them


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Keep ialib's warnings, so that the report can show them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    found = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
    notes += [note for note in found if note not in notes]


def request_of(namespace: Mapping[str, Any]) -> tuple[Scenario, dict[str, Any], list[str]]:
    """The scenario and the options that a notebook's parameters give, and the warnings about its table."""
    values = parameters.from_notebook(namespace)
    options, source = parameters.options(values), namespace.get("scenario")
    source = files.bundled("frigates.toml") if source is None else source
    if isinstance(source, str | Path):
        options.setdefault("title", Path(source).stem)
    notes: list[str] = []
    with noting(notes):
        scenario = load(source, **{name: values.get(name) for name in SETTINGS})
    return scenario, options, notes


class Case:
    """The findings for one stock: the present one, or that of the plan."""

    def __init__(self, findings: Findings, title: str, name: str, result: Any) -> None:
        self.title, self.name = title, name  # as a heading, and in a sentence
        self.view, self.scenario, self._findings = ResultView(result), result.scenario, findings
        # A simulation, and how far a computed result is from it. A simulated result is no check of itself.
        self.simulation, self.gap = (result, None) if result.method == "simulation" else self._checked(result)
        self.simulated = ResultView(self.simulation) if self.simulation is not None else None

    def _checked(self, result: Any) -> tuple[Any, check.Gap | None]:
        periods = self._findings.options.get("periods", check.affordable_periods(self.view.fleet))
        if not periods:
            return None, None
        simulation = simulate(self.scenario, periods, self._findings.seed)
        return simulation, check.widest_gap(result, simulation)

    @cached_property
    def with_more_failures(self) -> list[float]:
        """The contract's chance if all failure rates are higher, those learnt from the field too."""
        s, chances = self.scenario, []
        method = "paper" if self.view.result.method == "paper" else None
        for factor in MORE_FAILURES:
            worse = copy(
                s, mtbf_factor=s.mtbf_factor / factor, precision=max(s.precision, _WHAT_IF_PRECISION)
            )
            with warnings.catch_warnings(action="ignore"), self._findings.stage("more failures"):
                chances.append(ResultView(evaluate(worse, method, seed=self._findings.seed)).chance)
        return chances

    @cached_property
    def penalties(self) -> Any:
        """Their distribution over the contract, if there are any and that is not too much work."""
        s, options = self.scenario, self._findings.options
        is_asked_for = "years" in options
        if not self.view.fleet.has_penalty or (options.get("periods") == 0 and not is_asked_for):
            return None
        precision = max(s.precision, _PENALTY_PRECISION)
        # The section itself says so if penalties are too rare to measure.
        with self._findings.stage("the costs"), warnings.catch_warnings(action="ignore"):
            try:
                return penalties(copy(s, precision=precision), self._findings.years, seed=self._findings.seed)
            except InputError:
                if is_asked_for:
                    raise
                return None

    @cached_property
    def yearly_penalty(self) -> float:
        """On average over the contract, in which only the first period can start from full shelves."""
        if self.scenario.start == "full" and self.penalties is not None:
            return self.penalties.mean / self.penalties.years
        return self.view.result.expected_penalty

    @cached_property
    @computing
    def costs(self) -> Any:
        """None if a price is lacking."""
        found, items = self._findings, self.scenario.items
        if self.view.fleet.stock_value is None or any(
            item.scrap_share and item.price is None for item in items
        ):
            return None
        penalty, rate = self.yearly_penalty, found.options.get("discount_rate", 0.0)
        with noting(found.warnings), found.stage("the costs"), Pool() as pool:
            return costs_with(penalty, self.scenario, found.years, rate, found.seed, pool)


class Findings:
    """`options` are those of `parameters.OPTIONS` that were given."""

    def __init__(
        self, scenario: Scenario, options: Mapping[str, Any], notes: list[str] | None = None
    ) -> None:
        self.scenario, self.fleet = scenario, ScenarioView(scenario)
        self.options = parameters.options(options)
        for name in ("years", "discount_rate"):
            if name in self.fleet.workbook_options:
                self.options.setdefault(name, self.fleet.workbook_options[name])
        self.seed: int = self.options.get("seed", 0)
        self.is_for_the_customer = self.options.get("audience") == "customer"
        usual_years = max(round(_USUAL_YEARS * YEAR / scenario.horizon), 1) * scenario.horizon / YEAR
        self.years: float = self.options.get("years", usual_years)
        self.warnings, self._began = list(notes or []), time.monotonic()
        self.plan: PlanView | None = None
        self.forecast: ResultView | None = None
        with noting(self.warnings):
            self.today = forecast_keywords(scenario, self.options)
            if self.today and self.is_for_the_customer:
                warn("the report for the customer has no forecast, so today's state is not used")
                self.today = None
            self._work_out()

    def _work_out(self) -> None:
        method = self.options.get("method")
        with self.stage("the present stock"):
            result = evaluate(self.scenario, method, seed=self.seed)
            self.present = Case(self, "Present stock", "the present stock", result)
        self.cases = [self.present]
        if self.options.get("periods") and result.method == "simulation":
            warn("periods is not used, since this fleet is simulated until it reaches the setting precision")
        if "years" in self.options and not self.is_for_the_customer:
            self.present.penalties  # noqa: B018  (so that a refusal comes before the long search)
        if self._request is not None:
            with self.stage("the plan"):
                self.plan = PlanView(optimize(self.scenario, **self._request, seed=self.seed))
                self.cases.append(Case(self, "With the plan", "the plan", self.plan.plan.result))
            if method is None:
                self.plan.reuse_present_result(result)
        if self.today is not None:
            with self.stage("the forecast"):
                self.forecast = ResultView(forecast(self.scenario, **self.today, seed=self.seed))

    @cached_property
    def _request(self) -> dict[str, Any] | None:
        """The keywords of `optimize`, if a plan is wanted."""
        request = {name: self.options[name] for name in PLAN if self.options.get(name, False) is not False}
        if not request and not self.options.get("optimize"):
            return None
        return {"owned": "sell" if request.keys() & {"budget", "keep_stock"} else "move"} | request

    @property
    def _has_levers(self) -> bool:
        return (
            self.options.get("levers", len(self.scenario.items) <= _MOST_LEVERS)
            and not self.is_for_the_customer
        )

    def stage(self, name: str) -> Any:
        """For the progress bars: which part of the report is being worked out, in the usual order."""
        has_plan, for_the_supplier = self._request is not None, not self.is_for_the_customer
        parts = {
            "the present stock": True,
            "the plan": has_plan,
            "the forecast": self.today is not None,
            "more failures": for_the_supplier,
            "the costs": for_the_supplier,
            "the levers": self._has_levers,
            "the investment curve": has_plan and for_the_supplier,
        }
        names = [part for part, is_wanted in parts.items() if is_wanted or part == name]
        return stage(f"part {names.index(name) + 1} of {len(names)} ({name})", self._began)

    @cached_property
    @computing
    def levers(self) -> Any:
        """Those of the present stock."""
        if not self._has_levers:
            return None
        with noting(self.warnings), self.stage("the levers"), Pool() as pool:
            result = self.present.view.result
            return levers_of(
                evaluate(self.scenario, seed=self.seed) if result.method == "paper" else result,
                self.seed,
                pool,
            )

    def summary(self) -> dict[str, Any]:
        """The main figures, for a comparison and a workbook.

        A customer's are for the plan, if there is one.
        """
        s, case = self.scenario, self.cases[-1] if self.is_for_the_customer else self.present
        view, result = case.view, case.view.result
        short = sum(settled.p_target < s.confidence for settled in view.settlements.values())
        facts = {
            "bases": len(result),
            "bases_at_risk": short * len(result) if s.scope == "fleet" else short,
            "horizon": s.horizon,
            "target": s.target,
            "confidence": s.confidence,
            "scope": s.scope,
            "weakest_base": min(result, key=lambda name: (result[name].p_target, result[name].mean)),
            "p_target": view.chance,
            "mean": view.weakest.mean,
            "promise": result.promise,
            "method": result.method,
            "chance_error": None if math.isnan(result.error) else result.error,
            "simulation_agrees": case.gap and case.gap.agrees,
        }
        if self.is_for_the_customer:
            return facts
        facts |= {"stock_value": self.fleet.stock_value, "currency": self.fleet.currency}
        facts |= {
            "plan_cost": self.plan and self.plan.plan.cost,
            "plan_spend": self.plan and self.plan.plan.spend,
        }
        for prefix, one in zip(("", "plan_"), self.cases, strict=False):
            facts[f"{prefix}p_target"], facts[f"{prefix}mean"] = one.view.chance, one.view.weakest.mean
            facts[f"{prefix}promise"] = one.view.result.promise
            facts[f"{prefix}expected_penalty"] = (
                one.view.result.expected_penalty if self.fleet.has_penalty else None
            )
            facts[f"{prefix}total_per_year"] = (
                None if one.costs is None else float(one.costs["per_year"]["total"])
            )
        return facts
