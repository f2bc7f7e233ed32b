"""A plain simulator of one item, with hubs and deployments, that can be stopped to look at its state.

It shares no code with ialib. Times are exponential, each system has one unit, and fitting takes no time.
"""

import heapq
from collections import Counter, deque
from itertools import count


class Fleet:
    def __init__(self, scenario, random):
        (self.item,) = scenario.items
        self.random, self.now, self._events, self._order = random, 0.0, [], count()
        self.sites = {site.name: site for site in (*scenario.bases, *scenario.hubs)}
        self.bases = {base.name: base for base in scenario.bases}
        self.shelf = {
            name: self.item.base_stock if name in self.bases else self.item.hub_stock for name in self.sites
        }
        self.shelf["depot"] = self.item.depot_stock
        self.queue = {name: deque() for name in self.shelf}
        self.counts = {
            name: Counter() for name in ("in_repair", "in_transit", "unsent", "missing", "waiting")
        }
        self.lost = Counter()  # system-hours while away
        cv = scenario.mtbf_uncertainty
        self.rate = (random.gamma(cv**-2, cv**2) if cv else 1) / self.item.mtbf
        self.left = {}  # when each deployed base last left
        self.is_away = dict.fromkeys(self.bases, True)
        for base in scenario.bases:
            self._at(random.exponential(self._gap(base)), self._fail, base)
            if base.home_time:
                self._at(random.uniform(0, base.away_time + base.home_time), self._leave, base)

    def run_until(self, end):
        while self._events[0][0] < end:
            time, _, action, argument = heapq.heappop(self._events)
            self._advance(time)
            action(argument)
        self._advance(end)

    def state(self):
        """The keywords of a forecast."""
        state = {name: {self.item.name: dict(+counts)} for name, counts in self.counts.items()}
        state["downtime"] = {name: self.lost[name] / base.systems for name, base in self.bases.items()}
        return state | (
            {"since_departure": {n: self.now - t for n, t in self.left.items()}} if self.left else {}
        )

    def _advance(self, time):
        for name in self.bases:
            self.lost[name] += (time - self.now) * self.counts["missing"][name] * self.is_away[name]
        self.now = time

    def _at(self, delay, action, argument):
        heapq.heappush(self._events, (self.now + delay, next(self._order), action, argument))

    def _gap(self, base):
        share_away = base.away_time / (base.away_time + base.home_time) if base.home_time else 1
        return 1 / (self.rate * base.systems * base.operating_hours / 8760 / share_away)

    def _fail(self, base):
        self._at(self.random.exponential(self._gap(base)), self._fail, base)
        if (
            self.is_away[base.name]
            and self.random.uniform(0, base.systems) > self.counts["missing"][base.name]
        ):
            self.counts["missing"][base.name] += 1
            self._claim(base.name, base.name)
            if base.name in self.left:
                self.counts["unsent"][base.name] += 1
            else:
                self._send(base.name)

    def _send(self, site):
        """Order a good part, and send the broken one up to the depot."""
        while site != "depot":
            supplier = self.sites[site].supplied_by or "depot"
            self.counts["waiting"][site] += 1
            self._claim(supplier, site)
            site = supplier
        self.counts["in_repair"]["depot"] += 1
        self._at(self.random.exponential(self.item.repair_time), self._repaired, "depot")

    def _claim(self, site, who):
        self.queue[site].append(who)
        self._serve(site)

    def _serve(self, site):
        if self.shelf[site] and self.queue[site]:
            self.shelf[site] -= 1
            who = self.queue[site].popleft()
            self.counts["missing" if who == site else "waiting"][who] -= 1
            if who != site:
                self.counts["in_transit"][who] += 1
                self._at(self.random.exponential(self.sites[who].ship_time), self._arrive, who)

    def _repaired(self, site):
        self.counts["in_repair"][site] -= 1
        self.shelf[site] += 1
        self._serve(site)

    def _arrive(self, site):
        if site in self.left and self.is_away[site]:
            self._at(self.left[site] + self.bases[site].away_time - self.now + 1e-6, self._arrive, site)
            return
        self.counts["in_transit"][site] -= 1
        self.shelf[site] += 1
        self._serve(site)

    def _leave(self, base):
        self.left[base.name], self.is_away[base.name] = self.now, True
        self._at(base.away_time, self._return, base)
        self._at(base.away_time + base.home_time, self._leave, base)

    def _return(self, base):
        self.is_away[base.name] = False
        for _ in range(self.counts["unsent"].pop(base.name, 0)):
            self._send(base.name)
