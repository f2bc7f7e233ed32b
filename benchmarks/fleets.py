"""Synthetic fleets to measure on."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import poisson

import ialib

DATA = Path(__file__).parents[1] / "notebooks" / "data"


def case(name: str, **settings: Any) -> ialib.Scenario:
    return ialib.load(DATA / "cases" / f"{name}.toml", **settings)


def figures(name: str) -> dict[str, Any]:
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def section_5_3() -> ialib.Scenario:
    items = [ialib.Item("one", 3640, 2160, 1, depot_stock=5), ialib.Item("two", 1905, 2160, 1, depot_stock=6)]
    return ialib.Scenario(items, [ialib.Base(f"base {i + 1}", 120, 3000) for i in range(6)])


def fresh(scenario: ialib.Scenario, seed: int) -> ialib.Scenario:
    """The same but for a change of under 0.1% in every MTBF, so that no cache can answer."""
    random = np.random.default_rng(seed)
    return replace(
        scenario, items=[replace(i, mtbf=i.mtbf * random.uniform(0.999, 1.001)) for i in scenario.items]
    )


def more_items(scenario: ialib.Scenario, times: int) -> ialib.Scenario:
    """Each item several times over with other times and prices, up to 20% off, and otherwise as it is."""
    random = np.random.default_rng(times)
    items = []
    for copy in range(times):
        for i in scenario.items:
            mtbf, repair, price = random.uniform(0.8, 1.2, 3) * (i.mtbf, i.repair_time, i.price)
            items.append(
                replace(i, name=f"{i.name}/{copy}", mtbf=mtbf, repair_time=repair, price=round(price))
            )
    return replace(scenario, items=items)


def with_bases(scenario: ialib.Scenario, count: int) -> ialib.Scenario:
    """Another number of like bases, with depot stock that runs out as often as before."""
    use = scenario.bases[0].operating_hours / 8760
    items = []
    for item in scenario.items:
        each = use * item.repair_time / item.mtbf
        covered = poisson.cdf(item.depot_stock, each * len(scenario.bases))
        items.append(replace(item, depot_stock=int(poisson.ppf(covered - 1e-9, each * count))))
    bases = [replace(scenario.bases[0], name=f"base {i + 1}") for i in range(count)]
    return replace(scenario, items=items, bases=bases)


def fast_mover() -> ialib.Scenario:
    """One item with 600 units in repair on average."""
    item = ialib.Item("fast", 20, 2000, 1, depot_stock=620, base_stock=11)
    return ialib.Scenario([item], [ialib.Base(f"base {i + 1}", 120) for i in range(6)])
