"""What `evaluate` and `simulate` return: one distribution of A(T) for each base."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._scenario.scenario import YEAR, Scenario

if TYPE_CHECKING:
    import pandas as pd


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
    """The distribution of A(T), the share of one window in which a system is up."""

    mean: float
    variance: float
    p_one: float
    _curve: Curve = field(repr=False)
    _scenario: Scenario = field(repr=False)
    _downtime: NDArray[np.float64] = field(repr=False)  # the share of time for which each item is missing
    _third_moment: Callable[[], float] = field(repr=False)

    def survival(self, y: ArrayLike) -> Any:
        """P(A ≥ y), for one level or an array of them."""
        levels = np.asarray(y, dtype=float)
        if np.isnan(levels).any():
            raise InputError("survival: the level is not a number")
        inside = self._curve.survival(np.clip(levels, np.finfo(float).tiny, 1.0))
        return _plain(np.where(levels <= 0, 1.0, np.where(levels > 1, 0.0, inside)))

    def quantile(self, p: ArrayLike) -> Any:
        """The least level y with P(A ≤ y) ≥ p: `quantile(0.05)` is the worst period in twenty."""
        shares = np.asarray(p, dtype=float)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise InputError(f"quantile: the probability must be between 0 and 1, not {p!r}")
        return _plain(self._curve.quantile(shares))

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
        """The fees to expect in a year, for missed periods and for points of shortfall."""
        s = self._scenario
        fee = s.penalty_per_miss * (1 - self.p_target)
        if s.penalty_per_point and s.target > 0:
            fee += s.penalty_per_point * 100 * self._curve.shortfall(s.target)
        return fee * YEAR / s.horizon

    @property
    def downtime_share(self) -> pd.Series:
        """Each item's share of the time for which parts are missing, in the order of the item table."""
        import pandas as pd

        names = pd.Index([item.name for item in self._scenario.items], name="item")
        return pd.Series(self._downtime / (self._downtime.sum() or 1.0), names, name="downtime_share")

    def _row(self) -> dict[str, float]:
        """The measures that tables and JSON show."""
        names = ["mean", "variance", "p_one", "p_target"]
        if self._scenario.penalty_per_miss or self._scenario.penalty_per_point:
            names.append("expected_penalty")
        return {name: float(getattr(self, name)) for name in names}

    def _repr_html_(self) -> str:
        import pandas as pd

        return pd.DataFrame([self._row()]).to_html(index=False, float_format="{:.4g}".format)


_A = TypeVar("_A", bound=Availability)


class Result(Mapping[str, _A], Generic[_A]):
    """A mapping from base name to that base's availability."""

    def __init__(self, scenario: Scenario, method: str, bases: Mapping[str, _A]) -> None:
        self.scenario = scenario
        self.method = method
        self._bases = dict(bases)

    def __getitem__(self, name: str) -> _A:
        return self._bases[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._bases)

    def __len__(self) -> int:
        return len(self._bases)

    @property
    def expected_penalty(self) -> float:
        """The fees to expect in a year, over all bases."""
        return sum(base.expected_penalty for base in self.values())

    def to_frame(self) -> pd.DataFrame:
        """A row for each base."""
        import pandas as pd

        return pd.DataFrame([base._row() for base in self.values()], pd.Index(list(self), name="base"))

    def _json(self) -> dict[str, Any]:
        """What `--json` prints."""
        s = self.scenario
        bases = [{"name": name, **base._row()} for name, base in self.items()]
        contract = {"horizon": s.horizon, "target": s.target, "confidence": s.confidence, "start": s.start}
        return {"bases": bases, "method": self.method, **contract}

    def __repr__(self) -> str:
        return self.to_frame().to_string(float_format="{:.4g}".format)

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(float_format="{:.4g}".format)


def _plain(values: NDArray[np.float64]) -> Any:
    return float(values) if np.ndim(values) == 0 else values
