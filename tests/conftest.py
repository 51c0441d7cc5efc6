"""Real Postgres and Valkey. Each test process starts its own, once, for whichever tests ask for them."""

import gc

import pytest

_SLOWEST_FOLDERS = ("supervisor", "web", "release", "access")


def pytest_collection_modifyitems(items):
    """Begin with the long files, so that no process is left to finish one alone."""
    rank = {name: place for place, name in enumerate(_SLOWEST_FOLDERS)}
    items.sort(key=lambda item: rank.get(item.path.parent.name, len(rank)))


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all that the tests have imported


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    from tests.support.servers import embedded_servers

    with embedded_servers(tmp_path_factory.mktemp("servers")) as running:
        # Nothing here has to outlive a power cut.
        running.execute("ALTER SYSTEM SET fsync = off", "SELECT pg_reload_conf()")
        yield running


@pytest.fixture(scope="session")
def _site(servers):
    from tests.support.service import Site

    with Site.open(servers.database_url, servers.redis_url) as site:
        yield site


@pytest.fixture
def empty(_site):
    """A service with nothing in it, a driven clock, and no worker: `plan()` does the planning."""
    _site.reset()
    return _site


@pytest.fixture
def site(empty):
    """The same, with three carriers in one group: north (Leeds), south (Bristol) and east (Norwich)."""
    empty.add_members()
    return empty


@pytest.fixture
def outside(servers):
    """The URLs of an empty database and an empty Redis, apart from those that other tests use."""
    return servers.apart(1)
