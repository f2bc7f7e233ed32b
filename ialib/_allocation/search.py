"""The search for a plan, step by step as docs/allocation.md describes it."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

import numpy as np

from .._analysis.route import by_chains
from .._analysis.vectors.provider import FINE
from .._analysis.vectors.solved import SolvedVectors
from .._runtime.errors import InputError, TooLarge
from .._runtime.progress import stage
from .._scenario.arrays import AT_BASE
from .._scenario.limits import MAX_STOCK
from . import nearby
from .goals import Goal
from .improve import Improver
from .judge import ROUGH_PRECISION, EvaluatedPlan, Judge
from .mixed import MixedVectors
from .model import Model
from .options import Options, Stock
from .start import Draft, Start

_MOST_DRAFTS = 6  # rough evaluations for the first plan; one or two are usual
_CLOSE_ENOUGH = 0.02  # of its estimated chances to the true ones, beyond their noise
_SAFER = (0.5, 0.1)  # shares of the allowed misses, for a plan that a rough evaluation can vouch for
# With more families, no one unit is a large step, and a first plan is nearly as good as a swept one.
_FEW_FAMILIES = 12
_MOST_EVALUATIONS = 8  # in full; two or three are usual
# As shares of an evaluation's noise: how much further the search aims after the first plan that fell short,
# and by how much a plan may seem to fall short and still be worth evaluating.
_MARGIN, _LEEWAY = 0.06, 0.5


class Search:
    """Searches for several goals may share one, and with it the estimates and the vectors."""

    def __init__(self, options: Options, judge: Judge) -> None:
        self.options, self.judge, self.start = options, judge, Start(options)
        self._model: Model | None = None
        self._began = time.monotonic()

    def best(self, goal: Goal, polish: bool = True) -> EvaluatedPlan:
        """The best plan found. It breaks no limit."""
        self._began = time.monotonic()
        with self._step(1):
            if present := self._present_if_enough(goal):
                return present
            self._require_within_reach(goal)
            draft, rough = self._first_plan(goal)
            self._secure(goal)
        try:
            return self._improve(goal, draft, rough, self._model or self._model_for(draft, rough), polish)
        except TooLarge:
            if self.judge.method == "refined":
                raise
            return self._improve(goal, draft, rough, self._model_for(draft, rough, solved=False), polish)

    def sketch(self, goal: Goal) -> Stock:
        """A good plan for little work, which no evaluation has confirmed."""
        draft = self.start.best(goal)
        if self._model is None or len(self.options.families) > _FEW_FAMILIES:
            return draft.stock
        self._model.calibrate(goal, draft.stock, self.judge.roughly(goal, draft.stock).losses)
        return Improver(self._model, draft.prices).descend(goal, draft.stock)

    def _step(self, number: int) -> Any:
        return stage(f"step {number} of 3", self._began)

    def _present_if_enough(self, goal: Goal) -> EvaluatedPlan | None:
        owner = self.options.owner
        if goal.name != "contract" or not owner.kept.any() or not owner.is_even(owner.stock):
            return None
        rough = self.judge.roughly(goal, owner.stock)
        if rough.rank.breach > rough.noise:
            return None
        present = self.judge.in_full(goal, owner.stock)
        return present if present.is_allowed else None

    def _require_within_reach(self, goal: Goal) -> None:
        """With any number of spares at the bases, only fitting and maintenance take time.

        That may be too much.
        """
        a = self.options.fleet._arrays()
        causes = {
            "fitting the spares (replace_time)": a.replace_time.any(),
            "planned maintenance (service_time)": a.service_time.any(),
        }
        if goal.name != "contract" or not any(causes.values()):
            return
        plenty = np.where(a.site_kind == AT_BASE, MAX_STOCK, 0 * a.stock)
        rough = self.judge.evaluate(plenty, ROUGH_PRECISION)
        if rough._chance > goal.scenario.confidence + rough.error:
            return
        if (ceiling := self.judge.evaluate(plenty)._chance) < goal.scenario.confidence:
            why = " and ".join(cause for cause, holds in causes.items() if holds)
            raise self._out_of_reach(
                f". Even unlimited stock gives a chance of only {ceiling:.1%}, because of the time for "
                f"{why}. Shorten that, or"
            )

    def _first_plan(self, goal: Goal) -> tuple[Draft, EvaluatedPlan]:
        """Step 1: plan by the estimates, and correct those by a rough evaluation until they agree with it."""
        draft = self.start.best(goal)
        for _ in range(_MOST_DRAFTS):
            evaluated, rough = draft, self.judge.roughly(goal, draft.stock)
            if self.start.calibrate(draft, rough.chances) <= _CLOSE_ENOUGH + rough.noise:
                break
            draft = self.start.best(goal)
            if np.array_equal(draft.stock, evaluated.stock):
                break
        return evaluated, rough

    def _secure(self, goal: Goal) -> None:
        """Find any plan that surely keeps the contract, so that an interrupted search has one to give."""
        for share in _SAFER:
            if self.judge.listener_has_no_plan:
                safer = replace(goal, most_loss=share * goal.most_loss)
                self.judge.roughly(goal, self.start.best(safer).stock)

    def _model_for(self, draft: Draft, rough: EvaluatedPlan, solved: bool = True) -> Model:
        """Vectors are solved if `evaluate` would take the chains for this plan."""
        scenario, method = self.options.scenario, self.judge.method
        by_choice = method is None and solved and by_chains(self.options.fleet._with_stock(draft.stock))
        if method == "refined" or by_choice:
            self._model = Model(self.options, SolvedVectors(scenario))
        else:
            self._model = Model(
                self.options, MixedVectors(self.options, draft, self.start.scale, rough, self.judge)
            )
        return self._model

    def _improve(
        self, goal: Goal, draft: Draft, rough: EvaluatedPlan, model: Model, polish: bool
    ) -> EvaluatedPlan:
        improver = Improver(model, draft.prices)
        with self._step(2):
            model.calibrate(goal, rough.stock, rough.losses)
            stock = improver.descend(goal, rough.stock)
            # Where one dear unit is a large step, the best plan may be nearer to a start on its other side.
            if model.source.is_cheap and (other := self.start.across_the_limit(goal, draft)) is not None:
                stock = min(
                    stock, improver.descend(goal, other), key=lambda stock: improver.rank(goal, stock)
                )
        with self._step(3):
            best = self._confirm(goal, stock, improver)
            if not best.is_allowed:
                raise self._out_of_reach(";")
            return self._polish(goal, best, model) if polish and nearby.is_small(model) else best

    def _confirm(self, goal: Goal, stock: Stock, improver: Improver) -> EvaluatedPlan:
        """Step 3: evaluate the plan in full, calibrate the model on that, and sweep again."""
        best = last = self.judge.in_full(goal, stock)
        evaluated, failures = {stock.tobytes()}, 0
        for _ in range(_MOST_EVALUATIONS - 1):
            improver.model.calibrate(goal, last.stock, last.losses)
            failures += not last.is_allowed
            # After each failure, aim further past the limit. Solved plans have no noise to go by.
            doubt = max(last.noise, last.rank.breach if failures > 2 else 0)
            allowances = [-_MARGIN * doubt * (2**failures - 1)]
            if best.is_allowed and last.noise and improver.model.source.is_cheap:
                allowances.append(_LEEWAY * last.noise)
            for allowance in allowances:
                aim = replace(goal, most_loss=goal.most_loss + allowance)
                stock = improver.descend(aim, last.stock)
                promising = not best.is_allowed or improver.gains(improver.rank(aim, stock), best.rank)
                if promising and stock.tobytes() not in evaluated:
                    evaluated.add(stock.tobytes())
                    last = self.judge.in_full(goal, stock)
                    best = min(best, last, key=lambda found: found.rank)
                    break
            else:  # there is nothing new to evaluate
                if best.is_allowed:
                    break
        return best

    def _polish(self, goal: Goal, best: EvaluatedPlan, model: Model) -> EvaluatedPlan:
        """For a tiny fleet: evaluate every nearby plan that could be better."""
        judged = {best.stock.tobytes()}
        for _ in range(_MOST_EVALUATIONS):
            before = best
            model.calibrate(goal, best.stock, best.losses, FINE)
            for stock, best_possible in nearby.rivals(model, goal, best.stock):
                if best_possible < best.rank and stock.tobytes() not in judged:
                    judged.add(stock.tobytes())
                    best = min(best, self.judge.in_full(goal, stock), key=lambda found: found.rank)
            if best is before:
                break
        return best

    def _out_of_reach(self, cause: str) -> InputError:
        s = self.options.fleet
        return InputError(
            f"confidence: found no stock that gives P(A ≥ {s.target:.10g}) ≥ {s.confidence:.10g} for every "
            f"{s.scope}{cause} lower the confidence or the target"
        )
