"""What one header means: a known name, and the unit after it."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from .._errors import InputError
from .._scenario import units
from .._scenario.fields import declared
from .._scenario.items import Item
from .spellings import FAILURE_COUNT, RELEASED, Spelling, any_spelling, fold

# What a column can hold, and how its unit is read.
UNIT_OF: dict[str, Callable[[str], Any]] = {
    "item": str,
    **{name: declaration.kind.unit for name, declaration in declared(Item).items()},
    "stock": units.count_unit,
    "site": str,
    "failure_rate": units.rate_unit,
    "unit_demand": units.rate_unit,
    "system_demand": units.rate_unit,
    "fleet_demand": units.rate_unit,
    "duty_cycle": units.share_unit,
    "nrts": units.share_unit,
    "redundancy": units.count_unit,
    "critical": units.count_unit,
}
DEMANDS = ("unit_demand", "system_demand", "fleet_demand")  # in calendar time
RATES = ("failure_rate", *DEMANDS)
_SLOTS = dict.fromkeys(RATES, "mtbf") | {"nrts": "base_repair_share"}
UNUSED = " (unused)"  # ends the header of a column that is kept but not read
LONGEST = 120  # characters of a header that is looked at

# Words that say where a figure comes from, and not what it is.
_QUALIFIERS = re.compile(
    r"\b(predicted|observed|field|estimated|est|calculated|demonstrated|specified|average|avg|mean|expected)\b"
)
_DEMAND = re.compile(
    r"demand|usage|consum|removals|failures|bedarf|verbrauch|ausfalle|consomm|vraag|verbruik"
)
_PERIODS = {"annu|year|jahr|jaar|paran": "per year", "month|monat|mensuel|maand": "per month"}


class Meaning(NamedTuple):
    field: str  # a key of UNIT_OF
    unit: str = ""
    rank: int = 0  # among columns that could fill one slot, the lowest wins
    base: str = ""  # whose stock it is
    novel: bool = False  # release 0.1 did not read it so

    @property
    def slot(self) -> str:
        """The column of a clean table that this fills."""
        return f"stock: {self.base}" if self.base else _SLOTS.get(self.field, self.field)

    @property
    def numeric(self) -> bool:
        return UNIT_OF[self.field] is not str


def bare_unit(text: str) -> str:
    """'[in Days]' as 'days'."""
    text = " ".join(re.sub(r"[()\[\]{}_]", " ", units.plain(text)).split())
    return text.strip(" ,:;*-").lstrip(". ").removeprefix("in ").removeprefix("en ")


def fits(field: str, unit: str) -> bool:
    try:
        UNIT_OF[field](unit)
    except InputError:
        return False
    return True


def _opening(header: str, spelling: Callable[[str], Spelling | None]) -> tuple[Spelling | None, str]:
    """The longest known name that a header starts with, and the rest of it."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])", " ", units.tidy(header))
    text = re.sub(r"(?<=\w) ?(#|№|[Nn][°º])$", " no", text)
    best: tuple[Spelling | None, str] = None, text
    for word in list(re.finditer(r"[^\W_]+", text))[:6]:
        if known := spelling(fold(text[: word.end()])):
            best = known, text[word.end() :]
    return best


def _parsed(header: str, spelling: Callable[[str], Spelling | None]) -> Meaning | None:
    """What stands in brackets is taken as a unit, known or not."""
    found, rest = _opening(header, spelling)
    if found is None:
        return None
    known, unit = Meaning(*found), bare_unit(rest)
    bracketed = rest.lstrip(" .\n")[:1] in tuple("([{（")
    if not known.numeric:
        return known if bracketed or not unit else None
    if (
        known.field == "failure_rate"
        and re.match("failures(?!.*rate)", fold(header))
        and not fits(known.field, unit)
    ):
        return None  # 'Failures' alone is a count
    if not unit and UNIT_OF[known.field] is units.share_unit and "%" in header:
        unit = "%"
    if not unit:
        return known
    for option in unit, unit.removeprefix("/").strip():  # 'MTBF / h'
        if fits(known.field, option):
            return known._replace(unit=option)
    return known._replace(unit=unit) if bracketed else None


def is_whole(known: Meaning | None) -> bool:
    """Whether a header is understood to its end."""
    return known is not None and (not known.unit or fits(known.field, known.unit))


def demand_unit(header: str) -> str | None:
    """None unless the header speaks of demand or failures; then their period, or "" if it gives none."""
    folded = fold(header[:LONGEST])
    if not _DEMAND.search(folded):
        return None
    return next((unit for words, unit in _PERIODS.items() if re.search(words, folded)), "")


@lru_cache(maxsize=4096)
def _meaning(header: str) -> Meaning | None:
    if is_whole(released := _parsed(header, RELEASED.get)):
        return released
    if re.fullmatch(FAILURE_COUNT, fold(header)):
        return Meaning("failures", novel=True)
    text = re.sub(r"^(#|[Nn][°º]) ?(?=\w)", "no ", header)
    unqualified = re.sub(r"[(\[][ ,]*[)\]]", "", _QUALIFIERS.sub("", text.lower().replace("_", " ")))
    for later in _parsed(text, any_spelling), _parsed(unqualified.strip(" ,.-"), any_spelling):
        if later and is_whole(later) and (later.unit or later.field not in DEMANDS):
            return later._replace(novel=True)
    if unit := demand_unit(header):
        for words, field in (("fleet|flotte|vloot", "fleet_demand"), ("system", "system_demand")):
            if re.search(words, fold(header)):
                return Meaning(field, unit, novel=True)
    later = _parsed(text, any_spelling)
    return released or (later and later._replace(novel=True))


def meaning(header: Any) -> Meaning | None:
    """None for an unrelated header."""
    if not isinstance(header, str) or not 0 < len(header) <= LONGEST or header.lower().endswith(UNUSED):
        return None
    return _meaning(header)


def unit_at_end(header: str, field: str) -> str:
    """The unit in a header that the user has mapped: 'Life (days)', 'Life days'."""
    if UNIT_OF[field] is str:
        return ""
    if bracket := re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", header):
        return bare_unit(bracket[1])
    words = bare_unit(header).split()[-6:]
    endings = (" ".join(words[n:]) for n in range(len(words)))
    return next((end for end in endings if len(end) > 1 or len(words) > 1 if fits(field, end)), "")
