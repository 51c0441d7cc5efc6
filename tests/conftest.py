"""Real Postgres and Valkey, started once for whichever tests ask for them."""

import pytest


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    from tests.support.servers import embedded_servers

    with embedded_servers(tmp_path_factory.mktemp("servers")) as running:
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
