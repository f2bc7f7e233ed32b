"""All that a report works out, apart from how it is shown."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._allocation.optimize import optimize
from .._analysis.evaluate import evaluate
from .._analysis.forecast import forecast
from .._analysis.levers import levers_of
from .._analysis.penalties import penalties
from .._analysis.simulate import simulate
from .._computing import computing
from .._errors import InputError
from .._parallel import Pool
from .._progress import stage
from .._scenario.fields import copy
from .._scenario.scenario import Scenario
from . import check

MORE_FAILURES = (1.25, 1.5)
_WHAT_IF_PRECISION = 0.01  # those chances are shown in whole percents
_USUAL_YEARS = 10  # of a contract, where none is given
_USUAL_YEARS_PRECISION = 0.006  # for the penalties over those, which gives their mean to about 1%
_MOST_LEVERS = 2000  # items, beyond which a report leaves them out unless it is asked for them


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Keep ialib's warnings, so that the report can show them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    found = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
    notes += [note for note in found if note not in notes]


def stock_value(scenario: Scenario) -> float | None:
    """The price of all spares, or None if an item that is stocked has none."""
    a = scenario._arrays()
    units = a.stock.sum(axis=1)
    value = float(a.price[units > 0] @ units[units > 0])
    return None if np.isnan(value) or np.isnan(a.price).all() else value


@dataclass
class Findings:
    """`request` is for `optimize` and `today` for `forecast`, each None if it is not wanted."""

    scenario: Scenario
    method: str | None
    periods: int | None
    seed: int
    request: dict[str, Any] | None
    today: Mapping[str, Any] | None
    years: Any
    with_levers: bool | None
    warnings: list[str] = field(default_factory=list)
    _began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        with noting(self.warnings):
            with self.stage("the present stock"):
                self.result = evaluate(self.scenario, self.method, seed=self.seed)
                self.simulation, self.gap = self.checked(self.result)
            self.plan = self.forecast = None
            if self.request is not None:
                with self.stage("the plan"):
                    self.plan = optimize(self.scenario, **self.request, seed=self.seed)
                if self.method is None:
                    self.plan._present = self.result
            if self.today is not None:
                with self.stage("the forecast"):
                    self.forecast = forecast(self.scenario, **self.today, seed=self.seed)
        if self.periods and self.result.method == "simulation":
            self.warnings.append(
                "periods is not used: this fleet is simulated until it has the setting precision"
            )
        if self.years is not None:
            self.penalties  # noqa: B018  (so that a refusal comes first)

    def stage(self, name: str) -> Any:
        """For the progress bars: which part of the report is being worked out, in the usual order."""
        parts = {
            "the present stock": True,
            "the plan": self.request is not None,
            "the forecast": self.today is not None,
            "more failures": True,
            "the levers": self._has_levers,
            "the investment curve": self.request is not None,
            "the penalties": self.scenario._has_penalty,
        }
        names = [part for part, wanted in parts.items() if wanted or part == name]
        return stage(f"part {names.index(name) + 1} of {len(names)} ({name})", self._began)

    @property
    def _has_levers(self) -> bool:
        return len(self.scenario.items) <= _MOST_LEVERS if self.with_levers is None else self.with_levers

    def checked(self, result: Any) -> tuple[Any, check.Gap | None]:
        """A simulation, and how far a computed result is from it.

        A simulated result is no check of itself.
        """
        if result.method == "simulation":
            return result, None
        periods = check.affordable_periods(result.scenario) if self.periods is None else self.periods
        if not periods:
            return None, None
        simulation = simulate(result.scenario, periods, self.seed)
        return simulation, check.widest_gap(result, simulation)

    @cached_property
    def with_more_failures(self) -> list[float]:
        """The contract's chance if all failure rates are higher, those learnt from the field too."""
        s, chances = self.scenario, []
        for factor in MORE_FAILURES:
            worse = copy(
                s, mtbf_factor=s.mtbf_factor / factor, precision=max(s.precision, _WHAT_IF_PRECISION)
            )
            with warnings.catch_warnings(action="ignore"), self.stage("more failures"):
                chances.append(
                    evaluate(worse, "paper" if self.method == "paper" else None, seed=self.seed)._chance
                )
        return chances

    @cached_property
    @computing
    def levers(self) -> Any:
        if not self._has_levers:
            return None
        with noting(self.warnings), self.stage("the levers"), Pool() as pool:
            result = evaluate(self.scenario, seed=self.seed) if self.method == "paper" else self.result
            return levers_of(result, self.seed, pool)

    @cached_property
    def penalties(self) -> Any:
        # The section itself says so if penalties are too rare to measure.
        with self.stage("the penalties"), warnings.catch_warnings(action="ignore"):
            return self._penalties()

    def _penalties(self) -> Any:
        s = self.scenario
        if self.years is not None:
            return penalties(s, self.years, seed=self.seed)
        if not s._has_penalty or self.periods == 0:
            return None
        try:
            periods = max(round(_USUAL_YEARS * 8760 / s.horizon), 1)
            rough = copy(s, precision=max(s.precision, _USUAL_YEARS_PRECISION))
            return penalties(rough, periods * s.horizon / 8760, seed=self.seed)
        except InputError:  # too much work for something that was not asked for
            return None

    def summary(self) -> dict[str, Any]:
        """What the comparison page says."""
        s, result, plan = self.scenario, self.result, self.plan
        name, weakest = result._weakest_first()[0]
        short = sum(a.p_target < s.confidence for a in result._settled().values())
        return {
            "bases": len(result),
            "bases_at_risk": short * (len(result) if s.scope == "fleet" else 1),
            "horizon": s.horizon,
            "target": s.target,
            "confidence": s.confidence,
            "weakest_base": name,
            "p_target": weakest.p_target,
            "mean": weakest.mean,
            "simulation_agrees": self.gap and self.gap.agrees,
            "stock_value": stock_value(s),
            "expected_penalty": result.expected_penalty if s._has_penalty else None,
            "plan_cost": plan and float(plan.cost),
            "plan_spend": plan and plan.spend,
            "promise": result.promise,
            "scope": s.scope,
            "method": result.method,
            "chance_error": None if np.isnan(result.error) else result.error,
            "currency": s._currency,
        }
