"""The few sentences that the report and the command line both say."""

from __future__ import annotations

import math
from operator import itemgetter
from statistics import fmean
from typing import Any

from .._scenario import units
from .._scenario.preview import count, duration, percent, some_names
from .wording import chance, estimate, level


def alike(result: Any) -> list[list[str]]:
    """The bases, with those that have the very same result together."""
    groups: dict[int, list[str]] = {}
    for name, base in result.items():
        groups.setdefault(id(base), []).append(name)
    return list(groups.values())


def label(group: list[str]) -> str:
    return some_names(group) + f" ({len(group)} alike)" * (len(group) > 1)


def _kinds(result: Any) -> list[tuple[list[str], float]]:
    """The groups of like settlements, each with its average chance, the weakest first."""
    from .._scenario.arrays import like_bases

    settled = result._settled()
    groups = alike(result) if result.scenario.scope != "fleet" else [list(settled)]
    if len(groups) > 1 and not result.assumptions:  # `simulate` keeps like bases apart
        by_first: dict[int, list[str]] = {}
        for name, first in zip(result, like_bases(result.scenario._arrays()), strict=True):
            by_first.setdefault(first, []).append(name)
        groups = list(by_first.values())
    measures = [
        [fmean(getattr(settled[name], key) for name in group) for key in ("p_target", "mean")]
        for group in groups
    ]
    return [
        (group, chance)
        for (chance, _), group in sorted(zip(measures, groups, strict=True), key=itemgetter(0))
    ]


def where(result: Any) -> str:
    """What the contract's chance is of."""
    s, kinds = result.scenario, _kinds(result)
    if s.scope == "fleet":
        return " for the fleet as a whole"
    each = " for each system" * (s.scope == "system")
    if len(kinds) > 1:
        weakest = kinds[0][0]
        return f"{each} at the weakest base{'s' * (len(weakest) > 1)}, {some_names(weakest)}"
    return each or f" at each of the {len(result)} bases" * (len(result) > 1)


def standing(result: Any) -> str:
    """Whether the chance is "enough", "short", or so close to what is wanted that it is on the "limit"."""
    gap = _kinds(result)[0][1] - result.scenario.confidence
    return "limit" if abs(gap) < result.error else "enough" if gap >= 0 else "short"


_HEADLINES = {  # of a contract, and of its running period
    "enough": ("The stock is enough to meet the contract:", "The period is on course:"),
    "limit": ("The stock is on the limit of what the contract needs:", "The period is on the limit:"),
    "short": ("The stock is not enough to meet the contract:", "The period is not on course:"),
}


def verdict(result: Any, running: bool = False) -> tuple[str, str]:
    """A headline, and the rest of its sentence."""
    s, kinds, stands = result.scenario, _kinds(result), standing(result)
    period = "this period" if running else duration(s.horizon)
    rest = (
        f"the chance of reaching {percent(s.target)} availability over {period} is "
        f"{chance(kinds[0][1], s.confidence)}{where(result)}, {'but' if stands == 'short' else 'and'} "
        f"{percent(s.confidence)} is wanted."
    )
    if stands == "limit":
        rest += " The difference is smaller than the error of the figures."
    elif stands == "short" and len(kinds) > 1:
        short = sum(len(group) for group, p in kinds if p < s.confidence)
        some = f"Of the {len(result)} bases, {short} {'falls' if short == 1 else 'fall'}"
        rest += f" {'Every base falls' if short == len(result) else some} short."
    return _HEADLINES[stands][running], f"{rest} {result._about_the_periods()}".strip()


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
    return (
        f"With {percent(s.confidence)} confidence, {who} reaches at least {reached} availability in {when}."
    )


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
    short = (
        " That is short of the precision asked for: the limit on work was reached." * result._stopped_short
    )
    return (
        f"These figures are {way}; each chance is good to {100 * result.error:.2g} percentage points.{short}"
    )


def penalties(found: Any, currency: str) -> str:
    most = estimate(found.mean + found.error, currency)
    rare = f" So few of them pay anything that the average could be as much as {most}." * found._are_rare
    return (
        f"Over {count(found.years, 'year')} the penalties come to "
        f"{estimate(found.mean, currency)} on average. At most one contract in "
        f"twenty pays more than {estimate(found.quantile(0.95), currency)}, "
        "and the chance of paying nothing is "
        f"{chance(found.p_none)}. This is from {count(len(found.samples), 'simulated contract')}.{rare}"
    )


def today(state: Any) -> str:
    """A forecast's keywords in words."""
    parts = [f"{duration(units.duration(state['elapsed']))} of the period have gone"]
    for key, words in (("downtime", "lost so far"), ("since_departure", "time since the last departure")):
        if (times := state.get(key)) is not None:
            pairs = times.items() if hasattr(times, "items") else [("each base", times)]
            parts.append(f"{words}: " + ", ".join(f"{_hours(time)} at {base}" for base, time in pairs))
    for key, by_item in state.items():
        if key not in ("elapsed", "downtime", "since_departure", "others"):
            by_site = {item: n if hasattr(n, "items") else {None: n} for item, n in by_item.items()}
            units_away = (
                f"{n} × {item}{f' ({site})' if site else ''}"
                for item, at in by_site.items()
                for site, n in at.items()
                if str(n) != "0"
            )
            parts.append(f"{key.replace('_', ' ')}: {', '.join(units_away) or 'none'}")
    return "; ".join(parts) + "."


def _hours(times: Any) -> str:
    """One time, or one for each system."""
    return " / ".join(
        f"{units.duration(time):g} h" for time in (times if isinstance(times, list) else [times])
    )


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
