"""The names under which each column is recognised. They are matched in the form that `fold` gives."""

import re
import unicodedata
from typing import NamedTuple

# An item's name comes from the first kind of name that the table has. These spellings date from release 0.1.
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
PART_NUMBER_RANKS = (1, 2, 6)  # the kinds of name that tell whether two rows are the same part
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

# Later spellings are composed of words in English, German, French and Dutch.
STOCK = (
    "(?:stocks?|spares?|inventory|(?:qty|quantity|stock)?onhand|soh|qoh|(?:lager)?bestand|ersatzteile"
    "|voorraad|reservedelen|rechanges?)(?:level|qty|quantity)?"
)
DEPOT = (
    "(?:depot|central(?:e|warehouse|store)?|zentral(?:e|lager)?|hauptlager|magasincentral|entrepot"
    "|centraa?le?(?:magazijn)?)"
)
SITE = "(?:bases?|basis|sites?|standorte?|stutzpunkte?|locaties?|vestiging)"
_BASE = f"(?:{SITE}|locale?|lokaa?le?|onboard|vorort|bord)"
_AT = "(?:at|in|on|per|je|pro|am|im|an|au|a|par|sur|du|de|en|op|bij)?(?:each|the|de|het)?"
COUNT = "(?:qty|quantity|anzahl|menge|stue?ckzahl|aantal|hoeveelheid|quantite|qte)"
_ANY_COUNT = f"(?:{COUNT}|no|nr|number|units|count|pcs|pieces|stue?ck|stk|stuks|nombre|nb)"
_FITTED = "(?:installed|fitted|verbaut|eingebaut|installiert|installee?s?|montee?s?|gei?nstalleerd|ingebouwd)"
_SYSTEM = (
    "(?:sys|systee?me?|aircraft|ac|ship(?:set)?|vessel|vehicle|train|tram|turbine|machine|unit|enditem|assy"
    "|assembly|parent|anlage|gerat|fahrzeug|equipement|appareil|voertuig|installatie)"
)
_TURNAROUND = (
    "(?:(?:repair)?(?:tat|turnaround(?:time)?)|repair(?:cycle|lead)?time|rct|durchlaufzeit|dlz|umlaufzeit"
    "|(?:reparatur|instandsetzungs)(?:durchlauf)?(?:zeit|dauer)|(?:delai|temps|duree)(?:de)?reparation"
    "|(?:reparatie)?doorlooptijd|reparatie(?:tijd|duur)|hersteltijd)"
)
_NEEDED = "(?:needed|required|reqd|benotigt|erforderlich|requise?s?|necessaires?|nodig|vereist)"
FAILURE_COUNT = "(?:observed|no|noof|numberof)?failures(?:observed)?"
LEVEL = "(?:bom|indent(?:ure)?)?(?:level|lvl)|indenture|ebene|stufe|niveau"  # of an indented bill


def _at(what: str, where: str) -> str:
    return f"{what}{_AT}{where}|{where}{what}"


_PART_NUMBER = (
    "sach(?:nummer|nr)|teile?nr|teilnummer|material(?:nummer|nr)|ref(?:erence)?(?:article|piece)?|codearticle"
    "|n(?:o|umero)(?:de|d)?(?:piece|article)|(?:onderdeel|artikel|stuk)(?:nummer|nr|code)"
)
_PATTERNS = {
    "mtbf": "mittlere(?:zeit|betriebsdauer)zwischenausfallen|mittlererausfallabstand|tmbf"
    "|tempsmoyenentre(?:pannes|defaillances)|gemiddeldetijdtussenstoringen",
    "failure_rate": "(?:unscheduled)?removalrate|hazardrate|fehlerrate|taux(?:de)?(?:defaillance|panne)s?"
    "|(?:faal|storings|uitval)(?:frequentie|snelheid|graad)",
    "unit_demand": "unitdemand",
    "system_demand": "systemdemand",
    "fleet_demand": "fleetdemand",
    "repair_time": f"{_TURNAROUND}|{_at(_TURNAROUND, DEPOT)}",
    "price": "(?:stuk|eenheids|inkoop)prijs|prijsperstuk|stueckpreis|einkaufspreis|cout(?:unitaire)?|pu",
    "depot_stock": _at(f"(?:{STOCK}|{COUNT})", DEPOT),
    "base_stock": f"{_at(STOCK, _BASE)}|{_BASE}{COUNT}",
    "quantity": f"{COUNT}|{_ANY_COUNT}?{_FITTED}|{_FITTED}{_ANY_COUNT}|einbau(?:menge|anzahl)"
    f"|{_ANY_COUNT}?{_FITTED}?(?:per|pro|je|par|in|ineach){_SYSTEM}|{_ANY_COUNT}{_SYSTEM}",
    "base_repair_share": "rts|repairablethisstation",
    "nrts": "nrts(?:rate|share|fraction)?|notrepai?rablethisstation",
    "base_repair_time": f"{_at(_TURNAROUND, _BASE)}|brct",
    "needed": f"{_ANY_COUNT}?(?:min(?:imum)?)?{_NEEDED}{_ANY_COUNT}?|min(?:imum)?{_ANY_COUNT}{_NEEDED}",
    "redundancy": "redundan(?:cy|z|ce|tie)|voting|koo?n|koutofn",
    "critical": "(?:mission)?(?:critical|essential)|einsatzkritisch",
    "replace_time": "(?:replace(?:ment)?|swap|exchange|removeandreplace|fitting)time|(?:aus)?tauschzeit"
    "|(?:temps|duree)(?:de|d)(?:remplacement|echange)|(?:vervang(?:ings)?|wissel)tijd",
    "scrap_share": "(?:scrap|condemnation|discard)(?:share|rate|fraction)?"
    "|(?:ausschuss|verschrottungs)(?:quote|rate)|taux(?:de)?rebut|afkeur(?:percentage)?",
    "purchase_time": "(?:purchase|purchasing|procurement)(?:lead)?time|plt|(?:wieder)?beschaffungszeit|wbz"
    "|delai(?:d|de)?(?:approvisionnement|achat)|(?:inkoop|bestel)(?:lever)?tijd",
    "hub_stock": _at(STOCK, "hubs?"),
    "hub_repair_share": "hubrepair(?:share|fraction|probability)?|(?:share)?repairedathub",
    "hub_repair_time": _at(_TURNAROUND, "hubs?"),
    "parent": "parent(?:item|part)?(?:no|number|name|pn)?|nha|nexthigherassembly|partof",
    "mtbf_uncertainty": "mtbf(?:uncertainty|cv)",
    "hours_observed": "hoursobserved|observedhours",
    "duty_cycle": "duty(?:cycle|factor)|einschaltdauer|(?:taux|facteur)(?:dutilisation|demarche|deservice)"
    "|inschakelduur",
}
OF_USE = (
    "cycles?|km|kilometres|kilometers|miles|rounds|landings|starts|zyklen|cycli"  # units that are not time
)
_DESCRIPTION = "benennung|libelle|beschrijving|naam|nom|piece|teil"


class Spelling(NamedTuple):
    field: str
    unit: str = ""
    rank: int = 0  # among columns that could give the name, the lowest wins


def fold(text: str) -> str:
    """Letters and digits only, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


RELEASED = {fold(word): Spelling(field) for field, words in _NUMBERS.items() for word in words.split(",")}
RELEASED |= {
    fold(word): Spelling("item", rank=n) for n, words in enumerate(_NAMES) for word in words.split(",")
}
RELEASED |= {word: Spelling("failure_rate", word.removesuffix("rate")) for word in ("fit", "fitrate", "fpmh")}

_LATER = [(re.compile(pattern), Spelling(field)) for field, pattern in _PATTERNS.items()]
_LATER += [
    (re.compile(_PART_NUMBER), Spelling("item", rank=2)),
    (re.compile(_DESCRIPTION), Spelling("item", rank=5)),
]


def any_spelling(folded: str) -> Spelling | None:
    return RELEASED.get(folded) or next(
        (found for pattern, found in _LATER if pattern.fullmatch(folded)), None
    )
