"""Several API processes over one database."""

import psutil

from backload.app.core.database import migrate
from tests.support.processes import alive, announced, client, environment, invoke, started
from tests.support.service import carrier, ok, order
from tests.support.waiting import wait_for


def test_processes_share_a_port_and_all_that_is_stored_and_one_that_dies_is_replaced(outside, tmp_path):
    migrate(outside[0])
    env = environment(BACKLOAD_DATABASE_URL=outside[0], BACKLOAD_REDIS_URL=outside[1])
    env["BACKLOAD_TRAVEL"] = "great_circle"
    assert "BACKLOAD_API_PROCESSES" in invoke("api", "--api-processes", 9, **env).output
    with started(
        "api", "--port", "0", "--api-processes", "2", env=env, log=(log := tmp_path / "log")
    ) as parent:
        url, key = (announced(parent, log, words) for words in (r"is at (\S+)\n", r"this once: (\S+)\n"))
        children = psutil.Process(parent.pid).children
        one, other = wait_for(lambda: len(found := children()) == 2 and found)

        def connected_past(idle):
            idle.suspend()
            try:
                (http := client(url, key)).get("/healthz")
            finally:
                idle.resume()
            return http

        first, second = connected_past(other), connected_past(one)
        assert ok(second.get("/v1/carriers"))["items"] == []
        ok(first.post("/v1/carriers", json=carrier("north")), 201)
        made = ok(second.post("/v1/carriers/north/keys", json={"role": "carrier"}), 201)
        member = {"json": order("A", day=0), "headers": {"Authorization": f"Bearer {made['key']}"}}
        assert [each.post("/v1/consignments", **member).status_code for each in (first, second)] == [202, 200]
        ok(first.delete(f"/v1/carriers/north/keys/{made['id']}"), 204)
        ok(second.post("/v1/consignments", **member), 401)

        one.kill()
        ok(client(url, key).get("/v1/carriers"))
        wait_for(lambda: one not in (found := children()) and len(found) == 2)
        everything = children(recursive=True)
    wait_for(lambda: not any(map(alive, everything)))
    assert parent.returncode == 0
    assert log.read_text().count("this once") == 1
