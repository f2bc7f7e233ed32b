"""The contract's chance against the value of the stock, for ialib's plans and the classic ones."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._runtime.errors import InputError
from .._runtime.progress import progress
from .._scenario import features
from . import hull
from .goals import Goal
from .judge import ROUGH_PRECISION
from .metric import METRIC_HAS
from .options import Options, Stock
from .search import Search
from .start import Start

_CONFIDENCES = (0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.99)
# Plans ranked by the mean: enough for a smooth line, and fewer where each must be simulated.
_BY_THE_MEAN_IF_SOLVED, _BY_THE_MEAN_IF_SIMULATED = 24, 10
_BEYOND = 1.05  # times the dearest of ialib's plans, where the other line ends

Point = tuple[str, float, float]  # the method, the value of the stock, and the chance


def points(search: Search, value: float, simulated: bool) -> list[Point]:
    """`value` is that of the plan itself.

    If the fleet is `simulated`, the other plans are sketches, and evaluated roughly.
    """
    options, found = search.options, list[Point]()
    contract, precision = Goal("contract", options.scenario), ROUGH_PRECISION * simulated
    count = _BY_THE_MEAN_IF_SIMULATED if simulated else _BY_THE_MEAN_IF_SOLVED
    with progress(len(_CONFIDENCES) + count, "evaluating other plans") as bar:

        def add(method: str, stock: Stock) -> None:
            found.append((method, options.value(stock), search.judge.evaluate(stock, precision)._chance))
            bar.update()

        for confidence in _CONFIDENCES:
            goal = replace(contract, most_loss=1 - confidence)
            with suppress(InputError):  # a confidence that no stock reaches has no point
                add("ialib", search.sketch(goal) if simulated else search.best(goal, polish=False).stock)
        # A plan that costs more than another and achieves less is no plan that anybody would choose.
        found[:] = [p for p in found if not any(q[1] <= p[1] and q[2] > p[2] for q in found)]

        values = [value, *(value for _, value, _ in found)]
        by_vari_metric = set(features.features(options.fleet)) <= METRIC_HAS
        plans = _by_vari_metric if by_vari_metric else _by_the_mean
        for stock in plans(options, min(values), _BEYOND * max(values), count):
            add("vari-metric" if by_vari_metric else "mean", stock)
    return found


def _by_the_mean(options: Options, least: float, most: float, count: int) -> Iterator[Stock]:
    start = Start(options, mean_alone=True)
    low, high = (Goal("worst", options.scenario, most_cost=budget) for budget in (least, most))
    for price in np.geomspace(start.best(low).price, start.best(high).price, count):
        yield start.at_price(price, low).stock


def _by_vari_metric(options: Options, least: float, most: float, count: int) -> Iterator[Stock]:
    a, owner = options.arrays, options.owner
    ladders = hull.ladders(a, "vari-metric", owner.floor)
    plans = hull.merged(ladders, a, owner.kept if owner.rule == "move" else None)
    for k in np.unique(
        plans.cost.searchsorted(np.linspace(least, most, count)).clip(max=len(plans.cost) - 1)
    ):
        yield owner.completed(slice(None), plans.stock(k))
