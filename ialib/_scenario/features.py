"""What a scenario has beyond the paper's model, so that no method can ignore it."""

from collections.abc import Collection

from .._runtime.errors import InputError
from .scenario import Scenario

SYSTEMS = "several systems at a base (systems)"
FLEET = "a contract on the fleet (scope)"
HUBS = "hubs"
PARTS = "parts of parts (parent)"
REDUNDANCY = "redundancy (needed)"
REPLACEMENT = "replacement time (replace_time)"
SCRAP = "scrap (scrap_share)"
SHIPPING = "shipping times that are not exponential (ship_distribution)"
REPAIRS = "repair times that are not exponential (repair_distribution)"
DEPLOYMENTS = "deployments (away_time, home_time)"
STANDBY = "standby systems (systems_needed)"
SERVICE = "planned maintenance (service_time)"
FITS = "systems that differ between bases (quantity: NAME)"
UNCERTAINTY = "uncertain failure rates (mtbf_uncertainty)"


def features(scenario: Scenario) -> list[str]:
    """The features that this scenario uses, as the constants above describe them."""
    bases = scenario.bases
    lrus = [item for item in scenario.items if item.parent is None]
    uncertainties = [
        scenario.mtbf_uncertainty if lru.mtbf_uncertainty is None else lru.mtbf_uncertainty for lru in lrus
    ]
    present = {
        SYSTEMS: any(base.systems > 1 for base in bases),
        FLEET: scenario.scope == "fleet" and len(bases) > 1,
        HUBS: bool(scenario.hubs),
        PARTS: len(lrus) < len(scenario.items),
        REDUNDANCY: any(lru._needed < lru.quantity for lru in lrus),
        REPLACEMENT: any(lru.replace_time for lru in lrus),
        SCRAP: any(item.scrap_share for item in scenario.items),
        SHIPPING: scenario.ship_distribution != "exponential",
        REPAIRS: scenario.repair_distribution != "exponential",
        DEPLOYMENTS: any(base.home_time for base in bases),
        STANDBY: any(base._systems_needed < base.systems for base in bases),
        SERVICE: any(base.service_time for base in bases),
        FITS: any(lru._own_quantities for lru in lrus if lru.quantities),
        UNCERTAINTY: any(uncertainties),
    }
    return [name for name, used in present.items() if used]


def require(scenario: Scenario, method: str, has: Collection[str] = (), advice: str = "") -> None:
    """Refuse a scenario with a feature that the method lacks."""
    if lacking := [name for name in features(scenario) if name not in has]:
        raise InputError(f"{method} does not model {', or '.join(lacking)}; {advice}")
