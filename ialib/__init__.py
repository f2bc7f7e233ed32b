"""Interval availability of repairable systems: the chance of keeping a contract, and the stock that does.

Names load on first use, so that importing the package costs next to nothing.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._allocation.metric import metric as metric
    from ._allocation.optimize import optimize as optimize
    from ._chains.markov import MarkovChain as MarkovChain
    from ._errors import InputError as InputError
    from ._evaluate import evaluate as evaluate
    from ._item_chain import item_chain as item_chain
    from ._scenario.scenario import Base as Base
    from ._scenario.scenario import Item as Item
    from ._scenario.scenario import Scenario as Scenario
    from ._simulation.simulate import simulate as simulate
    from ._tables.load import load as load

__version__ = "0.2.0"

_HOMES = {
    "Base": "_scenario.scenario",
    "InputError": "_errors",
    "Item": "_scenario.scenario",
    "MarkovChain": "_chains.markov",
    "Scenario": "_scenario.scenario",
    "evaluate": "_evaluate",
    "item_chain": "_item_chain",
    "load": "_tables.load",
    "metric": "_allocation.metric",
    "optimize": "_allocation.optimize",
    "simulate": "_simulation.simulate",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ialib' has no attribute {name!r}")
    return getattr(_import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
