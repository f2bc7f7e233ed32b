"""What `evaluate` and `simulate` return: one distribution of A(T) for each base."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime.errors import InputError
from .._scenario.contract import Contract
from .._scenario.scenario import Scenario
from .._scenario.units import YEAR

if TYPE_CHECKING:
    import pandas as pd

# Against simulation: see docs/accuracy.md. Nothing bounds the error of the Beta fit, which has been seen at
# 0.22.
_ERRORS = {"refined": 0.003, "paper": float("nan")}
FLEET = "the fleet"


class Curve(Protocol):
    """A distribution on [0, 1], asked only for levels in (0, 1] and probabilities in [0, 1]."""

    def survival(self, y: NDArray[np.float64]) -> NDArray[np.float64]:
        """P(A ≥ y)."""

    def quantile(self, p: NDArray[np.float64]) -> NDArray[np.float64]:
        """The least y with P(A ≤ y) ≥ p."""

    def shortfall(self, y: float) -> float:
        """E[max(y − A, 0)]."""


@dataclass(frozen=True, eq=False)
class Availability:
    """The distribution of A(T), the share of a period in which a system is up, averaged over several."""

    mean: float
    variance: float
    p_one: float
    _curve: Curve = field(repr=False)
    _scenario: Scenario = field(repr=False)
    _downtime: NDArray[np.float64] = field(repr=False)  # the share of time for which each item is missing
    _third_moment: Callable[[], float] = field(repr=False)
    method: str = field(repr=False)  # the route by which it came

    _settled_in_a_year: float = field(repr=False, default=np.nan, kw_only=True)  # by default every period

    @property
    def error(self) -> float:
        """A bound on the error of its probabilities, at 95%."""
        return _ERRORS[self.method]

    def survival(self, y: ArrayLike) -> Any:
        """P(A ≥ y), for one level or an array of them."""
        levels = np.asarray(y, dtype=float)
        if np.isnan(levels).any():
            raise InputError("survival: the level is not a number")
        inside = self._curve.survival(np.clip(levels, np.finfo(float).tiny, 1.0))
        return plain(np.where(levels <= 0, 1.0, np.where(levels > 1, 0.0, inside)))

    def quantile(self, p: ArrayLike) -> Any:
        """The least level y with P(A ≤ y) ≥ p: `quantile(0.05)` is the worst period in twenty."""
        return plain(self._curve.quantile(shares(p)))

    @property
    def third_moment(self) -> float:
        """E[A³], computed when asked for."""
        return self._third_moment()

    @property
    def p_target(self) -> float:
        """P(A ≥ target): the chance that a period meets the contract."""
        return self.survival(self._scenario.target)

    @property
    def expected_penalty(self) -> float:
        """The fees to expect in a year, or in a forecast those of the running period."""
        periods = (
            YEAR / self._scenario.horizon if np.isnan(self._settled_in_a_year) else self._settled_in_a_year
        )
        return Contract.of(self._scenario).expected_fee(self.p_target, self._shortfall) * periods

    @property
    def weakest_period(self) -> tuple[int, float] | None:
        """Where a schedule makes the periods differ: which has the least chance, from 1, and that chance."""
        return None

    @property
    def _periods_clearly_differ(self) -> bool:
        return False

    @property
    def _shortfall(self) -> float:
        """The expected shortfall for which the contract charges."""
        contract = Contract.of(self._scenario)
        if not contract.slope:
            return 0.0
        return self._curve.shortfall(contract.target) - (
            self._curve.shortfall(contract.floor) if contract.floor else 0
        )

    @property
    def downtime_share(self) -> pd.Series:
        """Each item's share of the time for which parts are missing, in the order of the item table."""
        import pandas as pd

        names = pd.Index([item.name for item in self._scenario.items], name="item")
        return pd.Series(self._downtime / (self._downtime.sum() or 1.0), names, name="downtime_share")

    def _row(self, settled: bool = True) -> dict[str, float]:
        """The measures that tables and JSON show."""
        names = ["mean", "variance", "p_one", "p_target"]
        if settled and self._scenario._has_penalty:
            names.append("expected_penalty")
        return {name: float(getattr(self, name)) for name in names}

    def _for_the_running_period(self) -> Availability:
        vars(self)["_settled_in_a_year"] = 1.0
        return self

    def _repr_html_(self) -> str:
        import pandas as pd

        return pd.DataFrame([self._row()]).to_html(index=False, float_format="{:.4g}".format)


_A = TypeVar("_A", bound=Availability)


class Result(Mapping[str, _A], Generic[_A]):
    """A mapping from base name to its average availability, or to one system's if that is the scope.

    `method` is the route by which the numbers came, and `error` bounds that of its probabilities at 95%.
    """

    assumptions: tuple[str, ...] = ()  # of a forecast
    _caveats: tuple[str, ...] = ()  # those of its guesses that can change the answer
    _stopped_short = False  # whether a simulation reached its limit of work before its precision
    _simulate_fleet: Callable[[], Any]  # set by whoever makes the result

    def __init__(self, scenario: Scenario, method: str, bases: Mapping[str, _A]) -> None:
        self.scenario = scenario
        self.method = method
        self._bases = dict(bases)

    @cached_property
    def fleet(self) -> Any:
        """The availability of all systems together. It is simulated when first asked for, if need be."""
        first, *others = self.scenario.bases
        if not others and first.systems == 1:
            return self[first.name]
        return self._fleet_on_demand()

    def _fleet_on_demand(self) -> Any:
        fleet = self._simulate_fleet()
        return fleet._for_the_running_period() if self.assumptions else fleet

    def _as_forecast(self, assumptions: tuple[str, ...], caveats: tuple[str, ...]) -> None:
        self.assumptions, self._caveats = assumptions, caveats
        for base in self.values():
            base._for_the_running_period()

    @cached_property
    def error(self) -> float:
        distinct: dict[int, Any] = {id(a): a for a in (*self.values(), *self._settled().values())}
        return max(a.error for a in distinct.values())

    def _settled(self) -> dict[str, Availability]:
        """What the contract is settled on, by name."""
        return {FLEET: self.fleet} if self.scenario.scope == "fleet" else dict(self._bases)

    def _weakest_first(self) -> list[tuple[str, Availability]]:
        return sorted(self._settled().items(), key=lambda pair: (pair[1].p_target, pair[1].mean))

    @property
    def _chance(self) -> float:
        """The contract's chance: the least that any settlement has."""
        return self._weakest_first()[0][1].p_target

    @property
    def _weakest_period(self) -> tuple[str, int, float] | None:
        """If a schedule makes periods differ: the settlement, the number and the chance of the weakest."""
        found = [(name, *a.weakest_period) for name, a in self._settled().items() if a.weakest_period]
        return min(found, key=lambda weakest: weakest[2], default=None)

    def __getitem__(self, name: str) -> _A:
        return self._bases[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._bases)

    def __len__(self) -> int:
        return len(self._bases)

    @property
    def expected_penalty(self) -> float:
        """The fees to expect over all settlements: in a year, or in a forecast for the running period."""
        s = self.scenario
        counts = [base.systems if s.scope == "system" else 1 for base in s.bases]
        return sum(
            count * a.expected_penalty for count, a in zip(counts, self._settled().values(), strict=False)
        )

    @property
    def promise(self) -> float:
        """The availability that every settlement reaches with the wanted confidence."""
        distinct = {id(a): a for a in self._settled().values()}
        return min(a.quantile(1 - self.scenario.confidence) for a in distinct.values())

    def to_frame(self) -> pd.DataFrame:
        """A row for each base."""
        import pandas as pd

        rows = [base._row(self.scenario.scope != "fleet") for base in self.values()]
        return pd.DataFrame(rows, pd.Index(list(self), name="base"))

    def _json(self) -> dict[str, Any]:
        """What `--json` prints."""
        s = self.scenario
        bases = [{"name": name, **base._row(s.scope != "fleet")} for name, base in self.items()]
        contract = {"horizon": s.horizon, "target": s.target, "confidence": s.confidence, "start": s.start}
        route = {"method": self.method, "error": None if np.isnan(self.error) else self.error}
        fleet = {"fleet": self.fleet._row()} if s.scope == "fleet" else {}
        weakest = self._weakest_period
        unlike = (
            {"weakest_period": dict(zip(("name", "period", "p_target"), weakest, strict=True))}
            if weakest
            else {}
        )
        return {
            "bases": bases,
            **route,
            **contract,
            "scope": s.scope,
            "promise": self.promise,
            **fleet,
            **unlike,
        }

    def _shown(self) -> tuple[pd.DataFrame, str]:
        import pandas as pd

        frame = self.to_frame()
        if self.scenario.scope == "fleet":
            frame = pd.concat([frame, pd.DataFrame([self.fleet._row()], [FLEET])]).rename_axis("base")
        return frame, " ".join(filter(None, [self._route(), self._about_the_periods(), *self.assumptions]))

    def _about_the_periods(self) -> str:
        if not (weakest := self._weakest_period):
            return ""
        name, period, chance = weakest
        if not self._settled()[name]._periods_clearly_differ:
            return ""
        where = "" if self.scenario.scope == "fleet" or len(self) == 1 else f" at {name}"
        return (
            "The chance is an average over periods, which differ in how they overlap with the schedule. "
            f"The weakest is period {period} of the schedule{where}, with a chance of {chance:.1%}."
        )

    def _route(self) -> str:
        if self.method == "paper":
            return "By the paper's method, whose Beta fit can be far off."
        way = "simulation" if self.method == "simulation" else "the refined method"
        return f"By {way}; probabilities are within {self.error:.2g}."

    def __repr__(self) -> str:
        frame, route = self._shown()
        return f"{frame.to_string(float_format='{:.4g}'.format, na_rep='')}\n{route}"

    def _repr_html_(self) -> str:
        frame, route = self._shown()
        return f"{frame.to_html(float_format='{:.4g}'.format, na_rep='')}<p>{html.escape(route)}</p>"


def item_at_base(scenario: Scenario, item: int, base: int) -> str:
    return f"item {scenario.items[item].name!r} at {scenario.bases[base].name}"


def shares(p: ArrayLike) -> NDArray[np.float64]:
    values = np.asarray(p, dtype=float)
    if not ((values >= 0) & (values <= 1)).all():
        raise InputError(f"quantile: the probability must be between 0 and 1, not {p!r}")
    return values


def plain(values: NDArray[np.float64]) -> Any:
    return float(values) if np.ndim(values) == 0 else values
