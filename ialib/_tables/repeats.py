"""Several rows for one part: one for each site, assembly or failure mode."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from .._errors import InputError, listed, refuse
from .._scenario import units
from .._scenario.account import ROWS, setting
from .choice import PART_NUMBER, bases_advice, site_like
from .column import Column, says_nothing, text_of
from .ledger import Ledger, rows
from .lines import Line, by_slot
from .mapping import Sites
from .spellings import DEPOT, SITE, fold

REPEATED = "repeated parts"  # the key of the doubt
_MODE = re.compile(
    r"(failure|fault)?modes?(description|id|name)?|(ausfall|fehler)(art|modus)|modededefaillance|faalwijze"
)
_MOST_NAMED = 5  # parts in one warning


@dataclass
class Repeats:
    """The lines of each part, and what sets a part's lines apart."""

    lines: list[Line]
    columns: list[Column]
    sites: Sites
    pool: bool
    ledger: Ledger

    def __post_init__(self) -> None:
        self._read = by_slot(self.columns)
        self._site = self._read.get("site")
        groups = self._groups(self.lines)
        self._repeated = [group for group in groups if len(group) > 1]
        if self._site and self._site.tentative and not self._repeated:
            self._give_up_sites("it names sites, but no part has more than one row")
        if self._site and (unnamed := [line.number for line in self.lines if not self._place(line)]):
            if not self._site.tentative:
                known = listed([*self.sites.names, "depot"])
                raise InputError(
                    f"{rows(unnamed)}, {self._site}: not the name of a site; the sites are {known}"
                )
            self._give_up_sites(f"it names no site in {rows(unnamed)}")
        if self._site or self.pool:
            for group in self._repeated:
                self._fill_down(group)

    def _give_up_sites(self, cause: str) -> None:
        assert self._site
        if "base_stock" in self._read:
            self.ledger.doubt(
                self._site.key, f"{self._site} is not used, so stock counts at every base: {cause}"
            )
        self._site.leave_out(cause, settled=True)
        self._site = None

    def _groups(self, lines: list[Line]) -> list[list[Line]]:
        numbering = next((column for column in self.columns if column.role == PART_NUMBER), None)
        groups = defaultdict(list)
        for line in lines:
            number = numbering.cells[line.position] if numbering else ""
            groups[line.name if says_nothing(number) else (text_of(number),)].append(line)
        return list(groups.values())

    def _place(self, line: Line) -> str | None:
        """The slot that a row's stock fills."""
        assert self._site
        text = text_of(self._site.cells[line.position])
        site = self.sites.find(text)
        return f"stock: {site}" if site else "depot_stock" if re.fullmatch(DEPOT, fold(text)) else None

    @staticmethod
    def _fill_down(group: list[Line]) -> None:
        """A part's MTBF, times and price need stand on only one of its rows."""
        for slot in group[0].values:
            if slot not in ("quantity", "needed") and "stock" not in slot:
                given = next((line.values[slot] for line in group if line.amount(slot) is not None), None)
                for line in group:
                    line.values[slot] = given if line.values[slot] is None else line.values[slot]

    def joined(self, lines: list[Line]) -> list[Line]:
        """A line for each item. Rows that share a name stay apart, unless they are of sites or are pooled."""
        groups = self._groups(lines)
        repeated = [group for group in groups if len(group) > 1]
        if self._site:
            try:
                return self._join(groups)
            except InputError as error:
                if not self._site.tentative or self.pool:
                    raise
                self._give_up_sites(" ".join(str(error).split("\n")[:2]))
        if self.pool and repeated:
            if (site := site_like(self.columns)) and re.match(SITE, fold(site.header)):
                ignore = self.ledger.mapping(("ignore", site.header))
                if not site.mapped:
                    raise InputError(f"repeated: {bases_advice(site)}; if it does not, set {ignore}")
            return self._join(groups)
        if repeated:
            self._doubt(repeated)
        elif self.pool:
            self.ledger.note(ROWS, "no part repeats, so the setting repeated changes nothing")
        return lines

    def _doubt(self, repeated: list[list[Line]]) -> None:
        places = [f"{group[0].name!r} ({rows(line.number for line in group)})" for group in repeated]
        for place in places[_MOST_NAMED:]:
            self.ledger.note(ROWS, f"the part number repeats for {place}")
        more = f" and {len(places) - _MOST_NAMED:,} more" * (len(places) > _MOST_NAMED)
        rows_are = "failure modes of one part" if any(self._modes()) else "one part"
        advice = f"if the rows are {rows_are}, set {setting('repeated', 'pool')}"
        if site := site_like(self.columns):
            advice = bases_advice(site) + ("" if re.match(SITE, fold(site.header)) else f"; or, {advice}")
        text = (
            f"the part number repeats for {', '.join(places[:_MOST_NAMED])}{more}, "
            "and each row counts as another part"
        )
        self.ledger.doubt(REPEATED, text, advice)

    def _modes(self) -> tuple[Column | None, Column | None]:
        """The column that names failure modes, and the one whose shares add up to 1 for each part."""

        def adds_up(column: Column, group: list[Line]) -> bool:
            shares = [units.readings(str(column.cells[line.position]))[0].values() for line in group]
            values = [min(share, default=math.inf) for share in shares]
            return min(values) > 0 and any(
                math.isclose(sum(values), whole, rel_tol=0.011) for whole in (1, 100)
            )

        free = [column for column in self.columns if not column.meaning and not column.mapped]
        named = next((column for column in free if _MODE.fullmatch(fold(column.header))), None)
        return named, next((c for c in free if all(adds_up(c, group) for group in self._repeated)), None)

    def _join(self, groups: list[list[Line]]) -> list[Line]:
        modes = self._modes() if self.pool and self._repeated else (None, None)
        joined, problems = [], []
        for group in groups:
            try:
                if self._site:
                    places = defaultdict(list)
                    for line in group:
                        places[self._place(line)].append(line)
                    if not self.pool and len(places) < len(group):
                        raise InputError(
                            f"a site has several rows; if they add up, set {setting('repeated', 'pool')}"
                        )
                    joined.append(self._over_sites([self._pooled(same, *modes) for same in places.values()]))
                else:
                    joined.append(self._pooled(group, *modes))
            except InputError as error:
                problems.append(f"{rows(line.number for line in group)}, part {group[0].name!r}: {error}")
        refuse(problems)
        for group in (group for group in groups if len(group) > 1):
            self.ledger.note(
                ROWS, f"{rows(line.number for line in group)}: joined as one part, {group[0].name!r}"
            )
        for column, role in zip(modes, ("names the failure modes", "shows failure modes"), strict=True):
            if column:
                column.role, column.mistakable = role, True
        if self.pool:
            self.ledger.note(ROWS, "stock that is written on each of a part's rows counts once")
        if self._site:
            self._site.remark = "a base with no row for a part has no stock of it"
            if "base_stock" not in self._read and (count := self._read.get("quantity")) and not count.mapped:
                advice = (
                    f"if it is each site's stock, set {self.ledger.mapping(('base_stock', count.header))}"
                )
                self.ledger.doubt(count.key, f"{count} is read as the units installed in one system", advice)
        return joined

    def _shared(self, lines: list[Line], slot: str) -> Any:
        """The one value that the lines have for a slot. For stock, 0 is as good as a blank."""
        found = {line.values.get(slot) for line in lines} - {None}
        if len(found := found - {0} if "stock" in slot and len(found) > 1 else found) > 1:
            advice = (
                "write it on one row, or the same on each"
                if "stock" in slot
                else "make it the same, or rename a part"
            )
            raise InputError(f"{self._read.get(slot, slot)} differs between the rows; {advice}")
        return next(iter(found), None)

    def _whole_rate(self, lines: list[Line], stated_for_each: bool) -> float:
        """The MTBF of rows that describe the same units: each has the part's own rate, or its share of it."""
        rates = [1 / line.values["mtbf"] for line in lines]
        if len(set(rates)) > 1:
            return 1 / sum(rates)
        if len(lines) > 1 and not stated_for_each:
            text = (
                f"the rate on {rows(line.number for line in lines)} is the same, and counts once, "
                "not for each row"
            )
            self.ledger.doubt("equal rates", text, "if the rows add up, write their total on each")
        return lines[0].values["mtbf"]

    def _is_total_demand(self) -> bool:
        known = self._read["mtbf"].meaning
        return bool(known and known.field in ("system_demand", "fleet_demand"))

    def _pooled(self, group: list[Line], mode: Column | None, shares: Column | None) -> Line:
        if len(group) == 1:
            return group[0]
        # A mode's second row is for a second place in the system.
        positions: dict[int, list[Line]] = defaultdict(list)
        seen: Counter[Any] = Counter()
        for n, line in enumerate(group):
            seen[name := mode.cells[line.position] if mode else n if shares else ""] += 1
            positions[seen[name]].append(line)
        counts = [self._shared(same, "quantity") or 1 for same in positions.values()]
        duties = [self._shared(same, "duty_cycle") or 1.0 for same in positions.values()]
        mtbfs = [self._whole_rate(same, shares is not None) for same in positions.values()]
        spare = [
            (self._shared(same, "quantity") or 1) - n
            for same in positions.values()
            if (n := self._shared(same, "needed")) is not None
        ]
        if any(spare) and len(positions) > 1 and sum(spare) < sum(counts):
            raise InputError("redundancy in several places of a system cannot be pooled; keep the rows apart")
        summed = ("mtbf", "quantity", "duty_cycle", "needed")
        values = {slot: self._shared(group, slot) for slot in group[0].values if slot not in summed}
        values |= {"needed": sum(counts) - sum(spare)} if any(spare) else {}
        if self._is_total_demand():
            mtbf = self._whole_rate(group, shares is not None)
        elif len(set(mtbfs)) == len(set(duties)) == 1:
            mtbf = mtbfs[0] / duties[0]
        else:
            mtbf = sum(counts) / sum(
                n * duty / one for n, duty, one in zip(counts, duties, mtbfs, strict=True)
            )
        return Line(
            group[0].number,
            group[0].position,
            group[0].name,
            values | {"mtbf": mtbf, "quantity": sum(counts)},
        )

    def _over_sites(self, lines: list[Line]) -> Line:
        stock = {str(self._place(line)): line.values.get("base_stock") for line in lines}
        fleet = self._read["mtbf"].meaning and self._read["mtbf"].meaning.field == "fleet_demand"
        own = ("base_stock", "mtbf") if fleet else ("base_stock",)
        values = {
            slot: self._shared(lines, slot)
            for slot in set().union(*(x.values for x in lines))
            if slot not in own
        }
        values |= {"mtbf": self._whole_rate(lines, False)} if fleet else {}
        for slot, units_held in stock.items():
            if units_held and values.get(slot) not in (None, 0, units_held):
                raise InputError(f"two columns give the {slot}, and they differ")
            values[slot] = units_held or values.get(slot)
        return Line(lines[0].number, lines[0].position, lines[0].name, values)
