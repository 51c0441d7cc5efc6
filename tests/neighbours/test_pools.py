"""Changes in different pools, made at the same time."""

import threading
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

from backload.app.core.database import Lock, take_lock
from backload.app.domain.access.caller import SYSTEM
from backload.app.domain.dispatch import moves
from backload.app.domain.members.locking import lock_pools
from backload.app.domain.orders import changes
from backload.app.domain.orders.consignments import find_consignment
from backload.app.domain.plans.edit import PlanEdit
from backload.app.domain.plans.planner import clashes
from backload.app.tables.orders import SiteRow
from backload.workers.planning.job import plan_pool
from tests.support.day import CHEAP, now_cursor, planned, route_of, told
from tests.support.service import at, ok, order
from tests.support.waiting import wait_for

EVERYONE = {"groups": [["north", "south", "east"]]}


@pytest.fixture
def threads():
    with ThreadPoolExecutor() as running:
        yield running


@pytest.fixture
def apart(site):
    """North with loads A and B, and south with C and D, each in a pool of its own."""
    site.work_alone()
    north, south = site.member("north"), site.member("south")
    names = planned(site, north, order("A"), order("B", day=2))
    names += planned(site, south, order("C", "Bath", "Swindon"), order("D", "Bath", "Swindon", day=2))
    return north, south, dict(zip("ABCD", names, strict=True))


def waiting(site, count=1):
    wait_for(lambda: site.scalar("SELECT count(*) FROM pg_locks WHERE NOT granted") == count)


def causes(site):
    """Of the versions after the first two, which must be numbered without a gap."""
    assert site.scalar("SELECT max(number) = count(*) AND min(number) = 1 FROM versions")
    return site.scalar("SELECT array_agg(cause ORDER BY number) FROM versions WHERE number > 2")


def test_one_pool_does_not_wait_for_another_and_what_commits_first_is_numbered_first(site, apart):
    _, south, loads = apart
    cursor = now_cursor(site.operator)
    with site.runtime.transaction() as tx:
        changes.cancel(tx, SYSTEM, loads["A"])
        ok(south.post("/v1/quotes", order("Q", "Bath", "Swindon")))
        ok(south.post(f"/v1/consignments/{loads['D']}/move", {"fleet": "south-artic"}))
        south.send(order("E", "Bath", "Swindon", day=3))
        plan_pool(site.runtime, "south")
        assert told(site.operator, cursor) == [("scheduled", "E")]
        cursor, before = now_cursor(site.operator), site.operator.read("/v1/plan")
    assert told(site.operator, cursor) == [("cancelled", "A")]
    assert causes(site) == ["move", "insertion", "cancel"]
    assert site.operator.read("/v1/plan", version=before["version"]) == before


def test_changes_in_one_pool_take_turns(site, apart, threads):
    _, south, loads = apart
    ok(site.operator.put("/v1/cooperation", {"outsourcing": {"north": ["south"]}}))
    with site.runtime.transaction() as tx:
        changes.cancel(tx, SYSTEM, loads["A"])
        cancelling = threads.submit(south.delete, f"/v1/consignments/{loads['C']}")
        waiting(site)
    ok(cancelling.result())


def test_pools_are_not_joined_during_a_change_and_one_that_waited_gets_the_joined_pool(site, apart, threads):
    joined = []

    def lock_south():
        with site.runtime.transaction() as tx:
            lock_pools(tx, "south")
            joined.extend(sorted(tx.session.held.pools))

    with site.runtime.transaction() as tx:
        lock_pools(tx, "north")
        joining = threads.submit(site.operator.put, "/v1/cooperation", EVERYONE)
        waiting(site)
        locking = threads.submit(lock_south)
        waiting(site, 2)
    ok(joining.result())
    locking.result()
    assert joined == ["east", "north", "south"]


def test_a_load_that_a_former_partner_hauls_needs_both_pools(site, threads):
    site.change_fleet("south", "Leeds", cost=CHEAP)
    north = site.member("north")
    [name] = planned(site, north, order("A"))
    assert north.consignment(name)["carried_by"] == "south"
    site.work_alone()
    with site.runtime.transaction() as tx:
        lock_pools(tx, "south")
        cancelling = threads.submit(north.delete, f"/v1/consignments/{name}")
        waiting(site)
    assert ok(cancelling.result())["status"] == "cancelled"


def test_a_change_that_another_pool_overtakes_is_judged_again_at_the_later_time(site, apart, monkeypatch):
    north, south, loads = apart
    get = changes.get_consignment

    def overtaken(*arguments):
        monkeypatch.setattr(changes, "get_consignment", get)
        site.clock.now = at(8.75)
        ok(south.delete(f"/v1/consignments/{loads['D']}"))
        return get(*arguments)

    monkeypatch.setattr(changes, "get_consignment", overtaken)
    assert "on its way" in ok(north.delete(f"/v1/consignments/{loads['A']}"), 409)["detail"]
    assert causes(site) == ["cancel"]


def test_times_never_go_back_from_one_version_to_the_next(site, apart):
    _, south, loads = apart
    with site.runtime.transaction() as tx:
        changes.cancel(tx, SYSTEM, loads["A"])
        site.clock.advance(minutes=1)
        ok(south.delete(f"/v1/consignments/{loads['D']}"))
    assert [version.as_of for version in site.operator.export()[2][-2:]] == [site.clock.now] * 2


def test_what_a_savepoint_undoes_is_neither_numbered_nor_announced(site, apart):
    *_, loads = apart
    cursor = now_cursor(site.operator)
    with site.runtime.transaction() as tx:
        with tx.session.begin_nested() as attempt:
            changes.cancel(tx, SYSTEM, loads["A"])
            attempt.rollback()
        moves.move(tx, SYSTEM, loads["B"], moves.Move(fleet="north-artic"))
        changes.cancel(tx, SYSTEM, loads["B"])
    assert (causes(site), told(site.operator, cursor)) == (["move", "cancel"], [("cancelled", "B")])


def test_nor_is_what_a_failed_write_undoes(site, apart):
    *_, loads = apart

    def cancel_and_fail(tx):
        with tx.session.begin_nested():
            changes.cancel(tx, SYSTEM, loads["A"])
            tx.session.add(SiteRow(id=uuid4()))
            tx.session.flush()

    cursor = now_cursor(site.operator)
    with site.runtime.transaction() as tx:
        changes.cancel(tx, SYSTEM, loads["C"])
        with pytest.raises(IntegrityError):
            cancel_and_fail(tx)
        assert tx.session.held.pools == {"south"}
    assert (causes(site), told(site.operator, cursor)) == (["cancel"], [("cancelled", "C")])


def test_a_reply_shows_the_version_that_its_change_was_given(site, apart):
    north, _, loads = apart
    path = f"/v1/routes/{route_of(site, loads['A'])['id']}"
    site.clock.now = at(8)
    for client, expected in ((north, 2), (site.operator, 4)):
        reply = ok(client.post(f"{path}/progress", {"type": "delayed", "minutes": 5}))
        assert reply["version"] == client.read(path)["version"] == expected


def test_requests_that_deadlock_are_both_answered(site, apart, threads, monkeypatch):
    north, south, loads = apart
    get, both = changes.get_consignment, threading.Barrier(2)
    meetings = [both.wait] * 2

    def greedy(tx, *arguments):
        if meetings:
            meetings.pop()(30)
        take_lock(tx.session, Lock.PLAN)
        return get(tx, *arguments)

    monkeypatch.setattr(changes, "get_consignment", greedy)
    sent = [(north, loads["A"]), (south, loads["C"])]
    for reply in [threads.submit(client.delete, f"/v1/consignments/{name}") for client, name in sent]:
        ok(reply.result())
    assert causes(site) == ["cancel", "cancel"]


def test_a_planner_that_loses_a_deadlock_plans_again_at_once(site, threads, monkeypatch, caplog):
    north, lock_loads = site.member("north"), clashes.lock_loads
    name = north.send(order("A"))

    def rival():
        with site.runtime.transaction() as tx:
            tx.session.execute(text("SET LOCAL deadlock_timeout = '1min'"))  # so that the planner finds it
            tx.session.execute(text("SELECT FROM consignments FOR UPDATE"))
            take_lock(tx.session, Lock.PLAN)

    def crossed(*arguments):
        monkeypatch.setattr(clashes, "lock_loads", lock_loads)
        threads.submit(rival)
        waiting(site)
        return lock_loads(*arguments)

    monkeypatch.setattr(clashes, "lock_loads", crossed)
    plan_pool(site.runtime, "north")
    assert "deadlock detected" in caplog.text
    assert north.consignment(name)["status"] == "scheduled"


def test_a_pool_cannot_be_changed_without_its_lock(site, apart):
    *_, loads = apart
    with site.runtime.transaction() as tx:
        lock_pools(tx, "south")
        edit = PlanEdit(tx, SYSTEM)
        key, current = edit.read_load(find_consignment(tx, SYSTEM, loads["A"]))
        edit.set_route(current.route.id, None, current.terms)
        edit.unassign(key)
        with pytest.raises(RuntimeError, match="north is changed without its lock"):
            edit.publish("release")
