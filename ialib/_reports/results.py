"""A report's figures as data: the hash of its inputs, its line in a comparison, and its workbook."""

from __future__ import annotations

import hashlib
import json
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._scenario.scenario import Scenario
from .._tables.save import workbook

if TYPE_CHECKING:
    from ..report import Report


def digest(scenario: Scenario) -> str:
    """SHA-256 of the inputs as understood: the same for the same fleet, whatever file it came from."""

    def values(record: Any, *skip: str) -> list[str]:
        found = [getattr(record, f.name) for f in fields(record) if f.compare and f.name not in skip]
        return [repr(v) if v is None or isinstance(v, str) else f"{v:.12g}" for v in found]

    content = [
        values(scenario, "items", "bases"),
        [values(base) for base in scenario.bases],
        [values(item, "stock", "base_stock") for item in scenario.items],
        scenario._arrays().base_stock.tolist(),
    ]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def stock_value(scenario: Scenario) -> float | None:
    """The price of all spares, or None if an item that is stocked has none."""
    arrays = scenario._arrays()
    units = arrays.depot_stock + arrays.base_stock.sum(axis=1)
    value = float(arrays.price[units > 0] @ units[units > 0])
    return None if np.isnan(value) or np.isnan(arrays.price).all() else value


def shopping_list(now: Scenario, planned: Scenario) -> pd.DataFrame:
    """The items whose stock changes, costliest first. A spare owned elsewhere is moved, not bought."""
    old, new = (np.c_[a.depot_stock, a.base_stock] for a in (now._arrays(), planned._arrays()))
    lines = pd.DataFrame(
        {"item": [item.name for item in now.items], "owned": old.sum(1), "planned": new.sum(1)}
    )
    lines["buy"] = (lines["planned"] - lines["owned"]).clip(lower=0)
    lines["price"] = now._arrays().price
    lines["cost"] = lines["buy"] * lines["price"]
    return lines[(old != new).any(axis=1)].sort_values("cost", ascending=False, kind="stable")


def summary(report: Report) -> dict[str, Any]:
    """What the verdict and the comparison page say."""
    scenario, result, plan = report.scenario, report.result, report.plan
    weakest = report._ranking[0]
    penalties = scenario.penalty_per_miss or scenario.penalty_per_point
    return {
        "bases": len(result),
        "bases_at_risk": sum(base.p_target < scenario.confidence for base in result.values()),
        "horizon": scenario.horizon,
        "target": scenario.target,
        "confidence": scenario.confidence,
        "weakest_base": weakest,
        "p_target": result[weakest].p_target,
        "mean": result[weakest].mean,
        "simulation_agrees": report._gap and report._gap.agrees,
        "stock_value": stock_value(scenario),
        "expected_penalty": result.expected_penalty if penalties else None,
        "plan_cost": plan and float(plan.cost),
    }


def sheets(report: Report) -> dict[str, pd.DataFrame]:
    """Every number of the report, unrounded."""
    result, names = report.result, list(report.result)
    facts = {"title": report._title, **summary(report), "method": result.method}
    facts["sha256"] = digest(report.scenario)
    lowest = min(report.scenario.target, result[report._ranking[0]].quantile(0.001))
    levels = np.unique(np.r_[np.linspace(lowest, 1, 101), report.scenario.target])
    shares = pd.DataFrame({name: result[name].downtime_share for name in names})
    tables = {
        "summary": pd.DataFrame({"name": list(facts), "value": list(facts.values())}),
        "bases": result.to_frame(),
        "survival": pd.DataFrame(
            {n: result[n].survival(levels) for n in names}, pd.Index(levels, name="level")
        ),
        "downtime": shares,
        "items": report.scenario.to_frame(),
    }
    if report.scenario.account._columns:
        tables["account"] = report.scenario.account.to_frame()
    if report.simulation is not None:
        tables["simulation"] = report.simulation.to_frame()
    if report.plan is not None:
        tables["plan"] = report.plan.scenario.to_frame()
        tables["shopping list"] = shopping_list(report.scenario, report.plan.scenario)
    return tables


def export(namespace: dict[str, Any], parameters: dict[str, Any], folder: str, xlsx: bool) -> None:
    """Run in the kernel after the last cell: leave the notebook's results in `folder`."""
    from ..report import Report

    found = (value for value in namespace.values() if isinstance(value, Report))
    report = next(found, None) or Report.from_parameters({"periods": 0} | parameters)
    if xlsx:
        Path(folder, "results.xlsx").write_bytes(workbook(sheets(report)))
    results = {"summary": summary(report), "warnings": report._warnings}
    Path(folder, "results.json").write_text(json.dumps(results), encoding="utf-8")
