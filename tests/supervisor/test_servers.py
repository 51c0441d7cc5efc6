import stat
import subprocess
import sys

import psutil
import pytest
from redis import Redis
from sqlalchemy import NullPool, create_engine, text

from backload.cli.supervisor import postgres
from backload.cli.supervisor.errors import StartError
from tests.support.processes import alive
from tests.support.servers import embedded_servers
from tests.support.waiting import wait_for

HOLD_SERVERS = """
import pathlib, sys
from tests.support.servers import embedded_servers
with embedded_servers(pathlib.Path(sys.argv[1])):
    print("ready", flush=True)
    sys.stdin.read()
"""


def sql(servers, statement):
    with create_engine(servers.database_url, poolclass=NullPool).begin() as connection:
        result = connection.execute(text(statement))
        return result.scalar() if result.returns_rows else None


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory):
    """One stored row, in a long path with spaces, under a home that only its owner may enter."""
    home = tmp_path_factory.mktemp("private home")
    home.chmod(0o700)
    folder = home / ("a long name " * 10 + "for data")
    with embedded_servers(folder) as servers:
        sql(servers, "CREATE TABLE kept AS SELECT 'Ynys Môn' AS place")
    return folder


def test_the_next_start_finds_the_data_and_no_folder_is_loosened(data_dir):
    with embedded_servers(data_dir) as servers:
        assert sql(servers, "SELECT upper(place) FROM kept") == "YNYS MÔN"
        run_dir = (data_dir / "run").resolve()
        for folder in (data_dir.parent, data_dir, run_dir / "postgres", run_dir / "valkey"):
            assert stat.S_IMODE(folder.stat().st_mode) == 0o700
        for server in (servers.postgres, servers.valkey):
            assert psutil.Process(server.child.pid).net_connections("inet") == []
    assert not run_dir.exists()


@pytest.mark.parametrize("end", ["stop", "kill"])
def test_each_server_restarts_alone_at_the_same_url(data_dir, end):
    with embedded_servers(data_dir) as servers:
        Redis.from_url(servers.redis_url).set("wake", "up")
        getattr(servers.postgres, end)()
        assert Redis.from_url(servers.redis_url).get("wake") == b"up"
        servers.postgres.start()
        getattr(servers.valkey, end)()
        assert sql(servers, "SELECT count(*) FROM kept") == 1
        servers.valkey.start()
        assert Redis.from_url(servers.redis_url).get("wake") is None


def test_a_folder_in_use_is_refused(data_dir):
    refused = pytest.raises(StartError, match=r"in use by another Backload \(process \d+\)")
    with embedded_servers(data_dir), refused, embedded_servers(data_dir):
        pass


def test_a_file_is_refused_as_a_data_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StartError, match="it is a file"), embedded_servers(tmp_path / "file"):
        pass


def test_a_killed_parent_leaves_no_orphan_and_can_start_again_at_once(data_dir):
    command = [sys.executable, "-c", HOLD_SERVERS, data_dir]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"ready\n"
        children = psutil.Process(parent.pid).children(recursive=True)
        assert {"postgres", "valkey-server"} <= {
            child.name() for child in psutil.Process(parent.pid).children()
        }
        abandoned = (data_dir / "run").resolve()
        parent.kill()
    with embedded_servers(data_dir) as servers:
        assert sql(servers, "SELECT count(*) FROM kept") == 1
    wait_for(lambda: not any(map(alive, children)))
    assert not abandoned.exists()


def test_the_data_opens_when_the_wheel_has_moved_to_the_next_postgres(data_dir, tmp_path, monkeypatch):
    monkeypatch.setattr(postgres, "VERSION", "19")
    monkeypatch.setattr(postgres, "wheel_folder", lambda *_: tmp_path)
    with embedded_servers(data_dir) as servers:
        assert sql(servers, "SELECT count(*) FROM kept") == 1

    (tmp_path / "older" / "postgres").mkdir(parents=True)
    (tmp_path / "older" / "postgres" / "PG_VERSION").write_text("17")
    with pytest.raises(StartError, match="needs Postgres 17"), embedded_servers(tmp_path / "older"):
        pass
