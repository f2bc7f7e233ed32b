"""What one header means: its usual spellings, and the unit after them."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from .._errors import InputError
from .._scenario import units

# The spellings of each column. An item's name comes from the first kind of name that the table has.
_NAMES = [
    "item",
    "part no, part number, part nr, part num, pn, part id, part code, teilenummer, artikelnummer, artikelnr",
    "item no, item number, item nr, item id, item code, material no, material number, article no, "
    "article number",
    "name, item name, part name, spare part name",
    "part, parts, items, spare part, lru, component, component name, article, artikel, onderdeel, bauteil",
    "description, item description, part description, designation, nomenclature, bezeichnung, omschrijving",
    "sku, nsn, stock no, stock number, stock code, national stock number, nato stock number",
    "equipment, id",
]
_NUMBERS = {
    "mtbf": "mtbf, mttf, mtbur, mtbr, mean time between failures, mean time between failure, "
    "mean time to failure",
    "failure_rate": "failure rate, failure rates, fail rate, failures, lambda, λ, ausfallrate",
    "repair_time": "repair time, depot repair time, repair lead time, lead time, repair cycle time, tat, "
    "rtat, repair tat, turnaround, turnaround time, repair turnaround, repair turnaround time, mttr, "
    "mean time to repair, mean repair time, reparaturzeit, reparaturdauer, lieferzeit, reparatietijd, "
    "levertijd",
    "price": "price, unit price, item price, part price, purchase price, list price, cost, unit cost, "
    "item cost, part cost, preis, stückpreis, einzelpreis, prijs, prix, prix unitaire",
    "depot_stock": "depot stock, depot stock level, depot stock qty, stock depot, stock at depot, "
    "stock in depot, depot spares, spares at depot, depot qty, qty at depot, depot inventory, central stock",
    "base_stock": "base stock, base stock level, base stock qty, stock base, stock at base, stock per base, "
    "stock at each base, base spares, spares per base, spares at base, base inventory, site stock, "
    "local stock",
    "quantity": "quantity, qty, qpa, qps, installed, qty installed, quantity installed, installed qty, "
    "installed quantity, units installed, number installed, no installed, qty fitted, quantity fitted, "
    "no off, number per system, units per system, qty per assembly, quantity per assembly, anzahl, menge, "
    "aantal, quantité",
    "base_repair_share": "base repair share, base repair fraction, base repair probability, base repair, "
    "repaired at base, share repaired at base",
    "base_repair_time": "base repair time, base tat, base turnaround, base turnaround time, "
    "repair time at base",
}
UNIT_OF: dict[str, Callable[[str], Any]] = {
    "item": str,
    "mtbf": units.time_unit,
    "failure_rate": units.rate_unit,
    "repair_time": units.time_unit,
    "price": units.money_unit,
    "depot_stock": units.count_unit,
    "base_stock": units.count_unit,
    "stock": units.count_unit,
    "quantity": units.count_unit,
    "base_repair_share": units.share_unit,
    "base_repair_time": units.time_unit,
}
UNUSED = " (unused)"  # ends the header of a column that is kept but not read


class Meaning(NamedTuple):
    field: str  # a key of UNIT_OF
    unit: str = ""
    rank: int = 0  # among columns that could give the name, the lowest wins
    base: str = ""  # whose stock it is

    @property
    def slot(self) -> str:
        """The column of a clean table that this fills."""
        return f"stock: {self.base}" if self.base else self.field.replace("failure_rate", "mtbf")


def fold(text: str) -> str:
    """Letters and digits only, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


SPELLINGS = {fold(word): Meaning(field) for field, words in _NUMBERS.items() for word in words.split(",")}
SPELLINGS |= {
    fold(word): Meaning("item", rank=n) for n, words in enumerate(_NAMES) for word in words.split(",")
}
SPELLINGS |= {word: Meaning("failure_rate", word.removesuffix("rate")) for word in ("fit", "fitrate", "fpmh")}


def bare_unit(text: str) -> str:
    """'[in Days]' as 'days'."""
    text = " ".join(re.sub(r"[()\[\]{}_]", " ", units.plain(text)).split())
    return text.strip(" ,:;*-").lstrip(". ").removeprefix("in ")


def fits(field: str, unit: str) -> bool:
    try:
        UNIT_OF[field](unit)
    except InputError:
        return False
    return True


@lru_cache(maxsize=4096)
def opening(header: str) -> tuple[Meaning | None, str]:
    """The longest known spelling that a header starts with, and the rest of it."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])", " ", units.tidy(header))
    text = re.sub(r"(?<=\w) ?(#|№|[Nn][°º])$", " no", text)
    best: tuple[Meaning | None, str] = None, text
    for word in list(re.finditer(r"[^\W_]+", text))[:6]:
        if known := SPELLINGS.get(fold(text[: word.end()])):
            best = known, text[word.end() :]
    return best


def meaning(header: Any) -> Meaning | None:
    """None for an unrelated header. What stands in brackets is taken as a unit, known or not."""
    if not isinstance(header, str) or not 0 < len(header) <= 120 or header.lower().endswith(UNUSED):
        return None
    known, rest = opening(header)
    if known is None:
        return None
    unit, bracketed = bare_unit(rest), rest.lstrip(" .\n")[:1] in tuple("([{（")
    if known.field == "item":
        return known if bracketed or not unit else None
    if (
        known.field == "failure_rate"
        and not known.unit
        and "fail" in header.lower()
        and "rate" not in header.lower()
    ):
        return known._replace(unit=unit) if fits(known.field, unit) else None  # 'Failures' alone is a count
    if not unit and known.field == "base_repair_share" and "%" in header:
        unit = "%"
    if not unit:
        return known
    for option in unit, unit.removeprefix("/").strip():  # 'MTBF / h'
        if fits(known.field, option):
            return known._replace(unit=option)
    return known._replace(unit=unit) if bracketed else None


def unit_at_end(header: str, field: str) -> str:
    """The unit in a header that the user has mapped: 'Life (days)', 'Life days'."""
    if field == "item":
        return ""
    if bracket := re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", header):
        return bare_unit(bracket[1])
    words = bare_unit(header).split()[-6:]
    endings = (" ".join(words[n:]) for n in range(len(words)))
    return next((end for end in endings if len(end) > 1 or len(words) > 1 if fits(field, end)), "")
