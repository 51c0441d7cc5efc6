import logging
from urllib.parse import parse_qs

import pytest

from backload.solver.travel.osrm import roads, server
from tests.support.osrm import RealOsrm, build_map


@pytest.fixture(scope="session")
def road_map(tmp_path_factory):
    return build_map(tmp_path_factory.mktemp("osrm"))


@pytest.fixture
def nothing_stored(tmp_path, monkeypatch):
    monkeypatch.setattr(roads, "cache_dir", lambda: tmp_path)
    monkeypatch.setattr(server, "RETRY_PAUSES", (0, 0))


@pytest.fixture
def osrm(road_map, nothing_stored, request):
    running = RealOsrm(road_map, *getattr(request, "param", ()))
    running.start()
    yield running
    running.stop()


@pytest.fixture
def asked(caplog):
    """Gives the rows and columns of each table that was asked for since the last call."""
    caplog.set_level(logging.INFO, "httpx")

    def blocks():
        urls = [record.args[1] for record in caplog.records if record.name == "httpx"]
        caplog.clear()
        assert all(len(str(url)) < 8000 for url in urls)
        queries = [parse_qs(url.query.decode()) for url in urls if url.path.startswith("/table")]
        return [
            tuple(query[end][0].count(";") + 1 for end in ("sources", "destinations")) for query in queries
        ]

    return blocks
