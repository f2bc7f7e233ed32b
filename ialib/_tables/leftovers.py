"""Of all that was not used, what could change a number: columns of values, and units not applied."""

import re
from collections.abc import Iterable, Sequence

from .._errors import listed, shown
from .._scenario import units
from .._scenario.account import setting
from .._scenario.sites import Base
from .cells import own_unit
from .choice import counts_rows, looks_like_a_rate, rate_advice
from .column import Column, is_figure
from .headers import LONGEST, UNIT_OF, UNUSED, bare_unit, fits, meaning, unit_at_end
from .ledger import UNUSED_VALUES, Ledger
from .lines import by_slot
from .spellings import COUNT, LEVEL, OF_USE, SITE, STOCK, fold

# Headers of columns that identify or describe, even in numbers.
_LABEL = re.compile(
    "(?:rev(?:ision)?|version|issue|line|row|pos(?:ition)?|index|find|seq|lfd|drawing|dwg|serial|cage|ata|bin"
    "|page|supplier|vendor|manufacturer|mfr|maker|oem|lieferant|hersteller|fournisseur|fabricant|leverancier"
    "|fabrikant|phone|ean|gtin)(?:part)?(?:no|nr|number|nummer|code|id|name|pn|chapter)?"
)
_LINE_NUMBER = re.compile("|no|nr|n|unnamed0")
_SYSTEMS = re.compile(f"(?:no|number)?(?:of)?systems(?:(?:per|at|ateach){SITE})?")
_OF_A_STORE = re.compile(
    "bin(?:location)?|shelf|(?:min|max)(?:imum)?(?:qty|stock|level)?|reorder.*|rop|warehouse|storagelocation"
    "|onorder|lager(?:ort|platz)|(?:melde|mindest)bestand|emplacement|magazijn"
)
_PLURALS = (
    "minutes|days|weeks|months|years|tagen?|wochen|monaten?|jahren?|jours|semaines|mois|années|dagen|weken"
    "|maanden|jaren"
)
# After a number, as in '5 years of data', a unit belongs to that number.
_TIME_UNIT = re.compile(rf"(?<!\d )(?<!\d)\b((?:(?:working|business) )?(?:{_PLURALS}|{OF_USE}))\b")
_MULTIPLE = re.compile(
    r"\b(thousands?|millions?|tausend|tsd|milliers|duizend|mio)\b(?! (?:operating |flight )?h)"
    r"|(?<![\w,.])(k ?[€$£]|k ?(?:eur|usd|gbp)|[€$£] ?k\b|m[€$£])"
    r"|[x×] ?(1[,. ]?000)\b|(?<![\d,.])['’$€£](000)s?\b"
)
_MOST_LISTED = 2000  # different cells of a column in which a unit is looked for


def _describes(column: Column) -> bool:
    known = meaning(column.header)
    folded = fold(column.header[:LONGEST])
    numbered = _LINE_NUMBER.fullmatch(folded) and (counts_rows(column) or folded == "unnamed0")
    return bool((known and known.field == "item") or _LABEL.fullmatch(folded) or numbered)


def unused_columns(columns: list[Column], bases: Sequence[Base], ledger: Ledger) -> None:
    for column in columns:
        if column.meaning or column.role or column.settled:
            continue
        if column.header.lower().endswith(UNUSED):
            column.remark = "marked as unused"
        elif not column.distinct:
            column.remark = "empty"
        elif column.remark:
            ledger.doubt(column.key, f"{column} is not used, since it {column.remark}")
        elif _describes(column) or not column.holds_values():
            column.remark = "text"
            continue
        elif re.fullmatch(LEVEL, fold(column.header)) and len(column.distinct) > 1:
            text = (
                f"{column} is not used, so assemblies and their parts all count, and a failure counts twice"
            )
            ledger.doubt(
                column.key, text, f"to read the levels, set {ledger.mapping(('parent', column.header))}"
            )
        elif _SYSTEMS.fullmatch(fold(column.header)) and len(column.distinct) == 1:
            if {str(base.systems) for base in bases} == {count := str(column.distinct[0])}:
                column.remark = "agrees with the setting systems"
            else:
                advice = f"if each base has that many, set {setting('systems', count)}"
                ledger.doubt(column.key, f"{column} is not used, since that is a setting", advice)
        else:
            ledger.doubt(column.key, f"{column} {UNUSED_VALUES}")
        column.mistakable |= ledger.acknowledges(column.key) and bool(column.distinct)


def doubtful_readings(columns: list[Column], ledger: Ledger) -> None:
    """Columns that are read, but may well mean something else."""
    read = by_slot(columns)
    count = read.get("quantity")
    if count and not count.mapped and count.header != "quantity" and re.fullmatch(COUNT, fold(count.header)):
        signs = [c.header for c in columns if not c.meaning and _OF_A_STORE.fullmatch(fold(c.header))]
        signs += [label.text for label in count.labels if re.search(STOCK, fold(label.text))]
        if signs and not any("stock" in slot for slot in read):
            text = f"{count} is read as the units in one system, but {listed(signs)} suggests a store's list"
            stock = ledger.mapping(("depot_stock", count.header))
            ledger.doubt(count.key, text, f"if it is the depot's stock, set {stock}")
    life = read["mtbf"]
    as_time = life.mapped and life.meaning and life.meaning.field == "mtbf" and life.unit_from == "header"
    if as_time and looks_like_a_rate(life.header) and not re.search("(?i)(hours|time|days) per", life.header):
        text = f"{life} is read as a time between failures, but looks like a rate"
        ledger.doubt(life.key, text, rate_advice(life, ledger))
    for column in _timed(columns):
        assert column.meaning
        given = {u for u in map(own_unit, column.distinct) if fits("mtbf", u) and units.time_unit(u) != 1}
        if given and _is_bare(column) and column.header not in UNIT_OF:
            text = f"{column} has {listed(sorted(given))} in some cells, but bare numbers are read as hours"
            ledger.doubt(column.key, text, _unit_advice([column], min(given), ledger))
        headed, unit = unit_at_end(column.header, "mtbf"), column.meaning.unit
        if column.mapped and headed and units.HOURS.get(headed) != units.HOURS.get(unit) and headed != unit:
            ledger.doubt(column.key, f"{column} is read in {unit}, as the setting columns says")


def _timed(columns: list[Column]) -> list[Column]:
    return [
        c
        for c in columns
        if c.meaning and UNIT_OF[c.meaning.field] is units.time_unit and c.meaning.field != "hours_observed"
    ]


def _is_bare(column: Column) -> bool:
    """Whether it has numbers for which nothing gives a unit."""
    assert column.meaning
    if column.meaning.unit or column.unit_column:
        return False
    plain = (cell for cell in column.distinct if isinstance(cell, str | int | float) and not own_unit(cell))
    return any(is_figure(cell) and str(cell) != "0" for cell in plain)


def _unit_advice(columns: list[Column], unit: str, ledger: Ledger) -> str:
    assert columns[0].meaning
    if not fits(columns[0].meaning.field, unit):
        return f"if they are in {unit}, convert them"
    pairs = [(f"{column.meaning.field} [{unit}]", column.header) for column in columns if column.meaning]
    return f"if {listed(column.header for column in columns)} is in {unit}, set {ledger.mapping(*pairs)}"


def stray_units(columns: list[Column], texts: Iterable[tuple[str, str]], ledger: Ledger) -> None:
    """Look for units in every text that was not used. `texts` are (place, text) outside the columns."""
    seen: list[tuple[str, str, Column | None]] = [(place, text, None) for place, text in texts]
    for column in columns:
        if column.meaning and column.meaning.numeric and not column.meaning.unit:
            seen.append(("its header", column.header, column))
            seen += [(f"row {label.row}", label.text, column) for label in column.labels]
        elif not (
            column.meaning
            or column.role
            or column.settled
            or column.header.endswith(UNUSED)
            or _describes(column)
        ):
            for cell in (cell for cell in column.distinct[:_MOST_LISTED] if isinstance(cell, str)):
                if len(cell.split()) == 1 or re.search(
                    rf"(?i)\b(in|en) (\w+ )?({_PLURALS}|{OF_USE}|thous)", cell
                ):
                    seen.append((str(column), cell, None))
    timed, price = _timed(columns), by_slot(columns).get("price")
    bare = list(filter(_is_bare, timed))
    applied = {units.time_unit(c.meaning.unit) for c in timed if c.meaning and c.meaning.unit}
    open_price = price and price.meaning and not price.mapped and units.money_unit(price.meaning.unit)[0] == 1
    said = set()
    for place, text, owner in seen:
        for clause in re.split(r"[;,.] | and ", units.plain(text.replace("_", " "))):
            found = _TIME_UNIT.search(clause)
            unit = (
                found[1]
                if found
                else bare_unit(clause)
                if owner and fits("mtbf", bare_unit(clause))
                else None
            )
            if unit and units.HOURS.get(unit) != 1:
                suspects = _meant([owner] if owner else timed, bare, clause, units.HOURS.get(unit) in applied)
                if suspects and (key := (unit, *suspects)) not in said:
                    said.add(key)
                    headers = listed(column.header for column in suspects)
                    wording = f"{place} mentions {unit}, but bare numbers in {headers} are read as hours"
                    ledger.doubt(suspects[0].key, wording, _unit_advice(suspects, unit, ledger))
            if (found := _MULTIPLE.search(clause)) and price and open_price and owner in (None, price):
                open_price, word = False, next(filter(None, found.groups()))
                wording = f"{place} mentions {shown(found[0])}, but {price} is read as it stands"
                ledger.doubt(price.key, wording, _unit_advice([price], word, ledger))


def _meant(timed: list[Column], bare: list[Column], clause: str, applied_somewhere: bool) -> list[Column]:
    """The columns of bare numbers that a remark about a unit may be for."""
    if (
        len(timed) == 1
        or (named := [c for c in timed if fold(c.header) and fold(c.header) in fold(clause)]) == timed
    ):
        return [column for column in timed if column in bare]
    for start in re.finditer(r"\w+", clause):  # 'lead times' may stand for a column 'TAT'
        for length in (1, 2, 3):
            known = meaning(" ".join(clause[start.start() :].split()[:length]).rstrip("s:="))
            named += [
                c for c in timed if known and c.meaning and c.meaning.slot == known.slot and c not in named
            ]
    if named or re.search(r"\ball\w?\b|\btou", clause):
        return [column for column in named or timed if column in bare]
    if applied_somewhere:
        return []
    return [column for column in bare if column.meaning and column.meaning.field != "mtbf"] or bare
