"""What to fix first: how much each item's levers would add to the contract's chance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._runtime.computing import computing
from .._runtime.errors import warn
from .._runtime.parallel import Pool, whole_number
from .._runtime.progress import stage
from .._scenario.arrays import Arrays, Floats, Ints, like_sites
from .._scenario.requests import LEVERS
from .._scenario.scenario import Scenario, require_scenario
from .._scenario.structure import ancestors
from . import effects
from .estimates.families import Estimates
from .estimates.formulas import MEAN
from .evaluate import evaluate_in
from .linear import StandIn
from .results import Result
from .vectors.provider import Lever, Request

if TYPE_CHECKING:
    import pandas as pd

FASTER, LONGER = 0.8, 1.25  # 20% shorter, and 25% longer
_MOST_PLACES = 3  # at which a spare is tried under a contract on the fleet: the best by the estimates
_LEAST_CHANCE = 1e-3  # below which a chance and its gains are too small to rank the items


class _Trial(NamedTuple):
    item: int
    lever: str
    site: int  # of the extra spare
    request: Request


@computing
def levers(
    scenario: Scenario, *, seed: int = 0, workers: int | None = None, scheduler: str | None = None
) -> pd.DataFrame:
    """The gain in the contract's chance from each lever on each item, the best item first.

    The levers are `one_more_spare` (at its `best_place`), `faster_repair` (20% off `repair_time`),
    `faster_purchase` (20% off `purchase_time`), `longer_mtbf` (25% more) and `faster_shipping` (20% off the
    shipping times of the item and its parts). `gain_per_cost` is the gain from the spare divided by its
    `price`. `noise` is how far the item's gains may be off, and `unclear` names those that are smaller than
    theirs. `mean_gain` is the most that one of its levers adds to the mean availability. The items are ranked
    by that if the chance stays next to nothing. `attrs` holds the `chance` now, the `method`, what the items
    are `ranked_by`, and the gain from `faster_shipping` for all items together.

    Args:
        scenario: any network.
        seed, workers, scheduler: as for `simulate`, if the fleet is simulated.

    >>> from ialib import Base, Item, Scenario
    >>> items = [Item("pump", mtbf=9000, repair_time=2000), Item("fan", mtbf=90_000, repair_time=2000)]
    >>> levers(Scenario(items, [Base("North", 48)]))["best_place"].to_dict()
    {'pump': 'North', 'fan': 'North'}
    """
    require_scenario(scenario)
    seed = whole_number("seed", seed, 0)
    with Pool(workers, scheduler) as pool, stage("levers"):
        with stage("step 1 of 2"):
            result = evaluate_in(pool, scenario, None, seed)
        with stage("step 2 of 2"):
            return levers_of(result, seed, pool)


def levers_of(result: Result[Any], seed: int, pool: Pool) -> pd.DataFrame:
    import pandas as pd

    scenario, a = result.scenario, result.scenario._arrays()
    alike = np.array(like_sites(a))
    bases = np.zeros(1, int) if scenario.scope == "fleet" else np.unique(alike[1 : 1 + len(a.use)]) - 1
    all_settled = list(result._settled().values())
    settlements = [all_settled[base] for base in bases]
    chances, means = np.array([(settled.p_target, settled.mean) for settled in settlements]).T
    trials = _trials(scenario, a, alike, weakest=1 + bases[np.lexsort((means, chances))[0]])

    present = [Request(family, a.stock[members]) for family, members in enumerate(a.families())]
    requests = [trial.request for trial in trials]
    shipping = [n for n, trial in enumerate(trials) if trial.lever == "faster_shipping"]
    if result.method == "refined":
        found = effects.solved(scenario, present, requests, shipping, bases)
        doubts = np.zeros(len(bases))
    else:
        stand_in = StandIn(scenario)
        if not stand_in.is_exact:
            stand_in.fit(a.stock, np.array([settled.p_target for settled in all_settled]))
        found = effects.sampled(result, stand_in, present, requests, shipping, bases, seed, pool)
        doubts = np.array([np.ptp(settled.interval("p_target")) / 2 for settled in settlements])
    gains, noises = _gain(chances, found.chance), _noise(chances, doubts, found)
    mean_gains = _gain(means, found.mean)

    by_the_mean = chances.min() < _LEAST_CHANCE and gains[:-1].max() < _LEAST_CHANCE
    if by_the_mean:
        warn(
            "the chance of meeting the target is next to nothing, and no single lever changes that, "
            "so the items are ranked by their gain in mean availability"
        )
    merits = mean_gains if by_the_mean else gains
    best: list[dict[str, int]] = [{} for _ in scenario.items]  # each item's best trial of each lever
    for n in np.argsort(merits[:-1], kind="stable"):
        best[trials[n].item][trials[n].lever] = n
    sites = scenario._site_labels
    rows = [
        {lever: gains[own[lever]] if lever in own else np.nan for lever in LEVERS}
        | {
            "best_place": sites[trials[own["one_more_spare"]].site],
            "noise": noises[list(own.values())].max(),
            "unclear": ", ".join(
                lever for lever in LEVERS if lever in own and abs(gains[own[lever]]) < noises[own[lever]]
            ),
            "mean_gain": mean_gains[list(own.values())].max(),
        }
        for own in best
    ]
    frame = pd.DataFrame(rows, pd.Index([item.name for item in scenario.items], name="item"))
    frame["faster_purchase"] = frame.pop("faster_purchase")  # after the columns that are older
    frame["price"] = a.price
    frame["gain_per_cost"] = frame["one_more_spare"] / frame["price"]
    if any(item.description for item in scenario.items):
        frame["description"] = [item.description for item in scenario.items]
    frame = frame.iloc[np.argsort([-merits[list(own.values())].max() for own in best], kind="stable")]
    frame.attrs = {
        "chance": float(chances.min()),
        "method": result.method,
        "depot": sites[0],
        "faster_shipping": float(gains[-1]),
        "ranked_by": "mean" if by_the_mean else "chance",
    }
    return frame


def _gain(now: Floats, changes: Floats) -> Floats:
    """For each trial, the gain at the weakest settlement, which may be another one afterwards."""
    return (now + changes).min(axis=-1).clip(max=1) - now.min()


def _noise(chances: Floats, doubts: Floats, found: effects.Effects) -> Floats:
    """That of the weakest settlement's change, and of not knowing by how much it is the weakest."""
    weakest = (chances + found.chance).argmin(axis=1)
    own = found.noise[np.arange(len(weakest)), weakest]
    gains, from_doubts = _gain(chances, found.chance), np.zeros(len(weakest))
    for base in np.flatnonzero(chances - doubts <= (chances + doubts).min() + found.chance.max()):
        # The gap between this settlement and any other is in doubt from both sides.
        gap = np.hypot(doubts[base], np.delete(doubts, base).max(initial=0)) * (
            np.arange(len(chances)) == base
        )
        for other_chances in (chances - gap, chances + gap):
            from_doubts = np.maximum(from_doubts, abs(_gain(other_chances, found.chance) - gains))
    return own + from_doubts


def _trials(scenario: Scenario, a: Arrays, alike: Ints, weakest: int) -> list[_Trial]:
    """A spare is tried where it does most for the fleet, or on the way to the weakest base alone."""
    if scenario.scope == "fleet":
        estimates, places = Estimates(scenario, StandIn(scenario).scenario._arrays()), np.unique(alike)
    else:
        way = [weakest, *ancestors(a.supplier.tolist(), weakest)]
        estimates, places = None, np.array([site for site in way if (alike == alike[site]).sum() == 1])
    trials = []
    for family, members in enumerate(a.families()):
        stock = a.stock[members]
        trials.append(
            _Trial(members[0], "faster_shipping", 0, Request(family, stock, Lever(ship_time=FASTER)))
        )
        for part, item in enumerate(members):
            faster, longer = Lever(part, repair_time=FASTER), Lever(part, mtbf=LONGER)
            trials.append(_Trial(item, "faster_repair", 0, Request(family, stock, faster)))
            trials.append(_Trial(item, "longer_mtbf", 0, Request(family, stock, longer)))
            if scenario.items[item].scrap_share:
                sooner = Request(family, stock, Lever(part, purchase_time=FASTER))
                trials.append(_Trial(item, "faster_purchase", 0, sooner))
            more = np.repeat(stock[None], len(places), axis=0)
            more[np.arange(len(places)), part, places] += 1
            tried = np.arange(len(places))
            if estimates:
                downtimes = estimates.moments(family, more)[:, -1, MEAN]
                tried = downtimes.argsort(kind="stable")[:_MOST_PLACES][::-1]
            trials += [_Trial(item, "one_more_spare", places[n], Request(family, more[n])) for n in tried]
    return trials
