"""Webhooks, sent only to receivers that these tests run on loopback."""

import io
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from ipaddress import ip_address, ip_network

import pytest
from standardwebhooks import Webhook

from backload.app.backups import restore_backup, write_backup
from backload.app.core.database import open_engine
from backload.app.domain.events.webhook_addresses import is_allowed
from backload.app.domain.events.webhook_delivery import lease_webhooks
from tests.support.day import planned, time
from tests.support.loopback import webhook_receiver
from tests.support.service import Site, ok, order, problem
from tests.support.waiting import wait_for


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1", "100.64.0.1", "0.0.0.0"),
        *("224.0.0.1", "::1", "::", "fe80::1", "fd00::1", "fec0::1", "ff0e::1", "::ffff:10.0.0.1"),
        *("64:ff9b::a00:1", "2002:a00:1::", "::10.0.0.1"),
    ],
)
def test_the_check_refuses_what_is_not_public(address):
    assert not is_allowed(ip_address(address), [])


def test_the_check_passes_public_addresses_and_only_the_networks_allowed():
    office = [ip_network("10.1.0.0/16")]
    verdicts = {"93.184.216.34": True, "2606:2800:220:1::1": True, "10.1.2.3": True, "10.2.0.1": False}
    assert {address: is_allowed(ip_address(address), office) for address in verdicts} == verdicts


@pytest.fixture(autouse=True)
def prompt_sender(monkeypatch):
    monkeypatch.setattr("backload.app.api.webhook_sender.POLL_SECONDS", 0.05)


@pytest.fixture
def server():
    with webhook_receiver() as running:
        yield running


def allow(site, *networks):
    ok(site.operator.put("/v1/webhook-networks", {"networks": networks}))


def hooked(site, client, server):
    allow(site, "127.0.0.1/32")
    return ok(client.post("/v1/webhooks", {"url": server.url}), 201)


def caught_up(client):
    last = client.read("/v1/events", cursor="now")["cursor"]
    wait_for(lambda: client.items("/v1/webhooks")[0]["cursor"] == last)


def failing(client, count):
    return wait_for(lambda: [hook for hook in client.items("/v1/webhooks") if hook["failures"] == count])[0]


def test_loopback_is_refused_when_added_and_again_when_sent(site, north, server):
    for url in (server.url, server.url.replace("127.0.0.1", "localhost")):
        assert "private" in problem(north.post("/v1/webhooks", {"url": url}), 422)["url"]
    problem(north.put("/v1/webhook-networks", {"networks": ["127.0.0.1/32"]}), 403)
    hooked(site, north, server)
    allow(site)
    planned(site, north, order("A"))
    assert "private" in failing(north, 1)["last_error"]
    assert server.got == []


def test_events_are_signed_retried_in_order_and_never_redirected(site, north, south, server):
    server.status = 307
    hook = hooked(site, north, server)
    planned(site, north, order("A"))
    assert failing(north, 1)["last_error"] == "The receiver answered 307."
    server.status = 200
    site.clock.advance(seconds=5)
    events = north.items("/v1/events")
    wait_for(lambda: north.items("/v1/webhooks")[0]["cursor"] == events[-1]["id"])
    paths, headers, bodies = zip(*server.got, strict=True)
    verified = list(map(Webhook(hook["secret"]).verify, bodies, headers))
    assert [message["data"] for message in verified] == [events[0], *events]
    assert (set(paths), headers[0]["webhook-id"]) == ({"/hook"}, headers[1]["webhook-id"])
    assert "secret" not in north.get("/v1/webhooks").text
    problem(south.delete(f"/v1/webhooks/{hook['id']}"), 404)
    ok(north.delete(f"/v1/webhooks/{hook['id']}"), 204)


def test_a_slow_receiver_holds_up_nobody_else(site, north):
    with webhook_receiver() as slow, webhook_receiver() as quick:
        slow.may_answer.clear()
        for server in (slow, quick):
            hooked(site, north, server)
        planned(site, north, order("A"))
        wait_for(lambda: slow.got)
        planned(site, north, order("B", day=2))
        wait_for(lambda: len(quick.got) == len(north.items("/v1/events")))
        assert len(slow.got) == 1


def test_a_410_switches_a_webhook_off_until_it_is_resumed(site, north, server):
    server.status = 410
    hook = hooked(site, north, server)
    planned(site, north, order("A"))
    off = failing(north, 1)
    assert (time(off["switched_off_at"]), off["next_try"]) == (site.clock.now, None)
    site.clock.advance(hours=2)
    with site.runtime.transaction() as tx:
        assert lease_webhooks(tx) == []
    assert len(server.got) == 1
    server.status = 204
    assert ok(north.post(f"/v1/webhooks/{hook['id']}/resume", None))["switched_off_at"] is None
    caught_up(north)
    assert len(server.got) == 1 + len(north.items("/v1/events"))


def test_retry_after_is_obeyed_within_reason(site, north, server):
    server.status = 429
    hook = hooked(site, north, server)
    in_two_hours = format_datetime(datetime.now(UTC) + timedelta(hours=2), usegmt=True)
    minutes = {"600": 10, "soon": 0.5, "1": 2, in_two_hours: 120, "9" * 400: 24 * 60}
    for count, (server.retry_after, expected) in enumerate(minutes.items(), 1):
        if count == 1:
            planned(site, north, order("A"))
        else:
            ok(north.post(f"/v1/webhooks/{hook['id']}/resume", None))
        pause = time(failing(north, count)["next_try"]) - site.clock.now
        assert pause / timedelta(minutes=1) == pytest.approx(expected, rel=0.05)


def test_after_a_restore_no_id_is_used_again_and_the_secret_needs_its_key(outside, server, monkeypatch):
    backup, engine = io.BytesIO(), open_engine(outside[0])
    with Site.open(*outside) as site:  # with no key yet, as before an upgrade
        site.add_members()
        secret = hooked(site, site.operator, server)["secret"]

    monkeypatch.setenv("BACKLOAD_SECRET_KEY", "a" * 32)
    with Site.open(*outside) as site:
        wait_for(lambda: secret.removeprefix("whsec_") not in site.scalar("SELECT secret FROM webhooks"))
        write_backup(engine, backup)
        planned(site, site.member("north"), order("LOST"))
        caught_up(site.operator)

    restore_backup(engine, backup, replace=True)
    engine.dispose()
    monkeypatch.setenv("BACKLOAD_SECRET_KEY", "b" * 32)
    with Site.open(*outside) as site:
        site.clock.advance(minutes=5)
        planned(site, site.member("north"), order("NEW"))
        assert "another key" in failing(site.operator, 1)["last_error"]
        site.configure(secret_key="a" * 32)
        site.clock.advance(seconds=5)
        caught_up(site.operator)
        newer = hooked(site, site.operator, server)["secret"]
        assert newer.removeprefix("whsec_") not in site.scalar("SELECT string_agg(secret, '') FROM webhooks")

    events = [Webhook(secret).verify(body, headers)["data"] for _, headers, body in server.got]
    assert len({event["id"] for event in events}) < len(events)
    assert len({headers["webhook-id"] for _, headers, _ in server.got}) == len(events)
