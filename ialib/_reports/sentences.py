"""The few sentences that the report and the command line both say."""

from __future__ import annotations

import math
from typing import Any

from .._scenario import units
from .wording import chance, count, duration, estimate, given, level, names


def alike(result: Any) -> list[list[str]]:
    """The bases, with those that have the very same result together."""
    groups: dict[int, list[str]] = {}
    for name, base in result.items():
        groups.setdefault(id(base), []).append(name)
    return list(groups.values())


def label(group: list[str]) -> str:
    return names(group) + f" ({len(group)} alike)" * (len(group) > 1)


def where(result: Any) -> str:
    """What the contract's chance is of."""
    s, weakest = result.scenario, result._weakest_first()[0][0]
    if s.scope == "fleet":
        return " for the fleet as a whole"
    each = " for each system" * (s.scope == "system")
    if len(alike(result)) > 1:
        return f"{each} at the weakest base, {weakest}"
    return each or f" at each of the {len(result)} bases" * (len(result) > 1)


def verdict(result: Any, running: bool = False) -> tuple[str, str]:
    """A headline, and the rest of its sentence."""
    s, p = result.scenario, result._chance
    enough, period = p >= s.confidence, "this period" if running else duration(s.horizon)
    head = f"The stock is {'' if enough else 'not '}enough to meet the contract:"
    head = f"The period is {'' if enough else 'not '}on course:" if running else head
    rest = (
        f"the chance of reaching {given(s.target)} availability over {period} is {chance(p, s.confidence)}"
        f"{where(result)}, {'and' if enough else 'but'} {given(s.confidence)} is wanted."
    )
    short = sum(a.p_target < s.confidence for a in result._settled().values())
    if short and s.scope != "fleet" and len(alike(result)) > 1:
        some = f"Of the {len(result)} bases, {short} {'falls' if short == 1 else 'fall'}"
        rest += f" {'Every base falls' if short == len(result) else some} short."
    if abs(p - s.confidence) < result.error and result.method == "simulation":
        rest += " The difference is within the error of the simulation."
    return head, rest


def promise(result: Any) -> str:
    s, down = result.scenario, 1 - result.promise
    digits = max(3, 1 - math.floor(math.log10(down))) if down > 1e-9 else 9
    # Rounded down, since it is a promise.
    reached = level(math.floor(result.promise * 10**digits + 1e-6) / 10**digits)  # a promise is rounded down
    when = "this period" if result.assumptions else "a period"
    who = {
        "fleet": "the fleet",
        "system": "each system",
        "base": "each base" if len(result) > 1 else "the base",
    }[s.scope]
    return f"With {given(s.confidence)} confidence, {who} reaches at least {reached} availability in {when}."


def route(result: Any) -> str:
    if result.method == "paper":
        return (
            "These figures come from the paper's method, "
            "whose fitted curve can be many percentage points off."
        )
    way = (
        "computed by the refined method"
        if result.method == "refined"
        else f"simulated over {count(result.periods, 'period')}"
    )
    short = " That is short of the precision asked for: the limit on work was reached." * (
        result.error > result.scenario.precision and result.method == "simulation"
    )
    return (
        f"These figures are {way}; each chance is good to {100 * result.error:.2g} percentage points.{short}"
    )


def penalties(found: Any, currency: str) -> str:
    return (
        f"Over {count(found.years, 'year')} the penalties come to "
        f"{estimate(found.mean, currency)} on average. One contract in "
        f"twenty pays more than {estimate(found.quantile(0.95), currency)}, "
        "and the chance of paying nothing is "
        f"{chance(found.p_none)}. This is from {count(len(found.samples), 'simulated contract')}."
    )


def today(state: Any) -> str:
    """A forecast's keywords in words."""
    parts = [f"{duration(units.duration(state['elapsed']))} of the period have gone"]
    if (lost := state.get("downtime")) is not None:
        pairs = lost.items() if hasattr(lost, "items") else [("each base", lost)]
        parts.append(
            "lost so far: " + ", ".join(f"{units.duration(time):g} h at {base}" for base, time in pairs)
        )
    for key, by_item in state.items():
        if key not in ("elapsed", "downtime"):
            by_site = {item: n if hasattr(n, "items") else {None: n} for item, n in by_item.items()}
            units_away = (
                f"{n} × {item}{f' ({site})' if site else ''}"
                for item, at in by_site.items()
                for site, n in at.items()
            )
            parts.append(f"{key.replace('_', ' ')}: {', '.join(units_away)}")
    return "; ".join(parts) + "."


def best_lever(levers: Any) -> str:
    if levers.attrs["ranked_by"] == "mean":
        return (
            "The target is too far off for any single lever to matter to the chance, so the items are ranked "
            f"by the mean availability. The best step for {levers.index[0]} adds "
            f"{100 * levers['mean_gain'].iloc[0]:.1f} percentage points to that."
        )
    gains = levers[list(LEVER_NAMES)].iloc[0].astype(float)
    if gains.idxmax() in levers["unclear"].iloc[0] or gains.max() <= 0:
        return "No single lever adds to the chance by more than its noise."
    place = levers["best_place"].iloc[0]
    action = LEVER_NAMES[gains.idxmax()][1].format(place="the depot" if place == "depot" else place)
    return (
        f"The best single step is for {levers.index[0]}: "
        f"{action} adds {100 * gains.max():.1f} percentage points to the chance."
    )


LEVER_NAMES = {  # as a heading, and in a sentence
    "one_more_spare": ("One more spare", "one more spare at {place}"),
    "faster_repair": ("Repair a fifth faster", "a fifth less time in repair"),
    "longer_mtbf": ("MTBF a quarter longer", "an MTBF that is a quarter longer"),
    "faster_shipping": ("Shipping a fifth faster", "a fifth less time in shipping"),
}
