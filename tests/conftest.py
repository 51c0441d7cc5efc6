"""Real Postgres and Valkey. Each test process starts its own, once, for whichever tests ask for them."""

import gc
from random import Random

import pytest
from pwdlib import PasswordHash
from pwdlib.hashers.argon2 import Argon2Hasher

_SLOWEST_FOLDERS = ("supervisor", "web", "access", "day", "manual", "neighbours", "workers", "solver")


def pytest_collection_modifyitems(items):
    """Begin with the long files, so that no process is left to finish one alone."""
    rank = {name: place for place, name in enumerate(_SLOWEST_FOLDERS)}
    items.sort(key=lambda item: rank.get(item.path.parent.name, len(rank)))


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What the tests import stays to the end, so the garbage collector need never walk it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(scope="session")
def real_hasher():
    """Puts a weak password hasher in place of the product's, which is slow by design, and returns that."""
    from backload.app.domain.access import signing_in

    real, weak = signing_in._HASHER, Argon2Hasher(time_cost=1, memory_cost=8, parallelism=1)
    signing_in._HASHER = PasswordHash([weak])
    return real


@pytest.fixture(scope="session")
def servers(tmp_path_factory, real_hasher):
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


@pytest.fixture(scope="session")
def _put_back_members(_site):
    """Adding them through the API for each test would take a tenth of a second every time."""
    _site.reset()
    _site.add_members()
    return _site.remember()


@pytest.fixture
def route_ids(monkeypatch):
    """Seeded, because they break ties between routes, and so a test could pass or fail by chance."""
    monkeypatch.setattr("backload.app.domain.plans.publishing.secrets", chance := Random(0))
    return chance


@pytest.fixture
def empty(_site, route_ids):
    """A service with nothing in it, a driven clock, and no worker: `plan()` does the planning."""
    _site.reset()
    return _site


@pytest.fixture
def site(empty, _put_back_members):
    """The same, with three carriers in one group: north (Leeds), south (Bristol) and east (Norwich)."""
    _put_back_members()
    return empty


@pytest.fixture
def outside(servers):
    """The URLs of an empty database and an empty Redis, apart from those that other tests use."""
    return servers.apart(1)
