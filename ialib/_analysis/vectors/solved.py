"""Vectors from the refined chains: E[Aᶻ] at the nodes of a Laplace inversion.

They leave out the correction for overlapping outages, and unless they are asked to be thorough, all but one
place in the depot's queue. The search puts the difference from `evaluate` back as a constant.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._refined import flow, item, laplace, product
from ..._refined.demand import size_up
from ..._scenario.arrays import Complex, Ints, like_bases
from ..._scenario.contract import Contract
from ..._scenario.scenario import Scenario
from ..chains import Fleet
from .provider import FINE, Lever, Request, thresholds, weights_from

_TERMS = 48
_INVERTED_AT = 0.8  # within the range from 1/2 to 1 that the inversion serves
_WORK_FOR_A_PLACE = 3e5
_LOOSER = 3  # times the tolerance of `evaluate`
# To which an item's accuracy is relative: about that of a good plan.
_LEAST_DOWNTIME, _MOST_DOWNTIME = (1e-3, 0.1)


class SolvedVectors:
    is_sampled = False
    is_cheap, work_left = True, math.inf

    def __init__(self, scenario: Scenario, thorough: bool = False) -> None:
        self._fleet, self._thorough = Fleet(scenario), thorough
        self._kind = like_bases(self._fleet.arrays._replace(stock=0 * self._fleet.arrays.stock))
        self._known: dict[Any, Complex] = {}
        self._downtime = min(max(1 - scenario.target, _LEAST_DOWNTIME), _MOST_DOWNTIME)
        self._tops = tuple(x / _INVERTED_AT for x in thresholds(Contract.of(scenario)))
        inverse = laplace.weights(np.array([_INVERTED_AT]), _TERMS)[0]
        nodes = [1 + laplace.nodes(_TERMS) / top for top in self._tops]
        self.weights = weights_from(
            [
                inverse * (z - 1) / z * math.exp(_INVERTED_AT * top)
                for z, top in zip(nodes, self._tops, strict=True)
            ],
            [inverse / z for z in nodes],
        )
        # Solved vectors are too close to the truth to need any shift.
        self.shifts = np.ones((1, self.weights.shape[1]), complex)
        self.is_exact = np.ones(len(scenario.items), bool)

    def vectors(self, requests: Sequence[Request], bases: Ints, fidelity: int) -> Complex:
        """Below FINE, the other bases are taken to hold what the base itself holds.

        That hardly matters to it, and saves solving the item again for every change elsewhere.
        """
        found, wanted = [], bases.tolist()
        for j, stock, lever in requests:
            depot, *row = stock[0].tolist()
            others = (
                tuple(sorted(zip(self._kind, row, strict=True)))
                if fidelity == FINE and len(set(row)) > 1
                else ()
            )
            for base in wanted:
                key = j, depot, self._kind[base], row[base], others, lever
                if key not in self._known:
                    self._known[key] = self._solve(
                        j, depot, row if others else [row[base]] * len(row), base, lever
                    )
                found.append(self._known[key])
        return np.array(found).reshape(len(requests), len(wanted), self.weights.shape[1])

    def _solve(self, j: int, depot: int, row: list[int], base: int, lever: Lever) -> Complex:
        fleet, net = self._fleet, self._fleet.networks[j]._replace(depot_stock=depot, stock=np.array(row))
        if lever != Lever():
            net = net._replace(
                to_depot=net.to_depot / lever.mtbf,
                to_base=net.to_base / lever.mtbf,
                ship_time=net.ship_time * lever.ship_time,
                repair_time=net.repair_time * lever.repair_time,
            )
        estimate = fleet.naming(j, base, size_up, net, base)
        fine = item.accuracy(estimate, self._downtime, self._downtime / 2, len(fleet.networks))
        if fine is None:
            return np.ones(self.weights.shape[1], complex)
        fine = fine._replace(tolerance=_LOOSER * fine.tolerance, most_downtime=max(self._tops))
        if not self._thorough:
            fine = fine._replace(places=min(fine.places, 1), work=_WORK_FOR_A_PLACE)
        system, tables = fleet.naming(
            j, base, item.solve, net, base, estimate, fine, fleet.scenario.horizon, fleet.steady
        )
        return np.append(product.spectra([tables], self._tops, _TERMS, 1.0), flow.mean(system, fleet.steady))
