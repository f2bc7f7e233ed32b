"""The hash by which a report names its inputs."""

import hashlib
import json
from typing import Any

from .fields import stated
from .scenario import Scenario


def digest(scenario: Scenario) -> str:
    """SHA-256 of the inputs as understood: the same for the same fleet, whatever file it came from.

    What format 1 cannot hold comes last, and only where it is used, so a classic scenario keeps its hash.
    """

    def written(value: Any) -> str:
        return repr(value) if value is None or isinstance(value, str) else f"{value:.12g}"

    def values(record: Any) -> list[str]:
        name = [repr(record.name)] if hasattr(record, "name") else []
        first = [written(value) for key, value in stated(record, 1).items() if key != "base_stock"]
        later = stated(record, 2)
        later.pop("hub_stock", None)
        if "needed" in later and record.needed == record.quantity:
            del later["needed"]
        return name + first + [f"{key}={written(value)}" for key, value in later.items()]

    content = [
        values(scenario),
        [values(site) for site in (*scenario.bases, *scenario.hubs)],
        [values(item) for item in scenario.items],
        scenario._arrays().stock[:, 1:].tolist(),
        *[len(scenario.hubs)] * bool(scenario.hubs),
    ]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
