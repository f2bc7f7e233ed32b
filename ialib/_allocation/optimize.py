"""The cheapest stock that keeps a contract, the best for a budget, or the least cost with penalties."""

from __future__ import annotations

from .._analysis.evaluate import TRY_WITHOUT, check_method
from .._analysis.route import by_chains
from .._analysis.vectors.sampled import SampledVectors, periods_of_an_evaluation
from .._analysis.vectors.solved import SolvedVectors
from .._analysis.vectors.source import VectorSource
from .._computing import computing
from .._errors import TooLarge, warn
from .._parallel import Pool, whole_number
from .._progress import progress
from .._scenario import features
from .._scenario.scenario import Scenario, require_scenario
from . import start
from .goals import HOPELESS, goal_for
from .hull import require_prices
from .metric import METRIC_HAS
from .model import Model
from .ownership import Ownership
from .plan import Plan
from .search import Search

_VECTOR_SHARE = 4  # a sampled vector has so many times fewer periods than an evaluation
_VECTOR_STREAM = 1  # added to the seed, which gives the vectors other random numbers than any evaluation


@computing
def optimize(
    scenario: Scenario,
    *,
    budget: float | None = None,
    goal: str | None = None,
    keep_stock: bool = False,
    owned: str | None = None,
    method: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Plan:
    """Search over the stock of every item at the depot, the hubs and the bases. The search is a heuristic.

    Args:
        scenario: every item needs a price.
        budget: the most that all stock may be worth; with `owned` "move" or "stay", the most to spend.
        goal: "contract" (the default) is the least money with P(A ≥ target) ≥ confidence for every
            settlement. "worst" (the default with a budget) and "average" are the highest such probability for
            the worst settlement, or on average. "penalty" is the least yearly holding cost plus expected
            penalty.
        keep_stock: as owned="stay", but with the budget on all stock.
        owned: what happens to the scenario's stock. "sell" (the default) plans afresh; "move" keeps every
            spare, but anywhere; "stay" keeps each where it is.
        method: "refined" or "simulation", in place of the choice that `evaluate` makes.
        seed, workers, scheduler: as for `simulate`, if the fleet is simulated.

    >>> from ialib import Base, Item, Scenario
    >>> pump = Item("pump", mtbf=4000, repair_time="3 months", price=100, depot_stock=1)
    >>> plan = optimize(Scenario([pump], [Base("North", "5 days")]), owned="move")
    >>> plan.cost, plan.spend, plan.result["North"].p_target > 0.9
    (200.0, 100.0, True)
    """
    require_scenario(scenario)
    check_method(method, ("refined", "simulation"))
    if method == "refined":
        features.require(scenario, "method: 'refined'", advice=TRY_WITHOUT)
    a, seed = scenario._arrays(), whole_number("seed", seed, 0)
    owner = Ownership.of(a.stock, owned, keep_stock)
    require_prices(a, [item.name for item in scenario.items])
    aim = goal_for(scenario, goal, budget, float(a.price @ owner.kept), owner.in_budget)
    if free := [item.name for item in scenario.items if item.price == 0]:
        more = f" and {len(free) - 1} more" if len(free) > 1 else ""
        warn(f"item {free[0]!r}{more}: price 0, so stocked until more is of no use")
    classic = start.vari_metric(a, owner)
    typical = scenario._with_stock(start.typical(classic, aim, owner))
    in_metric = set(features.features(scenario)) <= METRIC_HAS

    def plan_from(source: VectorSource) -> Plan:
        model = Model(scenario, owner, source, pool, method, seed)
        with progress(None, "optimizing") as source.bar:
            search = Search(model, classic if in_metric else start.by_simulated_mean(model, classic))
            found = search.best(aim)
        source.bar = None
        return Plan(search, aim, found, "vari-metric" if in_metric else "mean")

    with Pool(workers, scheduler) as pool:
        plan = None
        if method == "refined" or (method is None and by_chains(typical)):
            try:
                plan = plan_from(SolvedVectors(scenario))
            except TooLarge:
                if method == "refined":
                    raise
        if plan is None:
            periods = periods_of_an_evaluation(typical, pool) // _VECTOR_SHARE
            plan = plan_from(SampledVectors(scenario, periods, (seed, _VECTOR_STREAM), pool))
        if aim.name != "contract" and plan.result._chance < HOPELESS:
            warn(f"with this plan a {scenario.scope} has next to no chance of meeting the target")
        if owned is None and (caveat := plan._caveat()):
            warn(caveat)
    return plan
