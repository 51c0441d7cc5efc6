"""Records a release, for the tests beside this file to hold all later code to.

    cd CHECKOUT_OF_THE_RELEASE && PYTHONPATH=. python PATH/TO/record.py NEW_FOLDER

Then add the folder's name to RELEASES in conftest.py.

A release is recorded once, by its own code. Never record it again with later code to make a test pass.
"""

import gzip
import json
import subprocess
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import psutil
import surface
from recording import PASSWORD, reply_to
from redis import Redis
from sqlalchemy import text

from tests.support import service
from tests.support.day import CHEAP, report, route_of
from tests.support.loopback import webhook_receiver
from tests.support.processes import BACKLOAD, environment
from tests.support.servers import embedded_servers
from tests.support.service import Client, Site, at, carrier, fleet, ok, order, stop
from tests.support.service_worker import worker
from tests.support.waiting import wait_for

# A real worker reads the wall clock, so nothing may have happened in its future.
service.MONDAY = datetime(2026, 3, 2, tzinfo=UTC)
CLOSED, WEEK = "from=2026-03-02&to=2026-03-03", "from=2026-03-02&to=2026-03-08"


def backload(*words, **variables):
    return subprocess.check_output([*BACKLOAD, *map(str, words)], env=environment(**variables), text=True)


def set_up(site):
    """North has a finite fleet with no shifts, south has weekly shifts, and east works alone."""
    north = carrier("north", vehicles=3, cost=CHEAP)
    north["fleets"].append(fleet("north-tramper", "Leeds", vehicles=1, nights_out=2, features=["tail_lift"]))
    weekdays = [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "05:00", "end": "20:00"}]
    for body in (north, carrier("south", "Sheffield", vehicles=2, weekly_shifts=weekdays), carrier("east")):
        ok(site.operator.post("/v1/carriers", body), 201)
    ok(site.operator.put("/v1/cooperation", {"groups": [["north", "south"]]}))
    ok(site.operator.put("/v1/rules", {"site_minutes": 5}))
    for name, role, member in (("office", "operator", None), ("desk", "dispatcher", "north")):
        details = {"email": f"{name}@example.com", "name": name.title(), "role": role, "carrier": member}
        ok(
            site.http.post(
                ok(site.operator.post("/v1/users", details), 201)["link"], json={"password": PASSWORD}
            ),
            204,
        )
    site.http.cookies.clear()
    return {name: site.member(name) for name in ("north", "south", "east")}


def work_a_day_and_close_it(site, north, south, east):
    two_drops = order('Tŷ "Gwyn", £5')
    two_drops["deliveries"].append(stop("Sheffield", 10, 18, weight_kg=2000, pallets=2))
    reported, _ = north.send(two_drops), south.send(order("GIVEN-OUT", "Leeds", "York", opens=6))
    failed = east.send(order("FAILED", "Norwich", "Ipswich"))
    north.send(order("TOO-HEAVY", weight_kg=90_000))
    site.plan()
    route = route_of(site, reported)
    ok(north.put(f"/v1/routes/{route['id']}/crew", {"driver": "Day driver", "registration": "YX26 AAA"}))
    site.clock.now = at(8.5)
    report(north, route, "arrived", consignment=reported)
    ok(east.post(f"/v1/consignments/{failed}/failed-pickup", {"note": "Not ready"}))
    site.clock.now = at(9.25)
    report(north, route, "completed", consignment=reported)
    report(north, route, "delayed", minutes=45, note="M62 closed")
    site.plan()
    site.clock.now = at(9, day=2)
    period = ok(site.operator.post("/v1/periods", {"from": "2026-03-02", "to": "2026-03-03"}), 201)
    site.work_out_reports()
    return period["id"]


def leave_work_in_hand(site, north, south, east):
    """A lorry on the road, and each kind of override on the days to come."""
    rolling = north.send(order("UNDER-WAY", day=2, opens=12))
    pinned, cancelled, amended = (
        north.send(order(name, day=3)) for name in ("PINNED", "CANCELLED", "AMENDED")
    )
    kept, declined = (south.send(order(name, "Leeds", "York", day=4)) for name in ("KEPT", "DECLINED"))
    locked = east.send(order("LOCKED", "Norwich", "Ipswich", day=3))
    heavy = north.send(order("OVERRULED", day=4, opens=12, weight_kg=27_000))
    north.send(order("NIGHT-OUT", day=3, deliveries=[stop("Bath", 9, 12, 4, weight_kg=500, pallets=1)]))
    site.plan()
    ok(north.delete(f"/v1/consignments/{cancelled}"))
    ok(north.put(f"/v1/consignments/{amended}", order("AMENDED", day=3, weight_kg=4000)))
    ok(north.put(f"/v1/consignments/{pinned}/pin", {"route": route_of(site, pinned)["id"]}))
    ok(south.put(f"/v1/consignments/{kept}/pin", {"carrier": "south"}))
    ok(north.post(f"/v1/consignments/{declined}/decline", None), 204)
    ok(north.post(f"/v1/consignments/{heavy}/move", {"fleet": "north-artic", "accept": ["weight"]}))
    ok(east.put(f"/v1/routes/{route_of(site, locked)['id']}/lock", None))
    ok(
        north.post("/v1/withdrawals", {"fleet": "north-artic", "at": at(9, 3).isoformat(), "note": "MOT"}),
        201,
    )
    site.plan()
    site.clock.now = at(12.25, day=2)
    report(north, route_of(site, rolling), "arrived", consignment=rolling)
    site.plan()
    reply_to(site.operator, f"/v1/reports/reallocation?{WEEK}")
    Redis.from_url(site.runtime.settings.redis_url).flushdb()
    north.send(order("WAITING-NORTH", day=5))
    east.send(order("WAITING-EAST", "Norwich", "Ipswich", day=5))
    reply_to(site.operator, "/v1/reports/reallocation?from=2026-03-03&to=2026-03-04")


def questions(site, period):
    """Who asks for what."""
    shared = ["carriers", "rules", "consignments", "events?limit=1000", "alerts?open=false", "webhooks"]
    desk = [
        *shared,
        f"routes?{WEEK}",
        "routes",
        "audit",
        "withdrawals",
        "periods",
        f"periods/{period}/statements",
    ]
    last = site.operator.read("/v1/plan")["version"]
    operator = [
        *desk,
        *("cooperation", "users", "webhook-networks", "carriers/north/keys", "planner", "plan", "scenario"),
        *(f"{name}?version={number}" for name in ("plan", "scenario") for number in (1, last // 2, last)),
        f"history?version={last}",
        f"reports/reallocation?{CLOSED}",
        f"periods/{period}/statements?format=csv&table=settlement",
    ]
    asked = {"operator": operator, "north": desk, "south's system": [*shared, "routes", "carriers/north"]}
    return [(who, f"/v1/{path}") for who, paths in asked.items() for path in paths]


def jobs_left(site, servers):
    """Redis after a worker was killed in the middle of one job, with others still waiting."""
    with site.runtime.engine.connect() as holder:
        holder.execute(text("LOCK TABLE versions IN EXCLUSIVE MODE"))
        with worker(servers.database_url, servers.redis_url, quiet_seconds=0) as running:
            wait_for(lambda: site.scalar("SELECT count(*) FROM pg_locks WHERE NOT granted"))
            parent = psutil.Process(running.pid)
            for process in (parent, *parent.children(recursive=True)):
                process.kill()
    redis, found = Redis.from_url(servers.redis_url, decode_responses=True, encoding="latin-1"), {}
    readers = {
        "string": redis.get,
        "hash": lambda key: {
            k: v for k, v in redis.hgetall(key).items() if k not in ("hostname", "ip_address")
        },
        "list": lambda key: redis.lrange(key, 0, -1),
        "set": lambda key: sorted(redis.smembers(key)),
        "zset": lambda key: dict(redis.zrange(key, 0, -1, withscores=True)),
    }
    for key in sorted(redis.keys()):
        kind = redis.type(key)
        found[key] = {"type": kind, "value": readers[kind](key), "seconds": redis.ttl(key)}
    return found


def record_service(folder, servers, site, hooks):
    site.clock.now = service.MONDAY
    desks = set_up(site)
    ok(site.operator.put("/v1/webhook-networks", {"networks": ["127.0.0.1/32"]}))
    secret = ok(desks["north"].post("/v1/webhooks", {"url": hooks.url}), 201)["secret"]
    period = work_a_day_and_close_it(site, **desks)
    leave_work_in_hand(site, **desks)
    keys = {"operator": site.operator.key, "north": desks["north"].key}
    keys["south's system"] = site.member("south", "carrier").key
    last = desks["north"].items("/v1/events", limit=1000)[-1]["id"]
    wait_for(
        lambda: [(h["cursor"], h["next_try"]) for h in desks["north"].items("/v1/webhooks")] == [(last, None)]
    )
    replies = [
        {"who": who, "path": path, "reply": reply_to(Client(site.http, keys[who]), path)}
        for who, path in questions(site, period)
    ]
    backload("backup", folder / "backup.zip", BACKLOAD_DATABASE_URL=servers.database_url)
    facts = {"now": site.clock.now.isoformat(), "keys": keys, "webhook": {"url": hooks.url, "secret": secret}}
    write(folder / "service.json", facts)
    write(folder / "replies.json.gz", replies)
    write(folder / "openapi.json.gz", site.stranger.read("/openapi.json"))
    write(folder / "redis.json", jobs_left(site, servers))


def record_files(folder):
    week, plan, history = (folder / name for name in ("scenario.json", "plan.json", "history.jsonl"))
    backload("generate", "--orders", 5, "--carriers", 2, "--mixed-fleets", "--breaks", "--out", week)
    backload("simulate", week, "--iterations", 50, "--out", plan, "--history", history)
    (folder / "check.txt").write_text(backload("check", week, plan, "--history", history), encoding="utf-8")
    for file in (week, plan):
        file.write_text(json.dumps(json.loads(file.read_bytes())) + "\n")


def write(file, content):
    if file.suffix == ".gz":
        file.write_bytes(gzip.compress(json.dumps(content).encode(), mtime=0))
    else:
        file.write_text(json.dumps(content, indent=1) + "\n")


if __name__ == "__main__":
    folder = Path(sys.argv[1]).absolute()
    folder.mkdir()
    write(
        folder / "surface.json.gz",
        {f.__name__: f() for f in (surface.commands, surface.settings, surface.library)},
    )
    record_files(folder)
    with (
        tempfile.TemporaryDirectory() as data,
        webhook_receiver() as hooks,
        embedded_servers(Path(data)) as servers,
        Site.open(servers.database_url, servers.redis_url) as site,
    ):
        record_service(folder, servers, site, hooks)
