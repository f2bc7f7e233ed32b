"""Interval availability of repairable systems: the chance of keeping a contract, and the stock that does.

Names load on first use, so that importing the package costs next to nothing.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._allocation.metric import metric as metric
    from ._allocation.optimize import optimize as optimize
    from ._analysis.costs import costs as costs
    from ._analysis.evaluate import evaluate as evaluate
    from ._analysis.forecast import forecast as forecast
    from ._analysis.levers import levers as levers
    from ._analysis.penalties import penalties as penalties
    from ._analysis.simulate import simulate as simulate
    from ._analysis.study import item_chain as item_chain
    from ._runtime.errors import InputError as InputError
    from ._scenario.items import Item as Item
    from ._scenario.scenario import Scenario as Scenario
    from ._scenario.sites import Base as Base
    from ._scenario.sites import Hub as Hub
    from ._tables.load import load as load
    from ._tables.state import load_state as load_state
    from .markov import MarkovChain as MarkovChain

__version__ = "0.3.0"

_HOMES = {
    "Base": "_scenario.sites",
    "Hub": "_scenario.sites",
    "InputError": "_runtime.errors",
    "Item": "_scenario.items",
    "MarkovChain": "markov",
    "Scenario": "_scenario.scenario",
    "costs": "_analysis.costs",
    "forecast": "_analysis.forecast",
    "levers": "_analysis.levers",
    "load_state": "_tables.state",
    "penalties": "_analysis.penalties",
    "evaluate": "_analysis.evaluate",
    "item_chain": "_analysis.study",
    "load": "_tables.load",
    "metric": "_allocation.metric",
    "optimize": "_allocation.optimize",
    "simulate": "_analysis.simulate",
}
_MODULES = ("markov", "moments", "paper", "plots", "report")
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return _import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'ialib' has no attribute {name!r}")
    return getattr(_import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES, "__version__"]
