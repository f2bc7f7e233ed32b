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
    s, top = scenario, [item for item in scenario.items if item.parent is None]
    present = {
        SYSTEMS: any(base.systems > 1 for base in s.bases),
        FLEET: s.scope == "fleet" and len(s.bases) > 1,
        HUBS: bool(s.hubs),
        PARTS: len(top) < len(s.items),
        REDUNDANCY: any(item._needed < item.quantity for item in top),
        REPLACEMENT: any(item.replace_time for item in top),
        SCRAP: any(item.scrap_share for item in s.items),
        SHIPPING: s.ship_distribution != "exponential",
        REPAIRS: s.repair_distribution != "exponential",
        DEPLOYMENTS: any(base.home_time for base in s.bases),
        STANDBY: any(base._systems_needed < base.systems for base in s.bases),
        SERVICE: any(base.service_time for base in s.bases),
        FITS: any(item._own_quantities for item in top if item.quantities),
        UNCERTAINTY: any(
            s.mtbf_uncertainty if i.mtbf_uncertainty is None else i.mtbf_uncertainty for i in top
        ),
    }
    return [name for name, used in present.items() if used]


def require(scenario: Scenario, method: str, has: Collection[str] = (), advice: str = "") -> None:
    """Refuse a scenario with a feature that the method lacks."""
    if lacking := [name for name in features(scenario) if name not in has]:
        raise InputError(f"{method} does not model {', or '.join(lacking)}; {advice}")
