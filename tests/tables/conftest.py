import pytest

import ialib


@pytest.fixture
def table(tmp_path):
    """Load a table, given as text or bytes, for two bases."""

    def load(content, name="parts.csv", **settings):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ialib.load(path, **{"bases": ["North", "South"], "ship_time": 48} | settings)

    return load
