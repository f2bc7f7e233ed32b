"""An item's chain, opened up for study."""

from __future__ import annotations

from numbers import Integral

import numpy as np
import pandas as pd
from scipy import sparse

from ._chains import item as solver
from ._chains.item_chain import Chain
from ._chains.markov import MarkovChain
from ._errors import InputError
from ._evaluate import Fleet, method_named
from ._scenario.scenario import Scenario


class ItemChain(MarkovChain):
    """A `MarkovChain` in hours that knows what its states mean. The first has the fewest units in repair."""

    def __init__(self, chain: Chain, steady: bool) -> None:
        first, to, rate = chain.rates
        order = np.argsort(chain.states[:, 0], kind="stable")
        jumps = sparse.csr_array((rate, to, first), shape=(len(order),) * 2)[order][:, order]
        start = None if steady else chain.full_shelves()[order]
        super().__init__(jumps - sparse.diags_array(jumps.sum(axis=1)), ~chain.down[order], start)
        self._states = chain.states[order]

    @property
    def states(self) -> pd.DataFrame:
        """A row for each state. `place_k` is the k-th oldest order's place in the queue: 1 next, 0 none."""
        places = [f"place_{k}" for k in range(1, self._states.shape[1] - 3)]
        values = self._states + (np.arange(self._states.shape[1]) >= 4)
        return pd.DataFrame(values, columns=["in_repair", "waiting", "in_transit", "in_base_repair", *places])


def item_chain(
    scenario: Scenario, item: str | int, base: str | int | None = None, method: str = "refined"
) -> ItemChain:
    """The Markov chain of one item at one base (the paper's AMC_j), each given by name or position."""
    fleet = Fleet(scenario, method_named(method))
    j = _position("item", item, [part.name for part in scenario.items])
    i = _position("base", 0 if base is None else base, [site.name for site in scenario.bases])
    care = solver.Care(1e-16, solver.ALL_PLACES if fleet.method.first_come else 0, 3e9, 0.0, 0.0, 0.0)
    view = fleet.outlook(j, i)
    with fleet.naming(j, i):
        chain = solver.chain_for(fleet.networks[j], i, view, care, fleet.steady)
    return ItemChain(chain, fleet.steady)


def _position(what: str, which: str | int, names: list[str]) -> int:
    if isinstance(which, Integral) and 0 <= which < len(names):
        return int(which)
    if not isinstance(which, str) or names.count(which) != 1:
        raise InputError(f"{what}: {which!r} is not the name or position of exactly one {what}")
    return names.index(which)
