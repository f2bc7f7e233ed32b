"""The event loop: one family at a time, from its failures to the outages of the systems.

Potential failures come from one Poisson stream at the highest possible rate. Each is given to a system, and
is dropped if that system is at home, is down for this item, or lacks the unit that would fail (thinning:
Lewis and Shedler, 1979). A failure starts a chain of steps, all at the same instant:

1. A *claim* is made on a site's shelf. It is served at once, or waits in that item's queue there.
2. The broken part is repaired there, or scrapped if this is the depot. Otherwise the site orders one from its
   supplier, which is a claim there, and the broken part goes along.
3. A repair may need a child, which is a claim for that child at the same site, and leaves a broken child.

Serving a claim schedules one event: a hole is closed, a shipment arrives, or a repair ends.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._runtime.jit import hot, inner, jit
from .._scenario.arrays import AT_DEPOT, Floats, Ints
from .._scenario.limits import MAX_DEPTH
from .deployments import is_away, next_return
from .draws import Lane, Ticket, derived, duration, gamma, remainder, uniform
from .heap import pop, push
from .network import Network, Records
from .openings import DRAWN, HOLE, IN_TRANSIT, ORDER, REPAIR, UNSENT, WAITING, Today, draw_state
from .stretches import WARM_UP, in_order, in_strata, mean_warm_up

# The events: a part reaches a shelf, a hole in a system is closed, or a base comes home and sends an order.
_ARRIVE, _CLOSE, _SEND = range(3)
# An event is stored as one number: two bits for its kind, these for its site or system, and then its part.
_PLACE_BITS = 18

# Each random number has a fixed index under its key. These are drawn from the key of a failure.
_GAP, _SYSTEM, _UNIT, _SERVING, _WHERE, _WHICH_CHILD, _REPAIRING, _NEXT_STEP = range(8)
# These are drawn from the key of a stretch. They are negative, because its failures take the indices from 0.
_TRUE_RATE, _WARM_UP, _RANK, _OPENING = (-2, -3, -4, -5)
_ORDER_OF_STRETCHES = -2  # from the key of a family
_NEXT_IN_OPENING = -2  # from the key of an opening state, whose waiting claims take the indices from 0

# A claim is a backorder while it waits. Its claimant is a system (HOLE), a site below (ORDER), or the part
# under repair (REPAIR). `behind` is the slot of the next claim in the same queue.
CLAIM = np.dtype([("kind", "i4"), ("claimant", "i4"), ("behind", "i8"), ("key", "u8")])
OUTAGE = np.dtype([("system", "i4"), ("family", "i4"), ("start", "f8"), ("end", "f8")])
NO_ROOM_FOR_EVENTS, NO_ROOM_FOR_OUTAGES = -1, -2


class Course(NamedTuple):
    """How one run is cut into *stretches*, each of which has its own true failure rates and start."""

    periods: int
    stretch: int  # periods in each
    warm: bool  # whether a warm-up precedes each
    repeat: int  # periods after which the deployments start afresh
    today: Today  # the state from which some families start each stretch


# Repairs are long and many, and the other events short and few. In a heap of their own, those stay cheap
# however large the fleet is.
_REPAIRS, _OTHERS = range(2)
_TALLY = np.dtype(
    [
        ("in_heap", "i8", 2),  # the events in each heap
        ("events", "i8"),  # the events in both
        ("claims", "i8"),  # the slots for claims that have been used so far
        ("free", "i8"),  # the first of a linked list of slots that are free again, or −1
        ("outages", "i8"),
    ]
)
# One failure adds at most an event or a claim at each site on the way up, and one for each level of SRUs.
_ROOM_FOR_A_FAILURE = 2 * (MAX_DEPTH + 2)


class _Family(NamedTuple):
    """One family and its state. Once its events are done, all shelves are full and no system has a hole."""

    number: int
    parts: Records
    installed: Any  # by site: the units of the LRU in each system
    prevented: Floats  # by site: the failures that holes have prevented; empty if they are not counted
    lane: Lane
    shift: float  # the time at which the deployments' schedule began
    shelf: Ints  # parts × sites, flat: the count, which is negative while claims wait
    first: Ints  # the ends of each shelf's queue, a linked list of claims
    last: Ints
    claims: Records
    holes: Ints  # by system
    since: Floats  # by system: the time at which its latest hole opened
    times: Floats  # the heaps, a row each
    codes: Ints
    tally: Any  # one record of _TALLY


@hot
def _schedule(f: _Family, time: float, event: int, place: int, part: int, heap: int = _OTHERS) -> None:
    code = event | place << 2 | part << (2 + _PLACE_BITS)
    push(f.times[heap], f.codes[heap], f.tally.in_heap[heap], time, code)
    f.tally.in_heap[heap] += 1
    f.tally.events += 1


@hot
def _schedule_repair(f: _Family, done: float, site: int, part: int) -> None:
    _schedule(f, done, _ARRIVE, site, part, _REPAIRS)


@hot
def _take_next(f: _Family, heap: int) -> tuple[int, int, int]:
    """Remove a heap's earliest event, and return what it is, where, and of which part."""
    code = f.codes[heap, 0]
    f.tally.events -= 1
    f.tally.in_heap[heap] -= 1
    pop(f.times[heap], f.codes[heap], f.tally.in_heap[heap])
    return code & 3, (code >> 2) & ((1 << _PLACE_BITS) - 1), code >> (2 + _PLACE_BITS)


@hot
def _hold(f: _Family, kind: int, who: int, ticket: Ticket) -> int:
    """Store a claim in a free slot, and return the slot."""
    slot = f.tally.free
    if slot < 0:
        slot = f.tally.claims
        f.tally.claims += 1
    else:
        f.tally.free = f.claims[slot].behind
    f.claims[slot].kind = kind
    f.claims[slot].who = who
    f.claims[slot].ticket = ticket
    return slot


@hot
def _release(f: _Family, slot: int) -> tuple[int, int, Ticket]:
    """Free a claim's slot, and return the claim."""
    claim = f.claims[slot]
    claim.behind = f.tally.free
    f.tally.free = slot
    return claim.kind, claim.who, claim.ticket


@hot
def _ship(net: Network, f: _Family, part: int, site: int, arrival: float) -> None:
    """Schedule a shipment's arrival. If its base is away at that time, the shipment waits for it."""
    if is_away(net.sites[site], arrival - f.shift):
        arrival = next_return(net.sites[site], arrival - f.shift) + f.shift
    _schedule(f, arrival, _ARRIVE, site, part)


@hot
def _serve(
    net: Network, f: _Family, kind: int, who: int, ticket: Ticket, part: int, site: int, now: float
) -> None:
    """Hand a part to a claimant, which then fits it, has it shipped, or uses it in a repair."""
    if kind == HOLE:
        _schedule(f, now + f.parts[0].replace_time, _CLOSE, who, 0)
    elif kind == ORDER:
        ship_time = net.sites[who].ship_time * duration(ticket, _SERVING, net.ship_distribution, f.lane)
        _ship(net, f, part, who, now + ship_time)
    elif kind == REPAIR:
        mean = f.parts[who].repair_time[net.sites[site].kind]
        repair_time = mean * duration(ticket, _SERVING, net.repair_distribution, f.lane)
        _schedule_repair(f, now + repair_time, site, who)


@hot
def _claim(
    net: Network, f: _Family, kind: int, who: int, ticket: Ticket, part: int, site: int, now: float
) -> None:
    """Serve a claim from the shelf, or put it at the end of the queue if the shelf is empty."""
    cell = part * len(net.sites) + site
    f.shelf[cell] -= 1
    if kind == HOLE:
        if f.shelf[cell] >= 0 and f.parts[0].replace_time == 0:
            return
        f.holes[who] += 1
        f.since[who] = now
    if f.shelf[cell] >= 0:
        _serve(net, f, kind, who, ticket, part, site, now)
        return
    slot = _hold(f, kind, who, ticket)
    if f.shelf[cell] == -1:
        f.first[cell] = slot
    else:
        f.claims[f.last[cell]].behind = slot
    f.last[cell] = slot


@hot
def _child(f: _Family, part: int, ticket: Ticket) -> int:
    """Draw the SRU that a repair of this part needs. The result is 0 if it needs none."""
    child = f.parts[part].first_child
    u = uniform(ticket, _WHICH_CHILD, f.lane) if child else 0.0
    while child and u >= f.parts[child].chance:
        u -= f.parts[child].chance
        child = f.parts[child].next_sibling
    return child


@hot
def _exchange(
    net: Network, f: _Family, kind: int, who: int, ticket: Ticket, part: int, site: int, now: float
) -> None:
    """Claim a good part and hand in a broken one, and repeat that until a broken part stays where it is."""
    while True:
        _claim(net, f, kind, who, ticket, part, site, now)
        ticket = derived(ticket, _NEXT_STEP)
        here = net.sites[site]
        share = f.parts[part].repair_share[here.kind]
        repaired = share == 1 or (share > 0 and uniform(ticket, _WHERE, f.lane) < share)
        child = _child(f, part, ticket) if repaired else 0
        if child:
            kind, who, part = REPAIR, part, child
        elif repaired or here.kind == AT_DEPOT:
            mean = f.parts[part].repair_time[here.kind] if repaired else f.parts[part].purchase_time
            turnaround = mean * duration(ticket, _REPAIRING, net.repair_distribution, f.lane)
            _schedule_repair(f, now + turnaround, site, part)
            return
        elif is_away(here, now - f.shift):
            back_home = next_return(here, now - f.shift) + f.shift
            _schedule(f, back_home, _SEND, site, _hold(f, ORDER, part, ticket))
            return
        else:
            kind, who, site = ORDER, site, here.supplier


@hot
def _struck(net: Network, f: _Family, ticket: Ticket, now: float, counts: bool) -> int:
    """The system in which a potential failure happens, or −1 if it does not."""
    # The alias method: the whole part of u picks a row of the table, and its fraction one of two systems.
    u = uniform(ticket, _SYSTEM, f.lane) * len(net.systems)
    system = int(u) if u - int(u) < net.systems[int(u)].cutoff else np.int64(net.systems[int(u)].alias)
    top = f.parts[0]
    site = net.systems[system].site
    holes = f.holes[system]
    if net.sites[site].cycle > 0 and not is_away(net.sites[site], now - f.shift):
        return -1
    working = f.installed[site] - holes if holes <= top.redundant else 0
    if holes and counts and len(f.prevented):
        f.prevented[site] += (f.installed[site] - working) / top.quantity
    if working == top.quantity and top.keep == 1:
        return int(system)
    return int(system) if uniform(ticket, _UNIT, f.lane) < top.keep * working / top.quantity else -1


@hot
def _arrive(net: Network, f: _Family, part: int, site: int, now: float) -> None:
    """A part reaches a shelf, and goes to the oldest claim if there is one."""
    cell = part * len(net.sites) + site
    f.shelf[cell] += 1
    if f.shelf[cell] <= 0:
        slot = f.first[cell]
        f.first[cell] = f.claims[slot].behind
        kind, who, ticket = _release(f, slot)
        _serve(net, f, kind, who, ticket, part, site, now)


@hot
def _close(f: _Family, system: int, now: float, start: float, end: float, outages: Records) -> None:
    """Close a hole. If the system comes up, record the part of its outage between `start` and `end`."""
    f.holes[system] -= 1
    down, up = max(f.since[system], start), min(now, end)
    if f.holes[system] == f.parts[0].redundant and up > down:
        outage = outages[f.tally.outages]
        outage.system, outage.family = system, f.number
        outage.start, outage.end = down, up
        f.tally.outages += 1


@hot
def _system_with_a_hole(f: _Family, site: int, first: int, systems: int, ticket: Ticket) -> int:
    """One of a base's systems that is not down for this item, in proportion to its working units."""
    top, installed = f.parts[0], f.installed[site]
    while True:
        ticket = derived(ticket, _NEXT_STEP)
        system = first + int(uniform(ticket, _SYSTEM, f.lane) * systems)
        if f.holes[system] <= top.redundant and uniform(ticket, _UNIT, f.lane) * installed >= f.holes[system]:
            return system


@hot
def _unsent(drawn: Records) -> int:
    total = 0
    for part in range(drawn.shape[0]):
        for site in range(drawn.shape[1]):
            total += drawn[part, site].away[UNSENT]
    return total


@inner
def _open(
    net: Network,
    f: _Family,
    today: Today,
    state: Records,
    drawn: Records,
    waiting: Records,
    most: int,
    ticket: Ticket,
    now: float,
) -> bool:
    """Put a drawn state in place, and return whether there was room for its events and claims.

    Of each group of parts that are away, only the first `most` come back.
    """
    for part in range(len(f.parts)):
        for site in range(len(net.sites)):
            f.shelf[part * len(net.sites) + site] = max(drawn[part, site].net, 0)
    for n in range(len(waiting)):
        claim = waiting[n]
        own = derived(ticket, n)
        if max(f.tally.events, f.tally.claims) + _ROOM_FOR_A_FAILURE > len(f.claims):
            return False
        who = claim.who
        base = net.sites[claim.site]
        if claim.kind == HOLE:
            who = _system_with_a_hole(f, claim.site, base.first_system, base.systems, own)
        _claim(net, f, claim.kind, who, own, claim.part, claim.site, now)
    for part in range(len(f.parts)):
        for site in range(len(net.sites)):
            here = net.sites[site]
            for _ in range(state[part, site].fitting):
                if f.tally.events + _ROOM_FOR_A_FAILURE > len(f.claims):
                    return False
                ticket = derived(ticket, _NEXT_IN_OPENING)
                system = _system_with_a_hole(f, site, here.first_system, here.systems, ticket)
                f.holes[system] += 1
                f.since[system] = now
                time_left = f.parts[0].replace_time * uniform(ticket, _SERVING, f.lane)
                _schedule(f, now + time_left, _CLOSE, system, 0)
            # The mean time of each way to be away: IN_REPAIR, ON_ORDER, IN_TRANSIT and UNSENT.
            means = f.parts[part].repair_time[here.kind], f.parts[part].purchase_time, here.ship_time, 0.0
            for way in range(4):
                away = drawn[part, site].away[way]
                hazard = 0.0
                for n in range(away if way == UNSENT else min(away, most)):
                    if max(f.tally.events, f.tally.claims) + _ROOM_FOR_A_FAILURE > len(f.claims):
                        return False
                    # The gaps between ordered exponential times are exponential themselves (Rényi, 1953).
                    ticket = derived(ticket, _NEXT_IN_OPENING)
                    hazard -= math.log(uniform(ticket, _REPAIRING, f.lane)) / (away - n)
                    due = now + means[way] * remainder(today.remainders[int(way == IN_TRANSIT)], hazard)
                    if way == IN_TRANSIT:
                        _ship(net, f, part, site, due)
                    elif way == UNSENT:
                        back = next_return(here, now - f.shift) + f.shift
                        _schedule(f, max(back, now), _SEND, site, _hold(f, ORDER, part, ticket))
                    else:
                        _schedule_repair(f, due, site, part)
    return True


@hot
def _stretch(
    net: Network,
    f: _Family,
    stream: Ticket,
    true_rate: float,
    warm: bool,
    start: float,
    end: float,
    outages: Records,
) -> int:
    """Simulate failures until `end`, and then let the parts that are under way come home.

    The result is 0, or one of the NO_ROOM codes.
    """
    top = f.parts[0]
    drawn = 0
    gap = 1 / true_rate
    warm_up = 0.0
    if warm:
        spread = (WARM_UP[1] - WARM_UP[0]) * (uniform(stream, _WARM_UP, f.lane) - 0.5)
        warm_up = mean_warm_up(top.turnaround, top.stretch) + spread * top.turnaround
    failure = derived(stream, drawn)
    clock = start - warm_up - gap * math.log(uniform(failure, _GAP, f.lane))
    while clock < end or f.tally.events:
        if max(f.tally.events, f.tally.claims) + _ROOM_FOR_A_FAILURE > len(f.claims):
            return NO_ROOM_FOR_EVENTS
        heap = int(f.times[_OTHERS, 0] < f.times[_REPAIRS, 0])
        now = f.times[heap, 0]
        if now <= clock or clock >= end:
            event, place, part = _take_next(f, heap)
            if event == _ARRIVE:
                _arrive(net, f, part, place, now)
                continue
            if event == _CLOSE:
                if f.tally.outages == len(outages):
                    return NO_ROOM_FOR_OUTAGES
                _close(f, place, now, start, end, outages)
                continue
            kind, part, ticket = _release(f, part)  # the base is home, and sends its order
            who, site = place, net.sites[place].supplier
        else:
            now = clock
            ticket = failure
            drawn += 1
            failure = derived(stream, drawn)
            clock -= gap * math.log(uniform(failure, _GAP, f.lane))
            who = _struck(net, f, ticket, now, now >= start)
            if who < 0:
                continue
            kind, part, site = HOLE, 0, net.systems[who].site
        _exchange(net, f, kind, who, ticket, part, site, now)
    return 0


@hot
def _replay(outages: Records, first: int, last: int, later: float, tally: Any) -> None:
    """Append a copy of the outages from `first` up to `last`, shifted in time by `later`."""
    for n in range(first, last):
        outage, copy = outages[n], outages[tally.outages + n - first]
        copy.system, copy.family = outage.system, outage.family
        copy.start, copy.end = outage.start + later, outage.end + later
    tally.outages += last - first


@jit
def simulate(
    net: Network,
    first: int,
    last: int,
    course: Course,
    key: Ticket,
    room: int,
    outages: Records,
    prevented: Floats,
) -> int:
    """Write the outages of families `first` up to `last`, and return their number or a NO_ROOM code.

    `room` is the most events, and the most claims, that can be held at once. A family's outages of one system
    never overlap. If `prevented` has a column for each site, each family's row gets the failures that did not
    happen there, for lack of a unit or of a running system.
    """
    cells = 0
    for family in range(first, last):
        cells = max(cells, (net.families[family + 1] - net.families[family]) * len(net.sites))
    shelf = np.empty(cells, np.int64)
    heads, tails = np.empty(cells, np.int64), np.empty(cells, np.int64)
    holes, since = np.zeros(len(net.systems), np.int64), np.empty(len(net.systems))
    claims = np.empty(room, CLAIM)
    times, codes = np.empty((2, room + 1)), np.empty((2, room + 1), np.int64)
    times[_REPAIRS, 0] = times[_OTHERS, 0] = math.inf
    tallies = np.zeros(1, _TALLY)
    tally = tallies[0]  # a view, which lives as long as `tallies` is in use
    tally.free = -1
    today = course.today
    waiting = np.empty(today.most_claims, WAITING)
    plain = in_order(course.periods, course.stretch)
    for family in range(first, last):
        members = slice(net.families[family], net.families[family + 1])
        parts = net.parts[members]
        for cell in range(len(parts) * len(net.sites)):
            shelf[cell] = net.stock[net.families[family] + cell // len(net.sites), cell % len(net.sites)]
        prevented[family].fill(0.0)
        top = parts[0]
        ticket = derived(key, top.item)
        is_given = today.is_given[family]
        stock, state = net.stock[members], today.state[members]
        drawn = np.empty((len(parts) if is_given else 0, len(net.sites)), DRAWN)
        length = top.stretch if top.stretch else course.stretch
        played_at = played_from = played_to = 0  # the latest history: its place in the run, and its outages
        for stretch in in_strata(top, derived(ticket, _ORDER_OF_STRETCHES)) if top.stretch else plain:
            if stretch.is_replay:
                if tally.outages + played_to - played_from > len(outages):
                    return NO_ROOM_FOR_OUTAGES
                _replay(outages, played_from, played_to, stretch.begin - played_at, tally)
                continue
            played_at, played_from = stretch.begin, tally.outages
            stream = derived(ticket, stretch.stream)
            shift = float(stretch.begin - stretch.begin % course.repeat)
            f = _Family(
                family,
                parts,
                net.installed[family],
                prevented[family],
                stretch.lane,
                shift,
                shelf,
                heads,
                tails,
                claims,
                holes,
                since,
                times,
                codes,
                tally,
            )
            start = stretch.begin + today.elapsed
            end = float(min(stretch.begin + length, course.periods))
            factor = 1.0
            if top.uncertainty:
                rank = stretch.lowest_rank + stretch.ranks * uniform(stream, _RANK, f.lane)
                factor = gamma(derived(stream, _TRUE_RATE), top.uncertainty, rank, f.lane)
            if is_given:
                own = derived(stream, _OPENING)
                size, _, _, _ = draw_state(
                    parts, stock, state, net.sites, today.downward, factor, own, drawn, waiting
                )
                # Only the returns that can be needed are scheduled: one for each claim, and one for each
                # failure. A Poisson count exceeds mean + 6 √mean + 12 in less than 1e-9 of the periods.
                failures = factor * top.rate * (end - start)
                most = size + int(failures + 6 * math.sqrt(failures)) + 12 + _unsent(drawn)
                own = derived(own, _NEXT_IN_OPENING)
                if not _open(net, f, today, state, drawn, waiting[:size], most, own, start):
                    return NO_ROOM_FOR_EVENTS
            warm = course.warm and not is_given
            lacking = _stretch(net, f, stream, factor * top.rate, warm, start, end, outages)
            if lacking:
                return lacking
            played_to = tally.outages
    return tallies[0].outages
