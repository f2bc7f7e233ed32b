"""What `simulate` returns: the measures of `evaluate`, with samples, intervals and a sample path."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from .._parallel import whole_number
from .._result import Availability, Result, _plain
from .._scenario.scenario import Scenario
from .events import DISTRIBUTIONS, Floats
from .intervals import bounds, variance_of_total
from .runs import Runs

MAX_PATH_OUTAGES = 1_000_000
_MEASURES = ("mean", "variance", "p_one", "p_target")


def _least(y: Any) -> Any:
    """The least sample that counts as reaching y.

    With fixed times many periods land on one level, give or take rounding. Only 1 itself counts as 1.
    """
    return y - np.minimum(1e-9, 1e-3 * np.clip(np.minimum(y, 1 - y), 0, None))


@dataclass(frozen=True)
class _Samples:
    """The empirical distribution. It keeps no sorted copy, which would double a long run's memory."""

    values: Floats

    def survival(self, y: Floats) -> Floats:
        n = len(self.values)
        if y.ndim == 0:
            return np.asarray(np.count_nonzero(self.values >= _least(y)) / n)
        return (n - np.sort(self.values).searchsorted(_least(y))) / n

    def quantile(self, p: Floats) -> Floats:
        return np.quantile(self.values, p, method="inverted_cdf")

    def shortfall(self, y: float) -> float:
        return float(np.maximum(y - self.values, 0).mean())

    def moment(self, k: int) -> float:
        return float((self.values**k).mean())


@dataclass(frozen=True, eq=False)
class SimulatedAvailability(Availability):
    """The distribution of A(T) over the simulated periods. `samples` holds A of each."""

    samples: Floats = field(repr=False)
    _edges: NDArray[np.int64] | None = field(repr=False)  # where runs begin; None for independent periods
    _memory: float = field(repr=False)  # the slowest turnaround, in periods

    def interval(self, measure: str | ArrayLike, level: float = 0.95) -> tuple[Any, Any]:
        """A confidence interval (low, high).

        `measure` is "mean", "variance", "p_one", "p_target", or a level y (or an array) for P(A ≥ y).
        """
        if not isinstance(measure, str):
            levels = np.asarray(measure, dtype=float)
            if np.isnan(levels).any():
                raise InputError("interval: the level of availability is not a number")
            ends = np.reshape([self._reaching(y, level) for y in levels.flat], (*levels.shape, 2))
            return _plain(ends[..., 0]), _plain(ends[..., 1])
        if measure not in _MEASURES:
            raise InputError(f"interval: expected {', '.join(_MEASURES)} or a level y, not {measure!r}")
        if measure == "mean":
            low, high = self._bounds(1 - self.samples, level, self._memory)
            return min(1 - high, self.mean), max(1 - low, self.mean)
        if measure == "variance":
            n = len(self.samples)
            bias = variance_of_total(self.samples, self._edges) / n**2 if n > 1 else 0.0
            squares = (self.samples - self.mean) ** 2 + bias
            outage = min(self._memory, 2 * self._memory**2)  # the squares of one turnaround spent down
            low, high = self._bounds(squares, level, max(outage, squares.max()))
            return min(low, self.variance), max(min(high, 0.25), self.variance)
        return self._reaching(1.0 if measure == "p_one" else self._scenario.target, level)

    def _reaching(self, y: float, level: float) -> tuple[float, float]:
        ends = self._bounds(self.samples >= _least(min(max(y, 0), 1)), level)
        return (1.0, 1.0) if y <= 0 else (0.0, 0.0) if y > 1 else ends

    def _bounds(self, values: Any, level: float, unseen: float = np.inf) -> tuple[float, float]:
        """An unseen stretch is the periods that one turnaround touches, and never longer than a run."""
        if not isinstance(level, Real) or not 0 < level < 1:
            raise InputError(f"level: the confidence must be between 0 and 1, such as 0.95, not {level!r}")
        stretch = 1.0 if self._edges is None else min(1 + self._memory, np.diff(self._edges).max())
        return bounds(values, self._edges, level, stretch, min(stretch, unseen))

    def _intervals(self) -> dict[str, list[float]]:
        return {name: list(self.interval(name)) for name in _MEASURES}


class Simulation(Result[SimulatedAvailability]):
    """A mapping from base name to its simulated availability.

    `fleet` is the distribution of the average over the bases, and `p_all` the share of periods in which
    every base meets the target.
    """

    def __init__(self, scenario: Scenario, runs: Runs, samples: Floats, missing: Floats) -> None:
        """From the availabilities (bases × periods) and the share of time missing (items × bases)."""
        net = runs.network

        def summary(values: Floats, downtime: Floats, in_use: bool) -> SimulatedAvailability:
            values.flags.writeable = False
            curve = _Samples(values)
            return SimulatedAvailability(
                float(values.mean()),
                float(values.var(ddof=1)) if len(values) > 1 else 0.0,
                float((values == 1).mean()),
                curve,
                scenario,
                downtime,
                partial(curve.moment, 3),
                values,
                runs.edges if net.steady else None,
                float(net.turnaround.max()) if in_use else 0.0,
            )

        names, used = [base.name for base in scenario.bases], np.diff(net.use) > 0
        bases = dict(zip(names, map(summary, samples, missing.T, used), strict=True))
        super().__init__(scenario, "simulation", bases)
        self.fleet = summary(samples.mean(axis=0), missing.mean(axis=1), bool(used.any()))
        self.periods: int = samples.shape[1]
        self.seed = runs.seed
        self._runs = runs
        self._all_met = samples.min(axis=0) >= _least(scenario.target)
        self.p_all = float(self._all_met.mean())

    def interval(self, measure: str = "p_all", level: float = 0.95) -> tuple[float, float]:
        """A confidence interval (low, high) for `p_all`."""
        if not isinstance(measure, str) or measure != "p_all":
            raise InputError(f"interval: expected p_all, not {measure!r}; ask a base or the fleet for others")
        return self.fleet._bounds(self._all_met, level)

    def path(self, base: str, periods: int = 1) -> tuple[Floats, NDArray[np.int64]]:
        """The history behind a base's first samples: times in hours, and 1 (up) or 0 from each time on.

        Draw it with `plt.step(times, up, where="post")`.
        """
        if base not in self:
            raise InputError(f"path: there is no base {base!r}; the first is {next(iter(self))!r}")
        periods = whole_number("periods", periods, 1)
        if periods > self.periods:
            raise InputError(f"periods: only {self.periods:,} were simulated, not {periods:,}")
        runs, index = self._runs, list(self).index(base)
        found, count = [], 0
        for run in range(runs.edges.searchsorted(periods)):
            for rows in runs.outages(run, np.zeros(len(runs.network.base_stock))):
                own = rows[rows[:, 0] == index, 1:] + runs.edges[run]
                found.append(own[own[:, 0] < periods].ravel())
                count += len(found[-1]) // 2
                if count > MAX_PATH_OUTAGES:
                    raise InputError(f"periods: the path has over {MAX_PATH_OUTAGES:,} outages; ask for less")
                if len(found[-1]) < own.size:
                    break
        # An outage that ends as the next begins is one outage: the two switches cancel.
        times, repeats = np.unique(np.concatenate(found), return_counts=True)
        switches = times[(repeats % 2 == 1) & (times < periods)]
        times = np.union1d(switches, [0.0, periods])
        return times * self.scenario.horizon, 1 - switches.searchsorted(times, side="right") % 2

    def _json(self) -> dict[str, Any]:
        """Beside each measure's value, its 95% interval."""
        out, net = super()._json(), self._runs.network
        for row, base in zip(out["bases"], self.values(), strict=True):
            row["intervals"] = base._intervals()
        fleet = {name: getattr(self.fleet, name) for name in _MEASURES}
        return out | {
            "fleet": fleet | {"intervals": self.fleet._intervals()},
            "p_all": self.p_all,
            "intervals": {"p_all": list(self.interval())},
            "periods": self.periods,
            "seed": self.seed,
            "ship_distribution": DISTRIBUTIONS[net.ship_distribution],
            "repair_distribution": DISTRIBUTIONS[net.repair_distribution],
        }
