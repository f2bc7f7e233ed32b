"""All penalties over a contract of several years.

Its periods are correlated, and share their failure rates.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._runtime.computing import computing
from .._runtime.errors import InputError, at, warn
from .._runtime.parallel import Pool, whole_number
from .._runtime.progress import progress
from .._scenario import limits, units
from .._scenario.arrays import Floats
from .._scenario.contract import Contract
from .._scenario.scenario import PRECISION, Scenario, require_scenario
from .._simulation.planning import MAX_SAMPLES, Workload
from .._simulation.runs import MAX_OUTAGES
from .._simulation.sampling import sample
from .precision import MOST_SAMPLES, MOST_WORK
from .results import plain, shares

_RELATIVE_ERROR = 2.0  # times the scenario's precision, of the mean at 95%: 0.6% by default
_FIRST, _MOST = 10_000, 200_000  # contracts; the first show a chance to within 0.01
_FIRST_WORK = 5e7  # failures; a fleet for which the first contracts take more starts with fewer
_FEWEST = 20  # contracts, so that one in twenty means something
_FEWEST_THAT_PAY = 100  # contracts, for a mean that is good to about a fifth
_MOST_PERIODS = 100_000  # in one contract


@dataclass(frozen=True)
class Penalties:
    """The total of all settlements over `years`, from simulated contracts. `samples` holds each one's."""

    years: float
    samples: Floats = field(repr=False)
    _one_miss: float = field(repr=False, default=0.0)  # about what a single missed settlement costs

    @property
    def mean(self) -> float:
        return float(self.samples.mean())

    @property
    def error(self) -> float:
        """Of the mean, at 95%. Up to three contracts as bad as the worst may just not have occurred."""
        unseen = 3 * max(self.samples.max() - self.mean, self._one_miss * self.p_none) / len(self.samples)
        return float(1.96 * self.samples.std(ddof=1) / len(self.samples) ** 0.5 + unseen)

    @property
    def _are_rare(self) -> bool:
        return int(np.count_nonzero(self.samples)) < _FEWEST_THAT_PAY and self.p_none > 0.5

    @property
    def p_none(self) -> float:
        """The chance of paying nothing at all."""
        return float((self.samples == 0).mean())

    def quantile(self, p: ArrayLike) -> Any:
        """The total that a share p of contracts does not exceed: `quantile(0.95)` is the worst in twenty."""
        return plain(np.quantile(self.samples, shares(p), method="inverted_cdf"))

    def _json(self) -> dict[str, Any]:
        quantiles = {str(p): self.quantile(p) for p in (0.5, 0.8, 0.95, 0.99)}
        facts = {"mean": self.mean, "error": self.error, "p_none": self.p_none, "quantiles": quantiles}
        return {"years": self.years, **facts, "contracts": len(self.samples), "method": "simulation"}

    def __repr__(self) -> str:
        return (
            f"Penalties over {self.years:g} years, by simulation: "
            f"{self.mean:,.0f} ± {self.error:,.0f} on average, "
            f"and over {self.quantile(0.95):,.0f} in at most one contract of twenty"
        )


@computing
def penalties(
    scenario: Scenario,
    years: float,
    *,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Penalties:
    """The distribution of all penalties over a contract, with `mean` and `quantile(p)`.

    With start="full" only the contract's first period starts from full shelves.

    Args:
        scenario: with a `penalty_per_miss` or a `penalty_per_point`, and perhaps a `penalty_cap`.
        years: the contract's length, a whole number of its periods.
        seed, workers, scheduler: as for `simulate`.

    >>> from ialib import Base, Item, Scenario
    >>> fleet = Scenario([Item("pump", 9000, 1000)], [Base("North", 0)], penalty_per_miss=100)
    >>> penalties(fleet, years=10).quantile(0.5)
    400.0
    """
    require_scenario(scenario)
    if not scenario._has_penalty:
        raise InputError("penalties: the scenario has neither a penalty_per_miss nor a penalty_per_point")
    periods, load = periods_in(scenario, years), Workload(scenario)
    _require_room(scenario, load, periods)
    contract = Contract.of(scenario)
    typical_miss = min(2 * contract.target - 1, 0.99)  # with twice the downtime that is allowed
    one_miss = float(contract.fee(np.array(typical_miss)))
    each = periods * load.per_period + load.per_run
    most = int(np.clip(MOST_WORK * (PRECISION / scenario.precision) ** 2 / each, _FEWEST, _MOST))
    in_a_run = max(min(load.longest_run // periods, most // 32), 1)
    runs = load.runs(
        np.arange(math.ceil(most / in_a_run) + 1) * in_a_run * periods,
        whole_number("seed", seed, 0),
        stretch=periods,
    )
    at_a_time = max(MOST_SAMPLES // 2 // (len(runs.kept) * in_a_run * periods), 1)
    totals: list[Floats] = []
    first = min(_FIRST, max(_FIRST_WORK / each, _FIRST / 5))
    done, wanted = 0, min(math.ceil(first / in_a_run), len(runs))
    with Pool(workers, scheduler) as pool, progress(wanted, "simulating contracts") as bar:
        while done < wanted:
            bar.total = wanted * in_a_run * periods
            some = range(done, done := min(wanted, done + at_a_time))
            totals.append(sample(runs, some, pool, bar).fees.reshape(-1, periods).sum(axis=1))
            found = Penalties(periods * scenario.horizon / units.YEAR, np.concatenate(totals), one_miss)
            allowed = _RELATIVE_ERROR * scenario.precision * found.mean
            if done == wanted and found.error > allowed:
                wanted = (
                    min(math.ceil(1.05 * done * (found.error / allowed) ** 2), len(runs))
                    if allowed
                    else len(runs)
                )
    if found._are_rare:
        warn(
            f"only {np.count_nonzero(found.samples)} of {len(found.samples):,} simulated contracts pay a "
            f"penalty, so its mean is uncertain: it could be as much as {found.mean + found.error:,.0f}"
        )
    found.samples.flags.writeable = False
    return found


def _require_room(scenario: Scenario, load: Workload, periods: int) -> None:
    """One contract is simulated in one piece, so it must fit in memory."""
    tops, systems = load.network.tops, len(load.network.systems)
    rows, what = (systems, "systems") if scenario.scope == "system" else (len(scenario.bases), "bases")
    if periods * rows > MAX_SAMPLES // 4:
        raise InputError(
            f"years: {periods:,} periods × {rows:,} {what} is above the limit of {MAX_SAMPLES // 4:,} "
            "for one contract; use fewer years or a longer horizon"
        )
    if (fitted := periods * tops["rate"][tops["replace_time"] > 0].sum()) > MAX_OUTAGES / 2:
        raise InputError(
            f"years: one contract has about {fitted:,.0f} outages, above the limit of {MAX_OUTAGES // 2:,}; "
            "use fewer years"
        )


def periods_in(scenario: Scenario, years: Any) -> int:
    with at("years"):
        number, unit = units.split(years, ".")
        hours = units.duration((number, unit or "years"), limits.MAX_HORIZON, zero=False)
        periods = hours / scenario.horizon
        if not math.isclose(periods, round(periods), rel_tol=1e-6):
            raise InputError(f"that is {periods:.4g} periods of the contract; give a whole number of them")
        if periods > _MOST_PERIODS:
            raise InputError(f"that is {periods:,.0f} periods, above the limit of {_MOST_PERIODS:,}")
    return round(periods)
