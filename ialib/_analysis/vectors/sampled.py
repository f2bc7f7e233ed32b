"""Vectors from simulating one family alone: the discrete Fourier transform of a histogram of X = −log A.

A sample is split between its two nearest grid points, which keeps its mean. What lies beyond the grid can no
longer meet the target, and is dropped. The histogram is damped before the transform, so that sums beyond the
grid do not wrap round. A family meets the same failures whatever its stock, so differences between stocks
have little noise.
"""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._jit import jit
from ..._parallel import Pool
from ..._scenario.arrays import AT_DEPOT, Arrays, Complex, Floats, Ints, like_bases
from ..._scenario.contract import Contract
from ..._scenario.fields import copy
from ..._scenario.scenario import PRECISION, Scenario
from ..._simulation.network import Network
from ..._simulation.planning import Workload
from ..._simulation.runs import Runs
from ..precision import to_precision
from .source import ROUGH, Lever, Request, thresholds, weights_from

_POINTS, _THRESHOLD = 192, 144  # of the grid, and the one that is at the level
_DAMPED = 1e-8 ** (np.arange(_POINTS) / _POINTS)
_ROUGH_SHARE = 8  # a rough vector has so many times fewer periods
_PILOT = 4  # times the precision, for the simulation that finds how many periods an evaluation takes
_LEAST_PERIODS = 16_000  # that count as independent, even if the plan at hand is never down
_MOST_WORK = 4e7  # failures in one vector of each family
# A fast mover would take nearly all the time, so its vector stops at so many failures, or so many periods if
# that is more. Its noise is then larger, but the evaluation of the plan corrects for that.
_MOST_FAILURES, _FEWEST_PERIODS = 2e5, 4000


@jit
def _histograms(availability: Floats, group: Ints, steps: Floats, counts: Floats, totals: Floats) -> None:
    """Add each row's samples to its group's `counts`, a block for each step of the grid, and to its total."""
    for row in range(len(availability)):
        perfect = 0
        for a in availability[row]:
            totals[group[row]] += a
            perfect += a == 1
            if 0 < a < 1:
                for block in range(len(steps)):
                    x = -math.log(a) / steps[block]
                    if x < _POINTS - 1:
                        counts[group[row], block, int(x)] += 1 - (x - int(x))
                        counts[group[row], block, int(x) + 1] += x - int(x)
        counts[group[row], :, 0] += perfect


def _pulled(net: Network, lever: Lever) -> Network:
    """One family with a lever applied to it, and still the same potential failures."""
    if lever == Lever():
        return net
    parts, sites = net.parts.copy(), net.sites.copy()
    sites["ship_time"] *= lever.ship_time
    parts["repair_time"][lever.part, AT_DEPOT] *= lever.repair_time
    parts["chance" if lever.part else "keep"][lever.part] /= lever.mtbf
    children, child = [], parts["first_child"][lever.part]
    while child:
        children.append(child)
        child = parts["next_sibling"][child]
    parts["chance"][children] *= min(lever.mtbf, 1 / (parts["chance"][children].sum() or 1))
    return net._replace(parts=parts, sites=sites)


@dataclass(frozen=True)
class _Sampler:
    """All that a worker needs to make any vector."""

    runs: Runs
    sites: Arrays  # only its sites and bases are used
    steps: Floats

    def __call__(self, task: tuple[Request, Ints]) -> tuple[Complex, Ints]:
        """A vector for each group of like bases, and each base's group."""
        (family, stock, lever), edges = task
        net = _pulled(self.runs.network.family(family), lever)._replace(stock=stock.astype(np.int32))
        runs, scope = replace(self.runs, network=net, edges=edges), self.runs.contract.scope
        alike = (
            np.zeros(len(self.sites.use), int)
            if scope == "fleet"
            else like_bases(self.sites._replace(stock=stock))
        )
        group = np.unique(alike, return_inverse=True)[1]
        of_row = group[:1] if scope == "fleet" else group[runs.base_of_system] if scope == "system" else group
        counts, totals = np.zeros((group.max() + 1, len(self.steps), _POINTS)), np.zeros(group.max() + 1)
        for run in range(len(runs)):
            units, fleet = runs.availability(run, runs.outages(run), with_fleet=scope == "fleet")
            _histograms(fleet[None] if scope == "fleet" else units, of_row, self.steps, counts, totals)
        spectra = np.fft.rfft(counts * _DAMPED).reshape(len(totals), -1)
        return np.c_[spectra, totals] / (np.bincount(of_row) * edges[-1])[:, None], group


def periods_of_an_evaluation(scenario: Scenario, pool: Pool) -> int:
    """As a short simulation of this plan suggests."""
    load = Workload(copy(scenario, precision=_PILOT * scenario.precision))
    with warnings.catch_warnings(action="ignore"):
        pilot = to_precision(load, 0, pool, work=_MOST_WORK / _PILOT)
    needed = pilot.periods * (pilot.error / scenario.precision) ** 2
    return int(max(needed, _PILOT * _LEAST_PERIODS))


class SampledVectors:
    is_sampled = True
    bar: Any = None

    def __init__(self, scenario: Scenario, periods: int, seed: Any, pool: Pool) -> None:
        self._load, self.pool = Workload(scenario), pool
        failures = _MOST_FAILURES * max(PRECISION / scenario.precision, 1) ** 2
        affordable = np.maximum(failures / np.maximum(self._load.network.tops["rate"], 1e-9), _FEWEST_PERIODS)
        self._periods = affordable.clip(max=min(periods, _MOST_WORK / self._load.per_period))  # by family
        self._known: dict[Any, tuple[Complex, Ints]] = {}
        self._stocks: dict[int, list[Ints]] = defaultdict(list)
        steps = np.array(thresholds(Contract.of(scenario))) / _THRESHOLD
        self._sampler = _Sampler(
            self._load.runs([0, 1], seed), self._load.arrays._replace(stock=np.empty(0, np.int64)), steps
        )
        point = np.arange(_POINTS)
        reaching = np.clip(_THRESHOLD - point + 0.5, 0, 1)
        above = [np.maximum(np.exp(-step * point) - np.exp(-step * _THRESHOLD), 0) for step in steps]
        self.weights = weights_from([_dual(reaching)] * len(steps), list(map(_dual, above)))

    def sampled_in_full(self, family: int) -> list[Ints]:
        """The stocks of a family whose full vectors cost nothing more."""
        return self._stocks[family]

    def vectors(self, requests: Sequence[Request], bases: Ints, fidelity: int) -> Complex:
        keys = [_key(request, fidelity == ROUGH) for request in requests]
        new = {key: request for key, request in zip(keys, requests, strict=True) if key not in self._known}
        periods = np.maximum(self._periods // (_ROUGH_SHARE if fidelity == ROUGH else 1), 1).astype(int)
        tasks = [
            (request, self._load.edges_for_one_family(request.family, periods[request.family]))
            for request in new.values()
        ]
        new_keys = list(new)
        for request in new.values() if fidelity != ROUGH else ():
            self._stocks[request.family].append(request.stock)
        with closing(self.pool.map(self._sampler, tasks)) as results:
            for index, found in results:
                self._known[new_keys[index]] = found
                if self.bar is not None:
                    self.bar.update()
        vectors = [by_group[group[bases]] for by_group, group in map(self._known.__getitem__, keys)]
        return np.array(vectors).reshape(len(keys), len(bases), self.weights.shape[1])


def _key(request: Request, rough: bool) -> tuple[Any, ...]:
    return request.family, request.stock.tobytes(), request.lever, rough


def _dual(values: Floats) -> Complex:
    """W with Re(W · transform) = Σ values × histogram, by Parseval's identity."""
    weights: Any = np.conj(np.fft.rfft(values / _DAMPED)) / _POINTS
    weights[1:-1] *= 2  # each of these stands for its conjugate too
    return weights
