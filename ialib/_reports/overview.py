"""The tables of a report that set the present stock and the plan side by side."""

from __future__ import annotations

from collections.abc import Callable

from .._presentation.rounding import chance, estimate, level, promised, rough_chance
from .._scenario.preview import money, percent
from .._scenario.text_table import Entry, TextTable
from .findings import MORE_FAILURES, Case, Findings


def has_running_costs(found: Findings) -> bool:
    """Whether the costs are known, and are more than those of buying the spares."""
    frames = [case.costs for case in found.cases]
    return all(frame is not None for frame in frames) and any(
        frame["per_year"].iloc[1:-1].any() for frame in frames
    )


def main_figures(found: Findings) -> TextTable:
    s, currency, rows = found.scenario, found.fleet.currency, list[list[str | Entry]]()

    def add(heading: str, figure: Callable[[Case], str | Entry]) -> None:
        rows.append([heading, *map(figure, found.cases)])

    def chance_of(case: Case) -> Entry:
        return Entry(chance(case.view.chance, s.confidence), is_at_risk=case.view.chance < s.confidence)

    is_uneven = any(len(case.view.kinds) > 1 for case in found.cases)
    where = " at the weakest base" if is_uneven else ""
    add(f"Chance of meeting the target{where}", chance_of)
    for n, factor in enumerate(MORE_FAILURES):
        chances = [rough_chance(case.with_more_failures[n]) for case in found.cases]
        rows.append([f"The same if failures come {percent(factor - 1)} more often", *chances])
    add(
        f"Availability reached with {percent(s.confidence)} confidence",
        lambda case: promised(case.view.result.promise),
    )
    add(f"Mean availability{where}", lambda case: level(case.view.weakest.mean))
    if found.fleet.stock_value is not None:
        add("Value of the spares", lambda case: money(case.view.fleet.stock_value, currency))
    if found.plan:
        rows.append(["To spend on spares", money(0, currency), money(found.plan.plan.spend, currency)])
    if found.fleet.has_penalty:
        add("Expected penalty a year", lambda case: estimate(case.yearly_penalty, currency))
    if has_running_costs(found):
        add(
            "All costs a year, the spares included",
            lambda case: estimate(case.costs["per_year"]["total"], currency),
        )
    return TextTable(["", *(case.title for case in found.cases)], rows, 1)


def computed_and_simulated(case: Case) -> TextTable:
    assert case.simulated
    computed, simulated = case.view.weakest, case.simulation[case.view.weakest_name]
    wanted = case.scenario.confidence
    chances = [
        chance(p, wanted) for p in (computed.p_target, simulated.p_target, *simulated.interval("p_target"))
    ]
    means = [level(mean) for mean in (computed.mean, simulated.mean, *simulated.interval("mean"))]
    rows = [
        [heading, own, f"{found} ({low} to {high})"]
        for heading, (own, found, low, high) in (
            ("Chance of meeting the target", chances),
            ("Mean availability", means),
        )
    ]
    return TextTable([f"At {case.view.weakest_name}", "Computed", "Simulated (95% interval)"], rows, 1)
