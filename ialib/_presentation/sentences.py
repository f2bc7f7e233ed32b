"""The sentences that the reports and the commands both say."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._scenario import units
from .._scenario.preview import count, duration, money, percent, some_names
from .._scenario.requests import LEVERS
from .._scenario.today import COUNTS, TIMES
from .rounding import chance, estimate, promised
from .views import PlanView, ResultView, are_rare

_OF_THE_CONTRACT = {
    "enough": "is enough to meet the contract:",
    "limit": "is on the limit of what the contract needs:",
    "short": "is not enough to meet the contract:",
}
_OF_THE_RUNNING_PERIOD = {
    "enough": "is on course:",
    "limit": "is on the limit:",
    "short": "is not on course:",
}


def where(view: ResultView) -> str:
    """What the contract's chance is of."""
    if view.scenario.scope == "fleet":
        return " for the fleet as a whole"
    each = " for each system" if view.scenario.scope == "system" else ""
    if len(view.kinds) > 1:
        weakest = view.kinds[0][0]
        return f"{each} at the weakest {'bases' if len(weakest) > 1 else 'base'}, {some_names(weakest)}"
    return each or (f" at each of the {len(view.result)} bases" if len(view.result) > 1 else "")


def standing(view: ResultView) -> str:
    """Whether the chance is "enough", "short", or so close to what is wanted that it is on the "limit"."""
    gap = view.kinds[0][1] - view.scenario.confidence
    return "limit" if abs(gap) < view.result.error else "enough" if gap >= 0 else "short"


def verdict(view: ResultView, subject: str = "The stock") -> tuple[str, str]:
    """A headline, and the rest of its sentence."""
    s, stands = view.scenario, standing(view)
    headline = f"{subject} {_OF_THE_CONTRACT[stands]}"
    if view.is_a_forecast:
        headline = f"The period {_OF_THE_RUNNING_PERIOD[stands]}"
    period = "this period" if view.is_a_forecast else duration(s.horizon)
    rest = (
        f"the chance of reaching {percent(s.target)} availability over {period} is "
        f"{chance(view.kinds[0][1], s.confidence)}{where(view)}, {'but' if stands == 'short' else 'and'} "
        f"{percent(s.confidence)} is wanted."
    )
    if stands == "limit":
        rest += " The difference is smaller than the error of the figures."
    elif stands == "short" and len(view.kinds) > 1:
        short = sum(len(group) for group, p in view.kinds if p < s.confidence)
        if short == len(view.result):
            rest += " Every base falls short."
        else:
            rest += f" Of the {len(view.result)} bases, {short} {'falls' if short == 1 else 'fall'} short."
    return headline, f"{rest} {view.about_the_periods}".strip()


def promise(view: ResultView) -> str:
    s = view.scenario
    each_base = "each base" if len(view.result) > 1 else "the base"
    who = {"fleet": "the fleet", "system": "each system", "base": each_base}[s.scope]
    when = "this period" if view.is_a_forecast else "a period"
    level = promised(view.result.promise)
    return f"With {percent(s.confidence)} confidence, {who} reaches at least {level} availability in {when}."


def method(view: ResultView) -> str:
    result = view.result
    if result.method == "paper":
        return (
            "These figures come from the paper's method, whose fitted curve can be many percentage "
            "points off."
        )
    way = "computed by the refined method"
    if result.method == "simulation":
        way = f"simulated over {count(result.periods, 'period')}"
    text = (
        f"These figures are {way}, and each chance is accurate to {100 * result.error:.2g} percentage points."
    )
    if view.stopped_short:
        text += " That is less precise than was asked for, because the simulation reached its limit of work."
    return text


def to_do(plan: PlanView) -> str:
    bought, moved, surplus = int(plan.buy.sum()), int(plan.move_in.sum()), int(plan.surplus.sum())
    buy = "There is nothing to buy"
    if bought:
        buy = f"Buy {count(bought, 'spare')} for {money(plan.plan.spend, plan.after.fleet.currency)}"
    if surplus:
        return f"{buy}{f', move {moved}' if moved else ''}, and do without {surplus} that are owned."
    return f"{buy}, {'and' if bought else 'but'} move {count(moved, 'owned spare')}." if moved else f"{buy}."


def spread_of_penalties(totals: Any, currency: str) -> str:
    text = (
        f"At most one contract in twenty pays more than {estimate(totals.quantile(0.95), currency)}, "
        f"and the chance of paying nothing is {chance(totals.p_none)}. "
        f"These figures come from {count(len(totals.samples), 'simulated contract')}."
    )
    if are_rare(totals):
        most = estimate(totals.mean + totals.error, currency)
    return text


def today(state: Mapping[str, Any]) -> str:
    """A forecast's keywords in words."""
    sentences = [f"So far, {duration(units.duration(state['elapsed']))} of the period have gone."]
    for name, declaration in (TIMES | COUNTS).items():
        if state.get(name) is not None:
            entries = _times(state[name]) if name in TIMES else _counts(state[name])
            sentences.append(f"{declaration.heading}: {', '.join(entries) or 'none'}.")
    return " ".join(sentences)


def _times(given: Any) -> list[str]:
    entries = []
    for base, times in given.items() if isinstance(given, Mapping) else [("each base", given)]:
        by_system = times if isinstance(times, list) else [times]
        entries.append(f"{' / '.join(f'{units.duration(time):g} h' for time in by_system)} at {base}")
    return entries


def _counts(given: Mapping[str, Any]) -> list[str]:
    entries = []
    for item, counts in given.items():
        for site, units_away in counts.items() if isinstance(counts, Mapping) else [(None, counts)]:
            if str(units_away) != "0":
                entries.append(f"{units_away} × {item} ({site})" if site else f"{units_away} × {item}")
    return entries


def best_lever(levers: Any) -> str:
    best = levers.iloc[0]
    item = f"{levers.index[0]} ({best['description']})" if best.get("description") else levers.index[0]
    if levers.attrs["ranked_by"] == "mean":
        return (
            "The target is too far off for any single step to change the chance, so the items are "
            "ranked by the "
            f"mean availability. The best step for {item} adds {100 * best['mean_gain']:.2f} percentage "
            "points to that."
        )
    gains = best[list(LEVERS)].astype(float)
    if gains.idxmax() in best["unclear"] or gains.max() <= 0:
        return "No single step adds more to the chance than the error of the figures."
    step = LEVERS[gains.idxmax()][1].format(place=place(best["best_place"], levers.attrs["depot"]))
    return (
        f"The largest single gain is for {item}: {step} would add {100 * gains.max():.2f} percentage "
        "points to the chance."
    )


def place(label: str, depot: str) -> str:
    """A site in a sentence. A base that is itself named 'depot' is told apart from the depot."""
    return (
        f"the {depot}" if label == depot else f"the base '{label}'" if label.casefold() == "depot" else label
    )
