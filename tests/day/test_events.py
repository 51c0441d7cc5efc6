"""The feed, and its stream through a real server."""

import threading

import httpx
from sqlalchemy.event import listen

from backload.app.domain.events.feeds import announce, route_changed
from backload.app.main import create_app
from tests.support.day import CHEAP, planned, route_of, told
from tests.support.loopback import serving
from tests.support.service import ok, order, problem
from tests.support.waiting import wait_for


def test_each_caller_gets_only_its_own(site, north, south):
    site.change_fleet("south", "Leeds", cost=CHEAP)
    [name] = planned(site, north, order("A"))
    planned(site, south, order("B", day=2))
    route = route_of(site, name)["id"]
    assert (told(north), told(site.member("east"))) == ([("scheduled", "A")], [])
    assert told(south) == told(site.operator) == [("scheduled", "A"), ("scheduled", "B")]
    assert route in south.get("/v1/events").text
    assert route not in north.get("/v1/events").text + site.member("south", "carrier").get("/v1/events").text


def test_the_cursor_pages_and_then_waits(site, north):
    planned(site, north, order("A"), order("B"))
    whole, first = north.read("/v1/events"), north.read("/v1/events", limit=1)
    assert first["items"] + north.items("/v1/events", cursor=first["next"]) == whole["items"]
    assert north.read("/v1/events", cursor=whole["cursor"]) == {
        "items": [],
        "next": None,
        "cursor": whole["cursor"],
    }
    for cursor in ("x", "999", "-1", "²"):
        assert "cursor" in problem(north.get("/v1/events", cursor=cursor), 422)


def test_an_event_cannot_overtake_one_whose_transaction_is_slow(site, north):
    def quick():
        with site.runtime.transaction() as tx:
            announce(tx, route_changed("quick", "north"))

    def slow_to_commit(_):
        thread.start()
        wait_for(
            lambda: site.scalar("SELECT count(*) FROM pg_locks WHERE NOT granted") or not thread.is_alive()
        )
        assert north.items("/v1/events") == []

    thread = threading.Thread(target=quick)
    with site.runtime.transaction() as tx:
        announce(tx, route_changed("slow", "north"))
        listen(tx.session, "before_commit", slow_to_commit)
    thread.join()
    assert [event["route"] for event in north.items("/v1/events")] == ["slow", "quick"]


def test_a_stream_resumes_follows_and_ends_when_its_key_is_revoked(site, north):
    planned(site, north, order("A"))
    app = create_app(site.runtime.settings, site.clock)
    with serving(app, lifespan="on") as url:
        headers = {"Authorization": f"Bearer {north.key}", "Last-Event-ID": "1"}
        with httpx.stream(
            "GET", f"{url}/v1/events/stream", headers=headers, timeout=60, trust_env=False
        ) as reply:
            lines = (line for line in reply.iter_lines() if line.startswith(("id:", "event:")))
            assert [next(lines) for _ in range(3)] == ["id: 1", "id: 2", "event: route_changed"]
            wait_for(lambda: app.state.runtime.engine.pool.checkedout() == 0)
            planned(site, north, order("B", day=2))
            assert [next(lines) for _ in range(2)] == ["id: 3", "event: scheduled"]
            [key] = site.operator.items("/v1/carriers/north/keys")
            ok(site.operator.delete(f"/v1/carriers/north/keys/{key['id']}"), 204)
            assert len(list(lines)) <= 2
