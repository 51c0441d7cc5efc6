"""A Postgres that is slow, that hangs, or that stands behind PgBouncer."""

import os
import pwd
import shutil
import signal
import socket
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import make_url, text

from backload.app.core.database import Lock, take_lock
from backload.app.core.jobs import PLANNING
from backload.app.main import create_app
from backload.cli.supervisor.child import Child
from tests.support.day import planned
from tests.support.processes import invoke
from tests.support.service import OPERATOR_KEY, Client, Site, at, ok, order
from tests.support.waiting import wait_for


@contextmanager
def another_api(site, **settings):
    app = create_app(site.runtime.settings.model_copy(update=settings), site.clock)
    with closing(app.state.runtime):
        yield Client(TestClient(app), OPERATOR_KEY)


def test_a_change_is_judged_at_the_time_when_it_got_the_lock(site):
    north = site.member("north")
    [name] = planned(site, north, order("A"))
    with ThreadPoolExecutor() as threads:
        with site.runtime.transaction() as tx:
            take_lock(tx.session, Lock.PLAN)
            cancelling = threads.submit(north.delete, f"/v1/consignments/{name}")
            wait_for(lambda: site.scalar("SELECT count(*) FROM pg_locks WHERE NOT granted"))
            site.clock.now = at(8.75)
        ok(cancelling.result(), 409)
    assert north.consignment(name)["route"]


def test_a_lock_is_not_waited_for_without_end(site):
    with another_api(site, database_timeout_seconds=2) as operator:
        with site.runtime.transaction() as tx:
            take_lock(tx.session, Lock.PLAN)
            refused = operator.put("/v1/rules", {"grace_minutes": 5})
        assert "Another change is taking too long" in ok(refused, 503)["detail"]
        assert refused.headers["Retry-After"] == "2"
        ok(operator.put("/v1/rules", {"grace_minutes": 5}))


@pytest.mark.parametrize(
    "asked", [("GET", "/v1/rules"), ("POST", "/v1/consignments", order("A", carrier="north"))]
)
def test_a_request_gives_up_on_a_postgres_that_hangs(site, servers, asked):
    with another_api(site, database_timeout_seconds=1) as operator:
        with operator.http.app.state.runtime.engine.connect() as connection:
            hung = [connection.scalar(text("SELECT pg_backend_pid()")), servers.postgres.child.pid]
        try:
            for pid in hung:
                os.kill(pid, signal.SIGSTOP)
            refused = operator.request(*asked)
        finally:
            for pid in hung:
                os.kill(pid, signal.SIGCONT)
        assert "The database is not answering" in ok(refused, 503)["detail"]
        assert operator.request(*asked).is_success


def test_readyz_fails_while_a_live_worker_plans_nothing(site):
    def ready():
        site.runtime.jobs.report_alive(PLANNING)
        return site.stranger.get("/readyz")

    def broken(scenario, *arguments, **options):
        raise ZeroDivisionError

    site.member("north").send(order("A"))
    ok(ready())
    site.clock.advance(seconds=121)
    assert "no worker has planned them" in ok(ready(), 503)["detail"]
    site.plan(solver=broken)
    assert "planning them failed" in ok(ready(), 503)["detail"]
    site.clock.advance(hours=1)
    site.plan()
    site.clock.advance(hours=1)
    ok(ready())


@contextmanager
def pgbouncer(database_url, *settings):
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    assert program, "PgBouncer is not installed; `.ci/run` installs it."
    behind, user = make_url(database_url), pwd.getpwnam("nobody") if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir="/tmp") as name, socket.socket(socket.AF_UNIX) as probe:
        folder = Path(name)
        target = f"host={behind.query['host']} dbname={behind.database} user={behind.username}"
        lines = ["[databases]", f"pooled = {target}", "[pgbouncer]", f"unix_socket_dir = {folder}"]
        (folder / "ini").write_text("\n".join([*lines, "auth_type = any", *settings, ""]))
        (folder / "ini").chmod(0o644)
        if user:
            os.chown(folder, user.pw_uid, user.pw_gid)
        child = Child("PgBouncer", [program, "ini"], {}, folder, folder / "log", user, signal.SIGQUIT)
        child.start()
        try:
            wait_for(lambda: probe.connect_ex(f"{folder}/.s.PGSQL.6432") == 0, 20)
            yield f"postgresql://backload@/pooled?host={folder}&port=6432"
        finally:
            child.kill()


@pytest.mark.parametrize("lending", ["server_round_robin = 0", "server_round_robin = 1"])
def test_transaction_pooling_is_refused_with_the_reason(empty, outside, lending):
    with pgbouncer(outside[0], "pool_mode = transaction", "min_pool_size = 2", lending) as url:
        for command in (["migrate"], ["worker"], ["api", "--port", "0"]):
            env = {"BACKLOAD_DATABASE_URL": url, "BACKLOAD_REDIS_URL": outside[1]}
            result = invoke(*command, **env)
            assert (result.exit_code, "pool_mode = session" in result.output) == (2, True), result.output
        with another_api(empty, database_url=url) as operator:  # as if it had started before PgBouncer
            ok(operator.get("/v1/rules"), 503)
            assert "pool_mode = session" in ok(operator.get("/readyz"), 503)["detail"]


def test_session_pooling_works(outside):
    with pgbouncer(outside[0], "pool_mode = session") as url, Site.open(url, outside[1]) as site:
        site.add_members()
        north = site.member("north")
        [name] = planned(site, north, order("A"))
        assert north.consignment(name)["status"] == "scheduled"
        assert site.scalar("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == 0
