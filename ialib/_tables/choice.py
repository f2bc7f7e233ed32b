"""Which column fills each slot, and what to say when none does."""

import difflib
import re
from collections.abc import Iterable
from itertools import pairwise

from .._errors import listed, refuse, shown
from .._scenario.account import setting
from .._scenario.units import count_unit
from .column import Column, is_figure, text_of
from .headers import LONGEST, RATES, UNIT_OF, UNUSED, Meaning, bare_unit, demand_unit, fits, meaning
from .ledger import Ledger
from .mapping import Sites
from .spellings import DEPOT, OF_USE, PART_NUMBER_RANKS, RELEASED, SITE, STOCK, fold

PART_NUMBER = "tells which rows are the same part"
_LAST = 100  # added to the rank of a column that is used only if there is no other
_UNIT_WORDS = r"(?i)\b(units?|uom|einheit|unit[ée]s?|eenheid)\b|(?<=[a-z])(einheit|eenheid)"
_CURRENCY_HEADERS = ("currency", "ccy", "wahrung", "valuta", "devise", "monnaie", "munt")
_OPTIONAL = [word for word, known in RELEASED.items() if known.field.startswith(("base", "depot"))]
_ANY_STOCK = ("stock", "stocks", "spares", "inventory", "onhand", "soh", "qoh", "bestand", "voorraad")


def counts_rows(column: Column) -> bool:
    """Whether it holds line numbers: 1, 2, 3 or 10, 20, 30."""
    texts = [text_of(cell) for cell in column.cells if cell != ""][:5]
    if not texts or not all(text.isdecimal() and len(text) < 7 for text in texts):
        return False
    numbers = [int(text) for text in texts]
    return numbers[0] in (1, 10) and all(b - a == numbers[0] for a, b in pairwise(numbers))


def choose(columns: list[Column], required: list[str], sites: Sites, ledger: Ledger) -> None:
    """Leave a meaning only to the columns that are read. A required slot that stays empty is refused."""
    released = {column.meaning.slot for column in columns if column.meaning and not column.meaning.novel}
    ledger.opened_before &= released >= set(required)
    _find_site(columns, sites, ledger)
    claims: dict[str, list[Column]] = {}
    for column in columns:
        if column.meaning:
            claims.setdefault(column.meaning.slot, []).append(column)
    for slot, rivals in claims.items():
        _settle(slot, rivals, required, ledger)
    _find_units(columns)
    problems = [_missing(slot, columns, ledger) for slot in required if slot not in claims]
    for column in columns:
        if not column.meaning and not column.mistakable and (cause := _slip(column, set(claims), sites)):
            ignore = ledger.mapping(("ignore", column.header))
            advice = f"rename it, map it with columns, or leave it out with {ignore}"
            site = site_like(columns) if "looks like stock" in cause else None
            problems.append(f"{column}: {cause}; {bases_advice(site) + ', or else ' if site else ''}{advice}")
    refuse(problems)


def _settle(slot: str, claimants: list[Column], required: list[str], ledger: Ledger) -> None:
    def numbered_by_another(column: Column) -> bool:
        """'Item' often holds a bill's positions, such as 10 or 1.2, beside a column of part numbers."""
        numbered = any(c.meaning and c.meaning.rank in PART_NUMBER_RANKS for c in claimants)
        positions = all(re.fullmatch(r"\d{1,4}(\.\d+)*", text_of(cell)) for cell in column.distinct[:200])
        return numbered and positions and fold(column.header) == "item"

    def rank(column: Column) -> int:
        known = column.meaning
        assert known
        if column.mapped:
            return -1
        lines = (
            slot == "item"
            and column.header != "item"
            and (counts_rows(column) or numbered_by_another(column))
        )
        late = known.novel and (ledger.opened_before or slot != "item")
        unreadable = known.field in RATES and not known.unit and known.novel
        return known.rank + _LAST * (2 * lines + late + unreadable)

    ranks = [rank(column) for column in claimants]
    best = [column for column, own in zip(claimants, ranks, strict=True) if own == min(ranks)]
    best = [column for column in best if any(cell != "" for cell in column.cells)] or best[:1]
    winner = min(best, key=lambda column: bool(column.meaning and column.meaning.field in RATES))
    assert winner.meaning
    winner.tentative = (
        winner.meaning.novel and ledger.opened_before and slot not in required and not winner.mapped
    )
    if len(best) > 1 and (slot == "item" or winner.tentative):
        if not winner.tentative:
            refuse([undecided(slot, best, ledger)])
        for column in claimants:
            column.leave_out(f"is one of several that could be {slot}")
        return
    numbering = next((c for c in claimants if c.meaning and c.meaning.rank in PART_NUMBER_RANKS), None)
    for column in (column for column in claimants if column is not winner):
        known = column.meaning
        assert known
        if column in best or (slot != "item" and not winner.mapped):  # dropped once they are seen to agree
            winner.rivals.append(
                Column(column.index, column.header, (), meaning=known, tentative=column not in best)
            )
        column.leave_out(f"{slot} is read from {winner}", settled=slot == "item" or winner.mapped)
        column.mistakable = slot != "item" or not known.rank
        if column is numbering and not winner.mapped and winner.header != "item" and not counts_rows(column):
            column.role, column.remark = PART_NUMBER, ""


def undecided(slot: str, columns: list[Column], ledger: Ledger) -> str:
    choices = " or ".join(ledger.mapping((slot, column.header)) for column in columns[:3])
    both = listed(column.header for column in columns)
    return f"columns {both} could each be {slot!r}; rename all but one, or choose with {choices}"


def site_like(columns: list[Column]) -> Column | None:
    """A column that is not read, and whose header says that it names sites."""
    words = f"(?:{SITE}|location|station|plant|werk|lager(?:ort)?)(?:name|code|id)?"
    return next(
        (c for c in columns if not c.meaning and c.distinct and re.fullmatch(words, fold(c.header))), None
    )


def bases_advice(site: Column) -> str:
    names = [text for text in map(text_of, site.distinct[:50]) if not re.fullmatch(DEPOT, fold(text))]
    return f"if {site} names the bases, set {setting('bases', ', '.join(names))}"


def _find_site(columns: list[Column], sites: Sites, ledger: Ledger) -> None:
    """A column that names a base in every row makes a table of a row for each part and site."""

    def names_sites(column: Column) -> bool:
        found = [sites.find(text_of(cell)) for cell in column.distinct[: len(sites.names) + 5]]
        rest = [cell for cell, site in zip(column.distinct, found, strict=False) if not site]
        known = any(found) and all(re.fullmatch(DEPOT, fold(text_of(cell))) for cell in rest)
        return known and (column is site_like(columns) or not column.holds_values())

    site = next((c for c in columns if c.meaning and c.meaning.field == "site"), None)
    site = site or next((c for c in columns if not c.meaning and not c.mapped and names_sites(c)), None)
    if site is None or site.header.lower().endswith(UNUSED):
        return
    site.meaning = site.meaning or Meaning("site", novel=True)
    if not any(c.meaning and c.meaning.field == "base_stock" for c in columns):
        for column in columns:
            if (
                not column.meaning
                and not column.mapped
                and re.fullmatch(STOCK, fold(column.header))
                and all(map(is_figure, column.distinct))
                and column.distinct
            ):
                column.meaning = Meaning("base_stock", novel=True)
                ledger.opened_before = False


def _find_units(columns: list[Column]) -> None:
    """Tie a column of units to the one that its header names, or else to the one on its left."""
    read = {
        c.meaning.slot: c for c in columns if c.meaning and UNIT_OF[c.meaning.field] not in (str, count_unit)
    }
    for left, column in zip([None, *columns], columns, strict=False):
        if column.meaning or column.mapped or not column.distinct or column.header.lower().endswith(UNUSED):
            continue
        header = column.header[:LONGEST].replace("_", " ")
        rest, says_unit = re.subn(_UNIT_WORDS, "", header)
        rest = rest.strip(" .,:()[]-")
        named = next((c for c in read.values() if fold(c.header) == fold(rest)), None)
        if not named and (known := meaning(rest)):
            named = read.get(known.slot)
        if fold(header) in _CURRENCY_HEADERS:
            owner, strange = read.get("price"), list(filter(is_figure, column.distinct))
        elif (
            owner := (named or (left if left in read.values() else None)) if says_unit or not header else None
        ):
            assert owner.meaning
            texts = [bare_unit(str(cell)) for cell in column.distinct if not is_figure(cell)]
            usable = [text for text in texts if fits(owner.meaning.field, text) or re.fullmatch(OF_USE, text)]
            strange = [cell for cell in column.distinct if bare_unit(str(cell)) not in usable]
            owner = owner if named or usable else None
        if owner and (strange or owner.unit_column):
            column.remark = f"cannot be the unit of {owner}" + "".join(
                f": it has {shown(c)}" for c in strange[:1]
            )
        elif owner:
            owner.unit_column, column.role, column.mistakable = column, f"the unit of {owner}", True


def rate_advice(column: Column, ledger: Ledger) -> str:
    """How to read a column of failures or demand in place of an MTBF."""
    if (unit := demand_unit(column.header)) is not None:
        unit = unit or "per year"
        whose = {
            "fleet_demand": "the whole fleet",
            "system_demand": "one system",
            "unit_demand": "one installed unit",
        }
        ways = [
            f"{text}, set {ledger.mapping((f'{field} [{unit}]', column.header))}"
            for field, text in whose.items()
        ]
        return f"if {column} is the demand {unit} of {'; of '.join(ways)}"
    mapping = ledger.mapping(("failure_rate [per million hours]", column.header))
    return (
        f"if {column} is one unit's failures per million operating hours, set {mapping}; other units work too"
    )


def looks_like_a_rate(header: str) -> bool:
    words = r"(?i)\b(rates?|per|pro|par|taux|frequen\w+|fpmh|fit|lambda)\b|rate\b|λ|/ ?(y|a\b|1)"
    return demand_unit(header) is not None or bool(re.search(words, header[:LONGEST].replace("_", " ")))


def _missing(slot: str, columns: list[Column], ledger: Ledger) -> str:
    free = [column for column in columns if column.header and not column.meaning and not column.mapped]
    rates = [column for column in free if looks_like_a_rate(column.header) and column.holds_values()]
    texts = [column for column in free if column.distinct and not column.holds_values()]
    if slot == "item":
        advice = f"name it, as in {ledger.mapping(('item', texts[0].header if texts else 'HEADER'))}"
    elif slot == "repair_time":
        advice = f"name it and its unit, as in {ledger.mapping(('repair_time [days]', 'HEADER'))}, "
        advice += "or give one for all with the setting repair_time"
    elif rates:
        advice = rate_advice(rates[0], ledger)
    else:
        times, rate = (
            ledger.mapping((name, "HEADER")) for name in ("mtbf [hours]", "failure_rate [per hour]")
        )
        advice = f"name it and its unit, as in {times} or, for a rate of one installed unit, {rate}"
    return f"no column {slot!r} among {listed((c.header for c in columns if c.header), 30)}; {advice}"


def _near(word: str, known: Iterable[str], cutoff: float) -> str:
    return next(iter(difflib.get_close_matches(word[:60], known, 1, cutoff)), "")


def _slip(column: Column, slots: set[str], sites: Sites) -> str:
    """Why a column that is not read was all but certainly meant to be, if it was."""
    header, folded = column.header[:LONGEST], fold(column.header[:LONGEST])
    if header.lower().endswith(UNUSED) or meaning(header):
        return ""
    before, colon, after = header.partition(":")
    if colon and fold(before) == "stock":
        return f"unknown base {shown(after.strip())}; the bases are {listed(sites.names)}"
    if colon and _near(fold(before), ["stock", "basestock"], 0.6):
        return f"looks like a misspelt {'stock:' + after!r}"
    filled = [cell for cell in column.cells[:200] if cell != ""]
    numeric = 2 * sum(
        not isinstance(c, str) or bool(re.fullmatch(r"[-\d.,]+ ?\w{0,5}", c)) for c in filled
    ) > len(filled)
    spelt = RELEASED.get(_near(folded, [*_OPTIONAL, "quantity"], 0.82))
    if spelt and (numeric or not filled) and (spelt.field.endswith("stock") or spelt.field not in slots):
        return f"looks like a misspelt {spelt.field!r}"
    bare = _near(re.sub("qty|quantity|level|current|^in", "", folded), _ANY_STOCK, 0.8)
    is_stock = bare and any(word in folded or _near(folded, [word], 0.8) for word in _ANY_STOCK)
    if (
        numeric
        and (is_stock or folded == "depot" or sites.find(header))
        and not any("stock" in s for s in slots)
    ):
        return "looks like stock, but is not 'depot_stock', 'base_stock' or 'stock: NAME' with a base's name"
    return ""
