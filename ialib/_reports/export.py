"""A report's numbers, unrounded: as a workbook, and as what its kernel leaves behind.

A header keeps the name that programs read, and its cell's format shows a readable one. The sheet `guide`
lists both.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._files.xlsx_writer import Look, workbook
from .._presentation.views import ResultView, ScenarioView
from .._scenario.digest import digest
from .._scenario.fields import declared
from .._scenario.items import Item
from .._scenario.requests import LEVERS
from .findings import MORE_FAILURES, Case, Findings, request_of
from .parameters import KNOWN

# For each unit, its cell format and its name in the guide.
_UNITS = {
    "share": ("0.00%", "share, from 0 to 1"),
    "ratio": ("0.0%", "share"),
    "time": ('#,##0.0" h"', "hours"),
    "count": ("#,##0", "units"),
    "squared": ("0.00E+00", "share, squared"),
    "per money": ("0.00E+00", "share for each unit of money"),
}
# The heading and the unit of each column. Those of the inputs come from their declarations.
_COLUMNS = {name: (d.heading, d.kind.measure) for name, d in (KNOWN | declared(Item)).items()} | {
    "bases_at_risk": ("Bases that fall short", ""),
    "weakest_base": ("Weakest base", ""),
    "mean": ("Mean availability", "share"),
    "variance": ("Variance of the availability", "squared"),
    "p_one": ("Chance of no downtime", "share"),
    "p_target": ("Chance of meeting the target", "share"),
    "promise": ("Availability reached with the wanted chance", "share"),
    "chance_error": ("Error of a chance, at 95%", "share"),
    "simulation_agrees": ("The simulation agrees", ""),
    "stock_value": ("Value of the spares", "money"),
    "expected_penalty": ("Expected penalty a year", "money"),
    "total_per_year": ("All costs a year", "money"),
    "per_year": ("A year", "money"),
    "present_value": ("Present value", "money"),
    "plan_cost": ("Value of the spares, with the plan", "money"),
    "plan_spend": ("To spend on the plan", "money"),
    "sha256": ("Hash of the inputs", ""),
    "level": ("Availability reached", "share"),
    "base_stock": ("Usual stock at a base", "count"),
    "hub_stock": ("Usual stock at a hub", "count"),
    "owned": ("Owned", "count"),
    "noise": ("Error of the gains", "share"),
    "mean_gain": ("Best gain in mean availability", "share"),
    "gain_per_cost": ("Gain from a spare, divided by its price", "per money"),
    "unclear": ("Gains that are smaller than their error", ""),
    "more_failures": ("Failures more often by", "ratio"),
    "share_of_contracts": ("Share of the contracts", "ratio"),
    "at_most": ("Pay at most", "money"),
    "cost": ("Cost", "money"),
    **{name: (heading, "share") for name, (heading, _) in LEVERS.items()},
}
_SHEETS = {
    "summary": "The main figures",
    "bases": "The result at each base",
    "fleet": "The result for all systems together",
    "survival": "The chance of reaching each availability",
    "downtime": "Each item's share of the downtime",
    "items": "The items as they were understood",
    "stock": "The spares at each site",
    "simulation": "The simulated result at each base",
    "what if": "The contract's chance with more failures",
    "costs": "The expected costs of the contract",
    "penalties": "All penalties over the contract",
    "levers": "What each lever adds to the contract's chance",
    "forecast": "The result for the running period",
    "plan": "The items with the recommended stock",
    "shopping list": "The items whose stock the plan changes",
    "purchases": "What each site gets under the plan, by moving or by buying",
    "moves": "Owned spares that the plan moves",
    "surplus": "Owned spares that the plan does without",
    "account": "How the table was read",
}
_FOR_NO_STOCK = ("summary", "plan", "shopping list", "purchases", "moves", "surplus", "account")
_BY_SITE = ("survival", "downtime")  # sheets whose columns are named after the sites
_CONTRACT_SHARES = [0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99]


def export(namespace: dict[str, Any], parameters: dict[str, Any], folder: str, xlsx: bool) -> None:
    """Runs in the kernel after a report's last cell, and leaves its results in `folder`."""
    of_reports = (
        vars(value).get("_found") for value in namespace.values() if hasattr(type(value), "from_parameters")
    )
    found = next(filter(None, of_reports), None) or Findings(*request_of({"periods": 0} | parameters))
    if xlsx:
        Path(folder, "results.xlsx").write_bytes(readable(_sheets(found), found.fleet.currency))
    results = {"summary": found.summary(), "warnings": found.warnings}
    Path(folder, "results.json").write_text(json.dumps(results), encoding="utf-8")


def _meaning(name: str, has_plan: bool = False) -> tuple[str, str]:
    """A heading and a unit. In a summary with a plan, a figure says which stock it is for."""
    if name not in _COLUMNS and name.removeprefix("plan_") in _COLUMNS:
        heading, unit = _COLUMNS[name.removeprefix("plan_")]
        return f"{heading}, with the plan", unit
    heading, unit = _COLUMNS.get(name, (name[:1].upper() + name[1:].replace("_", " "), ""))
    is_a_result = name not in (*KNOWN, "sha256", "currency") and not name.startswith("plan_")
    return f"{heading}, with the present stock" if has_plan and is_a_result else heading, unit


def readable(tables: Mapping[str, pd.DataFrame], currency: str) -> bytes:
    units = _UNITS | {
        "money": (f'#,##0" {currency}"' if currency else "#,##0", currency or "currency of the prices")
    }
    has_plan, tables = "plan" in tables, dict(tables)
    looks: dict[tuple[str, Any], Look] = {}
    guide = []
    if "summary" in tables:
        meanings = [_meaning(name, has_plan) for name in tables["summary"]["name"]]
        formats, unit_names = zip(*(units.get(unit, ("General", "")) for _, unit in meanings), strict=True)
        tables["summary"] = tables["summary"].assign(
            meaning=[heading for heading, _ in meanings], unit=unit_names
        )
    for sheet, frame in tables.items():
        kind = sheet.removeprefix("plan ")
        if kind in _SHEETS:
            stock = "with the plan" if kind != sheet else "with the present stock"
            guide.append(
                (
                    sheet,
                    "",
                    f"{_SHEETS[kind]}, {stock}" if has_plan and kind not in _FOR_NO_STOCK else _SHEETS[kind],
                    "",
                )
            )
        for name in map(str, (*filter(None, frame.index.names), *frame.columns)):
            if kind in _BY_SITE and name in frame.columns and name != "description":
                looks[sheet, name] = Look("", units["share"][0])
            elif ": " not in name:
                heading, unit = (
                    ("Value", "money") if (sheet, name) == ("surplus", "value") else _meaning(name)
                )
                code, unit_name = units.get(unit, ("General", ""))
                looks[sheet, name] = Look(heading, formats if (sheet, name) == ("summary", "value") else code)
                guide.append((sheet, name, heading, unit_name))
    return workbook(
        {**tables, "guide": pd.DataFrame(guide, columns=["Sheet", "Column", "Meaning", "Unit"])}, looks
    )


def _described(frame: pd.DataFrame, fleet: ScenarioView) -> pd.DataFrame:
    """With each item's description beside its name."""
    if not fleet.has_descriptions:
        return frame
    descriptions, frame = {item.name: item.description for item in fleet.scenario.items}, frame.copy()
    names = frame.get("item", frame.index)
    values = frame.pop("description") if "description" in frame else [descriptions[name] for name in names]
    frame.insert(int("item" in frame), "description", values)
    return frame


def _availability_sheets(view: ResultView) -> dict[str, pd.DataFrame]:
    s, results = view.scenario, _by_name(view)
    levels = np.unique(np.r_[np.linspace(min(s.target, view.weakest.quantile(0.001)), 1, 101), s.target])
    curves = {name: result.survival(levels) for name, result in results.items()}
    sheets = {
        "bases": view.result.to_frame(),
        "survival": pd.DataFrame(curves, pd.Index(levels, name="level")),
    }
    return sheets | ({"fleet": pd.DataFrame([view.fleet_row()])} if s.scope == "fleet" else {})


def _by_name(view: ResultView) -> dict[str, Any]:
    """The result of each base, and last that of the fleet if the contract is on that."""
    results = dict(view.result)
    if view.scenario.scope == "fleet":
        results["all bases together" if view.weakest_name in results else view.weakest_name] = view.weakest
    return results


def _sheets_of(case: Case, years: float) -> dict[str, pd.DataFrame]:
    shares = pd.DataFrame({name: result.downtime_share for name, result in _by_name(case.view).items()})
    sheets = _availability_sheets(case.view) | {"downtime": _described(shares, case.view.fleet)}
    if case.simulation is not None:
        sheets["simulation"] = case.simulation.to_frame()
    sheets["what if"] = pd.DataFrame(
        {"more_failures": np.subtract(MORE_FAILURES, 1), "p_target": case.with_more_failures}
    )
    if case.costs is not None:
        sheets["costs"] = case.costs.assign(years=years)
    if case.penalties is not None:
        at_most = case.penalties.quantile(_CONTRACT_SHARES)
        sheets["penalties"] = pd.DataFrame(
            {"years": years, "share_of_contracts": _CONTRACT_SHARES, "at_most": at_most}
        )
    return sheets


def _sheets(found: Findings) -> dict[str, pd.DataFrame]:
    facts = {"title": found.options.get("title"), **found.summary(), "sha256": digest(found.scenario)}
    sheets = {"summary": pd.DataFrame(facts.items(), columns=["name", "value"])}
    if found.is_for_the_customer:
        view = found.cases[-1].view
        for name, frame in _availability_sheets(view).items():
            sheets[name] = frame.drop(columns="expected_penalty", errors="ignore")
        stock = {
            k: v
            for k, v in view.fleet.item_columns().items()
            if k in ("item", "depot_stock") or k.startswith("stock: ")
        }
        return sheets | {"stock": _described(pd.DataFrame(stock), view.fleet)}

    sheets |= _sheets_of(found.present, found.years)
    sheets["items"] = _described(pd.DataFrame(found.fleet.item_columns()), found.fleet)
    if found.levers is not None:
        sheets["levers"] = _described(found.levers, found.fleet)
    if found.forecast is not None:
        sheets["forecast"] = found.forecast.result.to_frame()
    if plan := found.plan:
        lists = {
            "plan": pd.DataFrame(plan.after.fleet.item_columns()),
            "shopping list": plan.changes_by_item(),
        }
        lists |= {"purchases": plan.plan.purchases, "moves": plan.plan.moves, "surplus": plan.plan.surplus}
        sheets |= {name: _described(frame, found.fleet) for name, frame in lists.items()}
        sheets |= {f"plan {name}": frame for name, frame in _sheets_of(found.cases[1], found.years).items()}
    if found.fleet.has_account:
        sheets["account"] = found.scenario.account.to_frame()
    return sheets
