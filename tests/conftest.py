"""The sample fleets and the figures they are checked against."""

import json
import signal
from pathlib import Path

import pytest
from hypothesis import settings

import ialib

from .cluster import cluster  # noqa: F401  (a fixture)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A script that starts the tests in the background makes them ignore Ctrl-C. The commands that the tests start
# would inherit that and honour it, and then no test could interrupt them.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parents[1] / "notebooks" / "data"


@pytest.fixture(scope="session")
def reference(data):
    return json.loads((data / "reference.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def published(data):
    return json.loads((data / "published.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def case(data):
    return lambda name, **settings: ialib.load(data / "cases" / f"{name}.toml", **settings)


@pytest.fixture(scope="session")
def network(data):
    return lambda name, **settings: ialib.load(data / "networks" / f"{name}.toml", **settings)


@pytest.fixture(
    params=["deployed", "everything", "indentured", "redundant", "squadrons", "three_echelons", "trams"]
)
def known_network(request, data, network):
    """A synthetic fleet with the cheapest stock known for it, and the figures of a separate simulator."""
    return network(request.param), json.loads((data / "networks" / f"{request.param}.json").read_bytes())


@pytest.fixture(scope="session")
def hard():
    return lambda name, **settings: ialib.load(Path(__file__).parent / "hard" / f"{name}.toml", **settings)
