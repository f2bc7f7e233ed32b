"""What a forecast took for granted, and which of its guesses can change the answer."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import pdtr

from .._runtime.errors import listed
from .._runtime.parallel import Pool
from .._runtime.progress import progress
from .._scenario.arrays import Floats, time_away
from .._simulation.runs import Runs
from .._simulation.sampling import sample
from .opening import State
from .simulated import Simulation

# The runs that are repeated under another guess meet the same failures, so a few of them will do.
_SHARE_OF_THE_RUNS = 1 / 8
_RARE = 0.02  # the share of ordinary days whose complete state may be taken for an incomplete one
_OTHER_SCHEDULES = (1 / 3, 2 / 3)  # of a cycle, by which the deployments are moved


def assumptions(state: State) -> Iterator[str]:
    s, counts = state.scenario, state.counts
    if state.typical:
        yield "Items that the state does not name are away as on a typical day."
    else:
        yield "Parts that are not said to be away are on their shelves."
    shapes = {s.repair_distribution} if counts["in_repair"].any() or counts["on_order"].any() else set()
    shapes |= {s.ship_distribution} if counts["in_transit"].any() else set()
    if shapes == {"exponential"}:
        yield (
            "The age of a repair or shipment under way does not matter: times are exponential, "
            "so on average the whole mean time remains."
        )
    elif shapes:
        yield (
            "The age of a repair or shipment under way is not known: "
            "each is taken to be met at a random moment of its course."
        )
    if state.has_open_claims or (counts["missing"].any() and state.arrays.systems.sum() > 1):
        yield (
            "Where it is not said whose orders wait, in which order, "
            "or in which system a part is missing, that is drawn at random."
        )
    if (counts["missing"].any(axis=1) & (state.arrays.replace_time > 0)).any():
        yield "A missing part whose spare must already be at hand counts as a fitting under way."
    if state.updated:
        yield (
            f"The uncertain failure rate of {listed((s.items[n].name for n in state.updated), 5)} is updated "
            "from the number of parts away. That is an approximation, good to about 2 percentage points."
        )
    if state.from_field_data:
        yield (
            f"The field data of {listed((s.items[n].name for n in state.from_field_data), 5)} are taken to "
            "include the failures of the parts that are away, so those are not counted again."
        )
    if state.scenario.scope == "system" and any(np.ptp(times) for times in state.lost):
        yield "The figures of a base are those of its system that has lost the most time."
    if (state.arrays.systems_needed < state.arrays.systems).any():
        yield "Where systems stand by, the time lost so far is the shortfall against the systems needed."
    if state.arrays.service_time.any():
        yield (
            "The period is taken to be the first of the service schedule, and the time lost so far to "
            "include "
            "the planned maintenance that has been done."
        )
    if (at_home := time_away(state.arrays, 0.0, s.horizon) == 0).any():
        names = listed((s.bases[n].name for n in np.flatnonzero(at_home)), 5)
        yield f"The whole period is spent at home by {names}, so nothing can be missed there."


def too_few_away(state: State) -> str | None:
    """A warning, if the parts that are taken to be on their shelves are as a rule away."""
    usual, left_out = state.usual.sum(), state.usual[~state.named].sum()
    is_rare = pdtr(state.units_away, usual) < _RARE  # the count is about Poisson
    if state.typical or not is_rare or state.units_away > usual / 2 or left_out < usual / 4:
        return None
    return (
        f"the state has {state.units_away:,} parts away, where about {usual:,.0f} are usual, so the forecast "
        "may be far too hopeful; if it lists only some of the items, set others to 'typical'"
    )


def that_matter(state: State, result: Simulation, pool: Pool) -> Iterator[str]:
    """A warning for each guess under which the chance could differ by more than the error."""
    runs, alternatives = result._runs, list(_alternatives(state, result))
    if not alternatives:
        return
    some = range(math.ceil(_SHARE_OF_THE_RUNS * len(runs)))
    count = 1 + sum(len(states) for _, _, states in alternatives)
    with progress(count * int(runs.edges[some.stop]), "trying other guesses") as bar:

        def met(runs: Runs) -> Floats:
            """Settlements × periods."""
            found = sample(replace(runs, systems_kept=1), some, pool, bar)
            settled = found.fleet[None] if runs.contract.scope == "fleet" else found.units
            return (runs.contract.met(settled) | np.isnan(settled)).astype(float)

        before = met(runs)
        for guess, remedy, states in alternatives:
            moves = [0.0]
            for other in states:
                load = other.workload()
                change = (
                    met(
                        other.opened(
                            replace(runs, network=runs.network._replace(sites=load.network.sites)), load
                        )
                    )
                    - before
                )
                noise = 2 * change.std(axis=1) / math.sqrt(change.shape[1])
                moves += list(abs(change.mean(axis=1))[abs(change.mean(axis=1)) > result.error + noise])
            if max(moves):
                yield (
                    f"the state does not say {guess}, and that can move the chance by about "
                    f"{100 * max(moves):.{0 if max(moves) > 0.02 else 1}f} percentage points; give {remedy}"
                )


def _alternatives(state: State, result: Simulation) -> Iterator[tuple[str, str, list[State]]]:
    """Each guess, the input that would settle it, and some states in which it is made otherwise."""
    a, s = state.arrays, state.scenario
    if state.has_open_claims:
        chances = [(base.p_target, base.mean) for base in result.values()]
        extremes = {chances.index(min(chances)), chances.index(max(chances))}
        states = [replace(state, favoured=1 + base) for base in sorted(extremes)]
        yield (
            "whose orders are waiting",
            "waiting, the number of each site's orders that wait",
            states,
        )
    if s.scope == "system" and state.averaged.any():
        lost = list(state.lost)
        for base, most in zip(
            np.flatnonzero(state.averaged), time_away(a, 0.0, state.hours)[state.averaged], strict=True
        ):
            lost[base] = (lost[base].sum() - most * np.arange(len(lost[base]))).clip(0, most)
        yield (
            "which systems lost the time",
            "the downtime of each system",
            [replace(state, lost=lost)],
        )
    if state.unscheduled.any():
        states = [
            replace(state, arrays=a._replace(leaves=a.leaves + share * a.cycle * state.unscheduled))
            for share in _OTHER_SCHEDULES
        ]
        yield (
            "where the deployed bases are in their schedule",
            "since_departure, the time since each last left",
            states,
        )
