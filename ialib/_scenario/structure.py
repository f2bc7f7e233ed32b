"""The two trees of a scenario, of suppliers and of parents, and what can be wrong with them."""

from collections import Counter
from collections.abc import Sequence

from .._runtime.errors import hint, listed, shown
from . import limits
from .items import Item
from .sites import DEPOT, Base, Hub, departures, stays_home

_ROUNDING = 0.01  # by which the chances of an item's children may exceed 1, since MTBFs are rounded
_MOST_PROBLEMS = 50


def parents(items: Sequence[Item]) -> list[int]:
    """The position of each item's parent; −1 at the top."""
    position = {item.name: n for n, item in enumerate(items)}
    return [-1 if item.parent is None else position[item.parent] for item in items]


def suppliers(bases: Sequence[Base], hubs: Sequence[Hub]) -> list[int]:
    """The position of each site's supplier, among the depot, the bases and the hubs; −1 for the depot."""
    position = {hub.name: 1 + len(bases) + n for n, hub in enumerate(hubs)}
    sites: list[Base | Hub] = [*bases, *hubs]
    return [-1, *(0 if site.supplied_by is None else position[site.supplied_by] for site in sites)]


def ancestors(above: Sequence[int], node: int) -> list[int]:
    """From the nearest up, and one further than the limit allows."""
    found: list[int] = []
    while (node := above[node]) >= 0 and len(found) <= limits.MAX_DEPTH:
        found.append(node)
    return found


def _tangles(above: Sequence[int], names: Sequence[str], what: str) -> list[tuple[int, str]]:
    """The first node that is in a loop, or else the first that is too deep."""
    deep = (n for n in range(len(above)) if len(ancestors(above, n)) > limits.MAX_DEPTH)
    if (node := next(deep, None)) is None:
        return []
    seen: dict[int, None] = {}
    while node >= 0 and node not in seen:
        seen[node], node = None, above[node]
    path = list(seen)
    if node < 0:
        return [(path[0], f"there are more than the limit of {limits.MAX_DEPTH} levels of {what} above it")]
    return [(node, f"the {what} form a loop: {listed(names[n] for n in path[path.index(node) :])}")]


def child_chance(child: Item, parent: Item) -> float:
    """That a repair of the parent needs this child."""
    return child.quantity * parent.mtbf / child.mtbf


def parent_problems(items: Sequence[Item]) -> list[tuple[int, str]]:
    """(an item's position, what is wrong with its place among parents and children)."""
    if not (children := [n for n, item in enumerate(items) if item.parent is not None]):
        return []
    names = Counter(item.name for item in items)
    problems = []
    for n in [n for n in children if names[str(items[n].parent)] != 1][:_MOST_PROBLEMS]:
        name = str(items[n].parent)
        cause = f"{names[name]} items have that name" if names[name] else hint(name, names)
        problems.append((n, f"{'unclear' if names[name] else 'unknown'} parent {shown(name)}; {cause}"))
    if problems or (problems := _tangles(above := parents(items), [item.name for item in items], "parents")):
        return problems
    chances: dict[int, float] = {}
    for n in children:
        chances[above[n]] = chances.get(above[n], 0.0) + child_chance(items[n], items[above[n]])
    return [
        (
            n,
            f"its parts fail {total:.3g} times as often as it does; "
            f"its mtbf can be at most {items[n].mtbf / total:.6g}",
        )
        for n, total in chances.items()
        if total > 1 + _ROUNDING
    ]


def site_problems(bases: Sequence[Base], hubs: Sequence[Hub], horizon: float, first_only: bool) -> list[str]:
    sites: list[Base | Hub] = [*bases, *hubs]
    labels = ["the depot", *(f"{type(site).__name__.lower()} {shown(site.name)}" for site in sites)]
    names, known = Counter(site.name for site in sites), [hub.name for hub in hubs]
    problems = [
        f"bases{' and hubs' * bool(hubs)}: {n} are named {shown(name)}" for name, n in names.items() if n > 1
    ]
    for site, label in zip(sites, labels[1:], strict=True):
        if (name := site.supplied_by) is not None and name not in known and len(problems) < _MOST_PROBLEMS:
            cause = "that is a base, and only hubs supply" if name in names else hint(name, [*known, DEPOT])
            problems.append(f"{label}, supplied_by: unknown hub {shown(name)}; {cause}")
    if not problems:
        tangles = _tangles(suppliers(bases, hubs), [DEPOT, *names], "suppliers")
        problems += [f"{labels[n]}, supplied_by: {cause}" for n, cause in tangles]
    if (systems := sum(base.systems for base in bases)) > limits.MAX_SYSTEMS:
        problems.append(f"systems: {systems:,} in all is above the limit of {limits.MAX_SYSTEMS:,}")
    leaves = departures(bases)
    return problems + [
        f"base {shown(base.name)}, home_time: the first period of {horizon:g} hours passes with no time "
        "away, and so has no availability; use start = 'steady', or a longer horizon"
        for base in bases
        if first_only and base.name in leaves and stays_home(base, leaves[base.name], horizon)
    ]
