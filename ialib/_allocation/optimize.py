"""The cheapest stock that keeps a contract, the best for a budget, or the least cost with penalties."""

from __future__ import annotations

from .._analysis.evaluate import TRY_WITHOUT, check_method
from .._computing import computing
from .._errors import warn
from .._parallel import Pool, whole_number
from .._scenario import features
from .._scenario.scenario import Scenario, require_scenario
from .goals import HOPELESS, goal_for
from .hull import require_prices
from .judge import Judge, OnPlan
from .options import Options
from .ownership import Ownership
from .plan import Plan
from .search import Search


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
    with Pool(workers, scheduler) as pool:
        return optimize_in(
            pool,
            scenario,
            budget=budget,
            goal=goal,
            keep_stock=keep_stock,
            owned=owned,
            method=method,
            seed=seed,
        )


@computing
def optimize_in(
    pool: Pool,
    scenario: Scenario,
    *,
    budget: float | None = None,
    goal: str | None = None,
    keep_stock: bool = False,
    owned: str | None = None,
    method: str | None = None,
    seed: int = 0,
    on_plan: OnPlan | None = None,
) -> Plan:
    """As `optimize`.

    `on_plan` is told of each best plan so far that is known to keep the contract or budget.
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

    options = Options(scenario, owner, spare_moves=aim.name == "contract")
    search = Search(options, Judge(options, pool, method, seed, on_plan))
    plan = Plan(search, aim, search.best(aim))
    if aim.name != "contract" and plan.result._chance < HOPELESS:
        warn(f"with this plan a {scenario.scope} has next to no chance of meeting the target")
    if owned is None and (caveat := plan._caveat()):
        warn(caveat)
    return plan
