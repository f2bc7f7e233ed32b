"""Rough vectors choose the few stocks of each family that are worth sampling in full.

A stock's *merit* is the change in loss + λ × the change in cost, with the other families as they are. λ is
the price of money at which the families' best stocks add up to the best plan.
"""

from __future__ import annotations

import numpy as np

from .._analysis.vectors.sampled import SampledVectors
from .._analysis.vectors.source import ROUGH, others
from .._scenario.arrays import Floats
from .goals import Goal
from .model import Model, Stock

_SHORTLIST = 7  # stocks of a family that get a full vector in one sweep
_PRICES_TRIED = 60  # exchange rates between money and loss, at quantiles of those that the moves offer
_KICKS, _STEPS = 4, 4  # other basins tried for a family, and steps down into each


class Screen:
    """`options` holds some stocks for each family, of which the first is its present one."""

    def __init__(self, model: Model, goal: Goal, stock: Stock, options: list[Stock]) -> None:
        self._model, self._goal, self._options = model, goal, options
        self._groups = groups = model.groups(stock)
        self._rests = others(model.plan_vectors(stock, groups.first))
        now = model.plan_losses(goal, stock)[groups.first]
        present = model.plan_vectors(stock, groups.first, ROUGH)
        self._offsets = now - model.losses_of(goal, present * self._rests, groups.first)
        self._now = goal.total(now, groups.settlements)

        changes = self._changes(list(enumerate(options)))
        slopes = np.concatenate([abs(loss[cost != 0] / cost[cost != 0]) for cost, loss in changes])
        prices = np.quantile(np.append(slopes[slopes > 0], 1e-300), np.linspace(0, 1, _PRICES_TRIED))
        picks = [
            np.array(change)[:, (change[1] + prices[:, None] * change[0]).argmin(axis=1)]
            for change in changes
        ]
        cost, loss = np.sum(picks, axis=0)
        self._price = prices[goal.order(model.cost(stock) + cost, self._now + loss)[0]]

    def _changes(self, options: list[tuple[int, Stock]]) -> list[tuple[Floats, Floats]]:
        """For each (family, its stocks): the changes in cost and in loss."""
        model, groups, found = self._model, self._groups, []
        for (family, stocks), vectors in zip(
            options, model.vectors(options, groups.first, ROUGH), strict=True
        ):
            losses = (
                model.losses_of(self._goal, vectors * self._rests[family], groups.first)
                + self._offsets[family]
            )
            cost = (stocks - self._options[family][0]).sum(axis=2) @ model.price[model.families[family]]
            found.append((cost, self._goal.total(losses, groups.settlements) - self._now))
        return found

    def _merits(self, options: list[tuple[int, Stock]]) -> list[Floats]:
        return [loss + self._price * cost for cost, loss in self._changes(options)]

    def shortlists(self, also: list[list[Stock]] | None = None) -> list[Stock]:
        """Each family's best, its best dearer and cheaper one, and all whose full vectors are known."""
        source, found = self._model.source, []
        alike = np.array(self._model.like_sites(np.concatenate([stocks[0] for stocks in self._options])))
        assert isinstance(source, SampledVectors)
        for family, (cost, loss) in enumerate(self._changes(list(enumerate(self._options)))):
            stocks, order = self._options[family], np.argsort(loss + self._price * cost, kind="stable")
            kept = sorted({0, *order[:_SHORTLIST], *order[cost[order] > 0][:1], *order[cost[order] < 0][:1]})
            known = [
                s
                for s in source.sampled_in_full(family)
                if self._goal.scenario.scope == "fleet" or (s == s[:, alike]).all()
            ]
            found.append(
                self._model.allowed(
                    family, np.array([*stocks[kept], *known, *(also[family] if also else ())])
                )
            )
        return found

    def other_basins(self) -> list[list[Stock]]:
        """For each family with children: other stocks of its top part, with the rest adjusted to them.

        A unit less of a dear parent often pays only with several more of its children, which no single move
        finds.
        """
        walkers = []
        for family, merit in enumerate(self._merits(list(enumerate(self._options)))):
            stocks, by_total = self._options[family], dict[int, Stock]()
            for stock in stocks[np.argsort(merit, kind="stable")] if stocks.shape[1] > 1 else ():
                if (stock[0] != stocks[0, 0]).any():
                    by_total.setdefault(stock[0].sum(), stock)
            totals = sorted(by_total, key=lambda total: (abs(total - stocks[0, 0].sum()), total))
            walkers += [(family, by_total[total]) for total in totals[:_KICKS]]
        found: list[list[Stock]] = [[] for _ in self._options]
        for step in range(_STEPS if walkers else 0):
            nearby = [(family, self._steps_from(family, stock)) for family, stock in walkers]
            moved = []
            for (family, stocks), merit in zip(nearby, self._merits(nearby), strict=True):
                stock = stocks[0].copy()
                for part in range(len(stock)):  # each part takes its best step
                    own = np.where((stocks[:, part] != stocks[0, part]).any(axis=1), merit, np.inf)
                    stock[part] = stocks[own.argmin(), part] if own.min() < merit[0] else stock[part]
                if step == _STEPS - 1 or merit.argmin() == 0:
                    found[family].append(stocks[merit.argmin()])
                else:
                    moved.append((family, stock if step == 0 else stocks[merit.argmin()]))
            if not (walkers := moved):
                break
        return found

    def _steps_from(self, family: int, stock: Stock) -> Stock:
        """The stock itself, and the moves of a single part from it, but none back to the present top."""
        present = self._options[family][0]
        changes = self._options[family] - present
        signs = np.sign(changes).reshape(len(changes), -1)
        simple = (changes.any(axis=2).sum(axis=1) <= 1) & (
            (signs.max(axis=1) <= 0) | (signs.min(axis=1) >= 0)
        )
        stocks = self._model.allowed(family, stock + np.concatenate([changes[simple], -changes[simple]]))
        return stocks[(stocks[:, 0] != present[0]).any(axis=1)]
