"""What to fix first: how much each item's levers would add to the contract's chance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._computing import computing
from .._parallel import Pool, whole_number
from .._progress import progress
from .._scenario.arrays import Arrays, Floats, Ints, like_sites
from .._scenario.scenario import Scenario, require_scenario
from .._scenario.sites import DEPOT
from .._scenario.structure import ancestors
from .evaluate import evaluate_in
from .results import Result
from .vectors.sampled import SampledVectors
from .vectors.solved import SolvedVectors
from .vectors.source import FINE, Lever, Request, VectorSource, others

if TYPE_CHECKING:
    import pandas as pd

LEVERS = ("one_more_spare", "faster_repair", "longer_mtbf", "faster_shipping")
FASTER, LONGER = 0.8, 1.25  # a fifth shorter, and a quarter longer
_BATCHES, _STUDENT = 8, 2.365  # independent sets of sampled vectors, and the factor for 95% with so many
_STREAM = 2  # added to the seed, for other random numbers than an evaluation's or a search's
_MOST_PLACES = 8  # at which a spare is tried, if the contract is on the fleet
# A product of solved vectors leaves out the overlap of outages: see docs/questions.md.
_SOLVED_NOISE, _SOLVED_SHARE = 2e-4, 0.05


@computing
def levers(
    scenario: Scenario, *, seed: int = 0, workers: int | None = None, scheduler: str | None = None
) -> pd.DataFrame:
    """The gain in the contract's chance from each lever on each item, the best item first.

    The columns are `one_more_spare` (at its `best_place`), `faster_repair` (a fifth off `repair_time`),
    `longer_mtbf` (a quarter more) and `faster_shipping` (a fifth off the shipping times of the item and its
    parts). `noise` is how far the item's gains may be off, and `unclear` names those that are smaller than
    theirs. `attrs` holds the `chance` now, the `method`, and the gain from `faster_shipping` for all items
    together.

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
    with Pool(workers, scheduler) as pool:
        return levers_of(evaluate_in(pool, scenario, None, seed), seed, pool)


def levers_of(result: Result[Any], seed: int, pool: Pool) -> pd.DataFrame:
    import pandas as pd

    scenario, a = result.scenario, result.scenario._arrays()
    alike, families = np.array(like_sites(a)), a.families()
    bases = np.zeros(1, int) if scenario.scope == "fleet" else np.unique(alike[1 : 1 + len(a.use)]) - 1
    chances = np.array([settled.p_target for settled in result._settled().values()])[bases]
    places = _places(a, alike, None if scenario.scope == "fleet" else 1 + bases[chances.argmin()])
    trials = []  # (item, lever, site, request)
    for family, members in enumerate(families):
        stock = a.stock[members]
        trials.append((members[0], "faster_shipping", 0, Request(family, stock, Lever(ship_time=FASTER))))
        for part, item in enumerate(members):
            trials.append((item, "faster_repair", 0, Request(family, stock, Lever(part, repair_time=FASTER))))
            trials.append((item, "longer_mtbf", 0, Request(family, stock, Lever(part, mtbf=LONGER))))
            for site in places:
                more = stock.copy()
                more[part, site] += 1
                trials.append((item, "one_more_spare", site, Request(family, more)))

    sources: list[VectorSource]
    if result.method == "refined":
        sources = [SolvedVectors(scenario, thorough=True)]
    else:
        periods = getattr(result, "periods", 0) // _BATCHES
        sources = [SampledVectors(scenario, periods, (seed, _STREAM, n), pool) for n in range(_BATCHES)]
    present = [Request(family, a.stock[members]) for family, members in enumerate(families)]
    with progress(None, "levers") as bar:
        changes = np.array(
            [_changes(source, present, [trial[-1] for trial in trials], bases, bar) for source in sources]
        )
    weakest = (chances + changes.mean(axis=0)).argmin(axis=1)
    gains = (chances + changes.mean(axis=0)).min(axis=1).clip(max=1) - chances.min()
    noises = _SOLVED_NOISE + _SOLVED_SHARE * abs(gains)
    if len(sources) > 1:
        noises += _STUDENT * changes.std(axis=0, ddof=1)[np.arange(len(gains)), weakest] / _BATCHES**0.5

    best: dict[tuple[int, str], int] = {}
    for n, (item, lever, _, _) in enumerate(trials):
        best[item, lever] = max(best.get((item, lever), n), n, key=gains.__getitem__)
    names, rows = [DEPOT, *(site.name for site in scenario._sites)], []
    for item in range(len(scenario.items)):
        own = {lever: best[item, lever] for lever in LEVERS if (item, lever) in best}
        row: dict[str, Any] = {lever: gains[own[lever]] if lever in own else np.nan for lever in LEVERS}
        row |= {
            "best_place": names[trials[own["one_more_spare"]][2]],
            "noise": noises[list(own.values())].max(),
        }
        rows.append(
            row | {"unclear": ", ".join(lever for lever, n in own.items() if abs(gains[n]) < noises[n])}
        )
    frame = pd.DataFrame(rows, pd.Index([item.name for item in scenario.items], name="item"))
    frame = frame.iloc[np.argsort(-frame[list(LEVERS)].max(axis=1).to_numpy(), kind="stable")]
    frame.attrs = {
        "chance": float(chances.min()),
        "method": result.method,
        "faster_shipping": float(gains[-1]),
    }
    return frame


def _places(a: Arrays, alike: Ints, weakest: int | None) -> list[int]:
    """Where one spare could help: at the busiest kinds of site, or on the way to the weakest base alone."""
    if weakest is None:
        demand = a.demand().sum(axis=0)
        return [0, *sorted(set(alike[1:].tolist()), key=lambda site: -demand[site])[: _MOST_PLACES - 1]]
    way = [weakest, *ancestors(a.supplier.tolist(), weakest)][::-1]
    return [site for site in way if (alike == alike[site]).sum() == 1]


def _changes(
    source: VectorSource, present: list[Request], trials: list[Request], bases: Ints, bar: Any
) -> Floats:
    """Trials × bases: the change in the chance. A last row is for all the faster shipping together."""
    source.bar = bar
    now, tried = np.split(source.vectors(present + trials, bases, FINE), [len(present)])
    shipping = tried[[trial.lever.ship_time != 1 for trial in trials]].prod(axis=0)
    products = np.concatenate([tried * others(now)[[trial.family for trial in trials]], [shipping]])
    return ((products - now.prod(axis=0)) @ source.weights[0]).real
