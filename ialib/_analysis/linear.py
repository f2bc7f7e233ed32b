"""A plain fleet that stands in for one with standby systems or planned maintenance.

The search and the levers add up the downtime of independent families. With standby systems the contract's
unavailability U is no such sum, but a convex function of the shares D of the systems that parts hold down.
Only its course near the target decides whether a period is missed, and there it is replaced by its tangent:

    U ≈ Σ weight × D − constant.

That is a contract on all systems, with a weight for each base and another target. The function is taken from
a binomial number of systems down, and the target is then corrected by a simulation of the true fleet.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import betainc, gammaincinv

from .._scenario import features
from .._scenario.arrays import Floats, Ints
from .._scenario.fields import copy
from .._scenario.scenario import Scenario
from .estimates.families import Estimates
from .estimates.formulas import CHANCE_VARIANCE, MEAN, RATE_VARIANCE

_LEAST_SHORTAGE = 1e-3  # at which the tangent is taken, if the target allows less
_LEAST_SHARE_DOWN = 1e-4  # that parts are taken to be allowed, if maintenance alone misses the target
_LEAST_WEIGHT = (
    0.1  # relative to the most, since a base's standby systems do not cover any amount of downtime
)
_MOST_ALLOWED = (
    0.5  # of the weighted downtime, beyond which a product of availabilities is too far from a sum
)
_TELLING_CHANCES = 0.02, 0.98  # beyond these, a simulated chance only bounds the target from one side


def is_linear(scenario: Scenario) -> bool:
    return not {features.STANDBY, features.SERVICE} & set(features.features(scenario))


def _at_least(count: Any, trials: Any, chance: Floats) -> Any:
    """P(B ≥ count) for a binomial B."""
    inside = betainc(count.clip(1), (trials - count + 1).clip(1), chance)
    return np.where(count <= 0, 1.0, np.where(count > trials, 0.0, inside))


class StandIn:
    """`scenario` is the plain fleet. It is the true one, if that is plain already."""

    def __init__(self, fleet: Scenario) -> None:
        self.fleet = self.scenario = fleet
        self.is_exact = is_linear(fleet)
        if not self.is_exact:
            self._arrays, self._on_the_fleet = fleet._arrays(), fleet.scope == "fleet"
            self._shares_down = np.ones(len(fleet.bases))  # only their ratios matter
            self._set(*self._tangent())

    def fit(self, stock: Ints, chances: Floats, step: float = 1.0) -> None:
        """Make it hold near a stock whose true chances are known, going a `step` of the way from the last."""
        found = Estimates(self.fleet, self._arrays).of_plan(stock)[:, :-1, MEAN].sum(axis=0)
        self._actual = -np.expm1(-found).clip(max=-_LEAST_SHARE_DOWN)
        self._shares_down = self._shares_down ** (1 - step) * self._actual**step
        weights, allowed = self._tangent()
        self._set(weights, allowed)

        # A gamma distribution with the estimated mean and variance must give these chances.
        moments = Estimates(self.scenario, self.scenario._arrays()).of_plan(stock).sum(axis=0)
        moments = moments[-1:] if self._on_the_fleet else moments[:-1]
        mean = moments[:, MEAN].clip(1e-12)
        variance = (moments[:, CHANCE_VARIANCE] + moments[:, RATE_VARIANCE]).clip(1e-30)
        quantiles = gammaincinv(mean**2 / variance, chances.clip(*_TELLING_CHANCES)) * variance / mean
        factors = -np.expm1(-quantiles) / (1 - self.scenario.target)
        factors = np.where(chances < _TELLING_CHANCES[0], np.minimum(factors, 1), factors)
        factors = np.where(chances > _TELLING_CHANCES[1], np.maximum(factors, 1), factors)
        self._set(weights, allowed * factors.clip(1 / 4, 4))

    def mean_factors(self) -> Floats:
        """For each base, the change in the true mean for one in the stand-in's, at the stock last fitted."""
        slopes, weights = self._weights(self._shortage(self._actual)[1]), self.scenario._arrays().weight
        if self._on_the_fleet:
            counted = self._arrays.systems * self._actual
            return np.full(len(slopes), (slopes @ counted) / (weights @ counted))
        return slopes / weights

    def _shortage(self, shares_down: Floats) -> tuple[Floats, Floats]:
        """The mean number of systems that each base is short of, and its derivative.

        With j of n systems in planned maintenance and s that stand by, that is E[max(B − m, 0)] for m = s − j
        and B binomial over N = n − j systems, which equals N p P(B' ≥ m) − m P(B > m), where B' has N − 1.
        """
        a, shortage, slope = self._arrays, 0.0 * shares_down, 0.0 * shares_down
        serviced = a.systems * a.service_time / np.where(a.service_time > 0, a.service_interval, 1)
        # The number in maintenance is always one of the two whole numbers around its mean.
        for in_service, share_of_time in (
            (np.floor(serviced), 1 - serviced % 1),
            (np.ceil(serviced), serviced % 1),
        ):
            others, margin = a.systems - in_service, a.systems - a.systems_needed - in_service
            rise = others * _at_least(margin, others - 1, shares_down)
            shortage += share_of_time * (
                shares_down * rise - margin * _at_least(margin + 1, others, shares_down)
            )
            slope += share_of_time * rise
        return shortage, slope

    def _weights(self, slopes: Floats) -> Floats:
        a = self._arrays
        if self._on_the_fleet:
            return slopes / a.systems * a.systems.sum() / a.systems_needed.sum()
        return slopes / a.systems_needed

    def _tangent(self) -> tuple[Floats, Floats]:
        """Each base's weight, and the weighted downtime that each settlement is allowed."""
        a, allowed_shortage = self._arrays, max(1 - self.fleet.target, _LEAST_SHORTAGE)
        ratios = self._shares_down / self._shares_down.max() if self._on_the_fleet else np.ones(len(a.use))
        low, high = np.full(len(ratios), _LEAST_SHARE_DOWN), 1 / ratios.min() + 0 * ratios
        for _ in range(30):  # bisection, for the shares down at which the target is just met
            middle = np.sqrt(low * high)
            shortage = self._shortage((middle * ratios).clip(max=1))[0]
            missed = (
                shortage.sum() / a.systems_needed.sum() if self._on_the_fleet else shortage / a.systems_needed
            )
            low, high = np.where(missed > allowed_shortage, (low, middle), (middle, high))
        shares_down = (low * ratios).clip(max=1)
        weights = self._weights(self._shortage(shares_down)[1]).clip(1e-6)
        if not self._on_the_fleet:
            return weights, weights * shares_down
        weights = weights.clip(_LEAST_WEIGHT * weights.max())
        return weights, np.array([np.average(weights * shares_down, weights=a.systems)])

    def _set(self, weights: Floats, allowed: Floats) -> None:
        """A scenario has one target, so a base that is allowed more than the others gets less weight."""
        common = min(float(allowed.mean()), _MOST_ALLOWED)
        plain = {"systems_needed": None, "service_interval": 0.0, "service_time": 0.0}
        pairs = zip(self.fleet.bases, (weights * common / allowed).tolist(), strict=True)
        bases = tuple(copy(base, **plain, _weight=weight) for base, weight in pairs)
        self.scenario = copy(self.fleet, bases=bases, target=1 - common)
