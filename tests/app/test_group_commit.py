"""Single orders that arrive together, and so share a transaction."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event, exc

from backload.app.api import group_commit
from backload.app.domain.access.caller import SYSTEM
from backload.app.domain.orders.intake import store_orders
from backload.app.domain.orders.schemas import PostedOrder
from tests.support.service import Client, ok, order, problem, stop
from tests.support.waiting import wait_for

ORDERS = "/v1/consignments"


@pytest.fixture
def together(site, monkeypatch):
    """Posts each (client, order) so that they make one group. `meddle` is called in its transaction."""

    def post(*sent, meddle=lambda tx: None):
        store, begun = group_commit.post_together, threading.Event()
        queue = site.http.app.state.group_commit._waiting

        def held_back(tx, postings):
            if begun.is_set():
                meddle(tx)
            else:
                begun.set()
                wait_for(lambda: len(queue) == len(sent), 30)
            return store(tx, postings)

        monkeypatch.setattr(group_commit, "post_together", held_back)
        with ThreadPoolExecutor(len(sent) + 1) as threads:
            threads.submit(site.operator.post, ORDERS, order("first", carrier="east"))
            begun.wait(30)
            replies = []
            for client, body in sent:
                replies.append(threads.submit(client.post, ORDERS, body))
                wait_for(lambda: len(queue) == len(replies) or len(replies) == len(sent), 30)
        return [reply.result() for reply in replies]

    return post


def test_each_sender_in_a_group_gets_its_own_answer(site, together):
    north, south = site.member("north"), site.member("south", "carrier")
    at_sea = stop("York", 8, 9, location={"lat": 54.5, "lon": 1.5})
    replies = together(
        (north, order("A", price=250)),
        (south, order("A")),
        (north, order("A", price=250)),
        (north, order("A", weight_kg=1)),
        (north, order("B", after="A", opens=16)),
        (south, order("C", pickup=at_sea)),
        (south, order("D", carrier="north")),
        (Client(site.http, "made-up"), order("E")),
    )
    assert [reply.status_code for reply in replies] == [202, 202, 200, 409, 202, 422, 403, 401]
    for client, reply in zip((north, south, north), replies, strict=False):
        assert reply.json() == client.read(reply.headers["Location"])
    ours = "SELECT array_agg({} ORDER BY sequence) FROM consignments JOIN consignment_revisions"
    ours += " ON id = consignment_id WHERE reference = 'A'"
    assert [name.split()[0] for name in site.scalar(ours.format("made_by"))] == ["dispatcher", "carrier"]
    assert len(set(site.scalar(ours.format("consignments.xmin::text")))) == 1
    site.plan()
    assert [load["status"] for load in site.operator.items(ORDERS)].count("received") == 0


def test_nobody_is_told_202_if_the_groups_commit_fails(site, together):
    def lose_postgres(_):
        raise exc.OperationalError("COMMIT", None, ConnectionError())

    sent = [(site.member(name), order("A")) for name in ("north", "south")]
    for reply in together(*sent, meddle=lambda tx: event.listen(tx.session, "before_commit", lose_postgres)):
        problem(reply, 503)
    assert site.operator.items(ORDERS, reference="A") == []


def test_a_group_that_fails_for_another_cause_is_stored_an_order_at_a_time(site, together):
    sent = [(site.member(name), order("A")) for name in ("north", "south")]
    assert [reply.status_code for reply in together(*sent, meddle=lambda _: 1 / 0)] == [202, 202]


def test_an_order_that_must_wait_for_an_unfinished_import_holds_up_nobody_else(site):
    north, south = site.member("north"), site.member("south")
    with ThreadPoolExecutor() as threads:
        with site.runtime.transaction() as tx:
            store_orders(tx, SYSTEM, [PostedOrder.model_validate(order("A", carrier="north"))])
            waiting = threads.submit(north.post, ORDERS, order("A"))
            wait_for(lambda: site.scalar("SELECT count(*) FROM pg_locks WHERE NOT granted"))
            south.send(order("B"))
            assert not waiting.done()
        ok(waiting.result(), 200)
