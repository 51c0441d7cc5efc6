"""Old events go. A webhook misses none, and any other reader that has missed some is told."""

import pytest

from backload.app.core.errors import RequestError
from backload.app.core.jobs import REPORTS
from backload.app.domain.events.feeds import Audience, announce, events_after, route_changed
from backload.workers.process import WorkerProcess
from backload.workers.retention.reconciler import EVERY, reconcile
from tests.support.day import now_cursor, planned, told
from tests.support.service import at, ok, order


@pytest.fixture
def north(site):
    return site.member("north")


def two_loads(site, north):
    """One planned now, and one ten days on. Returns the cursor between them."""
    planned(site, north, order("OLD"))
    between = now_cursor(north)
    site.clock.now = at(0, 10)
    planned(site, north, order("NEW", day=12))
    return between


def test_a_reader_that_has_missed_events_is_told_where_to_go_on(site, north, prune):
    between = two_loads(site, north)
    prune(event_days=7)
    assert site.scalar("SELECT count(*) FROM events WHERE body->>'at' < '2027-03-10'") == 0
    assert told(north, between) == [("scheduled", "NEW")]
    assert north.read("/v1/events") == north.read("/v1/events", cursor=between)
    for path in ("/v1/events", "/v1/events/stream"):
        assert f"go on from the cursor {between}." in ok(north.get(path, cursor="0"), 410)["detail"]
    with site.runtime.transaction() as tx, pytest.raises(RequestError, match="were deleted"):
        events_after(tx, Audience("north", True), 0, 10)  # as an open stream does


def test_a_clerk_who_has_seen_all_that_was_theirs_has_missed_nothing(site, prune):
    clerk = site.member("north", "carrier")
    planned(site, clerk, order("OLD"))
    cursor = clerk.read("/v1/events")["cursor"]
    with site.runtime.transaction() as tx:
        announce(tx, route_changed("R1", "north"))
    site.clock.now = at(0, 10)
    prune(event_days=7)
    assert site.scalar("SELECT count(*) FROM events") == 0
    planned(site, clerk, order("NEW", day=12))
    assert told(clerk, cursor) == [("scheduled", "NEW")]
    ok(site.member("north").get("/v1/events", cursor=cursor), 410)


def test_a_webhook_that_is_behind_holds_its_feed_and_the_operator_is_told(site, north, prune):
    hook = site.scalar(  # switched off, so nothing is sent
        "INSERT INTO webhooks VALUES (gen_random_uuid(), 'north', true, 'http://127.0.0.1/', 'whsec_', "
        "now(), 'north', 0, 1, '410', now(), NULL, now()) RETURNING id::text"
    )
    between = two_loads(site, north)
    prune(event_days=7)
    assert told(north) == [("scheduled", "OLD"), ("scheduled", "NEW")]
    ok(site.operator.get("/v1/events", cursor="0"), 410)
    assert site.operator.read("/v1/storage")["webhooks_behind"] == [hook]
    ok(north.delete(f"/v1/webhooks/{hook}"), 204)
    prune(event_days=7)
    assert north.read("/v1/events") == north.read("/v1/events", cursor=between)
    assert site.operator.read("/v1/storage")["webhooks_behind"] == []


def test_the_reports_worker_deletes_until_nothing_is_left_and_then_rests(site, north):
    two_loads(site, north)
    process = WorkerProcess(site.runtime, [REPORTS])
    reconcile(process)
    ok(site.operator.put("/v1/retention", {"event_days": 7}))
    reconcile(process)
    assert told(north)[0] == ("scheduled", "OLD")
    site.clock.now += EVERY
    for _ in ("the operator's feed", "north's"):
        reconcile(process)
    assert [client.get("/v1/events", cursor="0").status_code for client in (site.operator, north)] == [
        410
    ] * 2
