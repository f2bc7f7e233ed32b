"""A report's numbers as a workbook, unrounded.

A header keeps the name that programs read, and its cell's format shows a readable one. The sheet `guide`
lists both.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._files.xlsx_writer import Look, workbook
from .._scenario.digest import digest
from .findings import MORE_FAILURES, Findings
from .sentences import LEVER_NAMES

_FORMATS = {
    "": "General",
    "share": "0.0%",
    "fine share": "0.00%",
    "hours": '#,##0.0" h"',
    "units": "#,##0",
    "squared": "0.00E+00",
}
_MEANINGS = {
    "base": ("Base", ""),
    "bases": ("Bases", ""),
    "bases_at_risk": ("Bases that fall short", ""),
    "horizon": ("Period", "hours"),
    "target": ("Target availability", "share"),
    "confidence": ("Wanted chance", "share"),
    "weakest_base": ("Weakest base", ""),
    "mean": ("Mean availability", "fine share"),
    "variance": ("Variance of the availability", "squared"),
    "p_one": ("Chance of no downtime", "share"),
    "p_target": ("Chance of meeting the target", "share"),
    "promise": ("Availability reached with the wanted chance", "fine share"),
    "chance_error": ("Error of a chance, at 95%", "fine share"),
    "simulation_agrees": ("The simulation agrees", ""),
    "stock_value": ("Value of the spares", "money"),
    "expected_penalty": ("Expected penalty a year", "money"),
    "plan_cost": ("Value of the plan's spares", "money"),
    "plan_spend": ("To spend on the plan", "money"),
    "sha256": ("Hash of the inputs", ""),
    "level": ("Availability reached", "fine share"),
    "mtbf": ("MTBF in operating time", "hours"),
    "quantity": ("Units installed", "units"),
    "needed": ("Units that must work", "units"),
    "replace_time": ("Time to fit a spare", "hours"),
    "mtbf_uncertainty": ("Uncertainty of the failure rate", "share"),
    "hours_observed": ("Time observed", "hours"),
    "noise": ("Noise in the gains", "fine share"),
    "mean_gain": ("Best gain in mean availability", "fine share"),
    "unclear": ("Gains within their noise", ""),
    "more_failures": ("Failures more often by", "share"),
    "share_of_contracts": ("Share of the contracts", "share"),
    "at_most": ("Pay at most", "money"),
    **{name: (name.capitalize(), "money") for name in ("price", "cost")},
    **{name: (heading, "fine share") for name, (heading, _) in LEVER_NAMES.items()},
}
_BY_ENDING = {"_time": "hours", "_share": "share", "_stock": "units"}
_SHEETS = {
    "summary": "The verdict, a figure on each row",
    "bases": "The result at each base",
    "fleet": "The result for all systems together",
    "survival": "The chance of reaching each availability, at each base",
    "downtime": "Each item's share of the downtime, at each base",
    "items": "The items as they were understood",
    "account": "How the table was read",
    "simulation": "The simulated result at each base",
    "what if": "The contract's chance with more failures",
    "levers": "What each lever adds to the contract's chance",
    "penalties": "All penalties over the contract",
    "forecast": "The result for the running period",
    "plan": "The items with the recommended stock",
    "shopping list": "The items whose stock changes",
    "purchases": "What each location gets, by moving or by buying",
    "moves": "Owned spares that go elsewhere",
    "surplus": "Owned spares that the plan does without",
}


def _meaning(name: str) -> tuple[str, str]:
    unit = next((unit for ending, unit in _BY_ENDING.items() if name.endswith(ending)), "")
    return _MEANINGS.get(name, (name[:1].upper() + name[1:].replace("_", " "), unit))


def _look(name: str, currency: str, unit: str | None = None) -> Look:
    heading, usual = _meaning(name)
    money = f'#,##0" {currency}"' if currency else "#,##0"
    return Look(heading, _FORMATS.get(unit or usual, money))


def readable(tables: Mapping[str, pd.DataFrame], currency: str) -> bytes:
    looks: dict[tuple[str, Any], Look] = {}
    guide = []
    for sheet, frame in tables.items():
        guide += [(sheet, "", _SHEETS[sheet], "")] if sheet in _SHEETS else []
        for name in (*filter(None, frame.index.names), *frame.columns):
            if sheet in ("survival", "downtime") and name in frame.columns:  # these are the bases' names
                looks[sheet, name] = Look("", _FORMATS["share"])
            elif not str(name).startswith("stock: "):
                looks[sheet, name] = _look(
                    str(name), currency, "money" if (sheet, name) == ("surplus", "value") else None
                )
                heading, unit = _meaning(str(name))
                guide.append((sheet, name, heading, _unit(unit, currency)))
    if "summary" in tables:
        looks["summary", "value"] = Look(
            "Value", [_look(name, currency).format for name in tables["summary"]["name"]]
        )
    return workbook(
        {**tables, "guide": pd.DataFrame(guide, columns=["Sheet", "Column", "Meaning", "Unit"])}, looks
    )


def _unit(unit: str, currency: str) -> str:
    if "share" in unit:
        return "share, from 0 to 1"
    return {"money": currency or "currency of the prices", "squared": "share, squared"}.get(unit, unit)


def of_a_report(found: Findings, title: str | None) -> bytes:
    s, result = found.scenario, found.result
    facts = {"title": title, **found.summary(), "sha256": digest(s)}
    lowest = min(s.target, *(a.quantile(0.001) for _, a in result._weakest_first()[:1]))
    levels = np.unique(np.r_[np.linspace(lowest, 1, 101), s.target])
    summary = [
        (name, value, _meaning(name)[0], _unit(_meaning(name)[1], s._currency))
        for name, value in facts.items()
    ]
    tables = {
        "summary": pd.DataFrame(summary, columns=["name", "value", "meaning", "unit"]),
        "bases": result.to_frame(),
        "survival": pd.DataFrame(
            {n: a.survival(levels) for n, a in result.items()}, pd.Index(levels, name="level")
        ),
        "downtime": pd.DataFrame({name: a.downtime_share for name, a in result.items()}),
        "items": s.to_frame(),
    }
    if found.simulation is not None:
        tables["simulation"] = found.simulation.to_frame()
    if (plan := found.plan) is not None:
        tables |= {"plan": plan.to_frame(), "shopping list": plan._list.by_item()}
        tables |= {"purchases": plan.purchases, "moves": plan.moves, "surplus": plan.surplus}
    if s.scope == "fleet":
        tables["fleet"] = pd.DataFrame([result.fleet._row()])
    tables["what if"] = pd.DataFrame(
        {"more_failures": np.subtract(MORE_FAILURES, 1), "p_target": found.with_more_failures}
    )
    if found.levers is not None:
        tables["levers"] = found.levers
    if found.penalties is not None:
        shares = [0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99]
        tables["penalties"] = pd.DataFrame(
            {
                "years": found.penalties.years,
                "share_of_contracts": shares,
                "at_most": found.penalties.quantile(shares),
            }
        )
    if found.forecast is not None:
        tables["forecast"] = found.forecast.to_frame()
    if s.account._columns:
        tables["account"] = s.account.to_frame()
    return readable(tables, s._currency)
