"""Short ways to act on a working day and to read what came of it."""

from datetime import datetime

from tests.support.service import ok

CHEAP = {"per_km_empty": 0.11, "per_km_full": 0.17, "per_hour": 7}


def planned(site, client, *orders):
    names = [client.send(body) for body in orders]
    site.plan()
    return names


def route_of(site, name):
    return site.operator.read(f"/v1/routes/{site.operator.consignment(name)['route']}")


def stops(route):
    """Like "A0 A1", with "Ax" for a failed pickup."""
    return " ".join(
        f"{step['reference']}{'x' if step['type'] == 'failed_pickup' else step.get('drop', 0)}"
        for step in route["timeline"]
        if "reference" in step
    )


def time(text):
    return datetime.fromisoformat(text)


def starts(site, name):
    load = site.operator.consignment(name)
    return [time(stop["planned_start"]) for stop in (load["pickup"], *load["deliveries"])]


def statuses(client, names):
    return [client.consignment(name)["status"] for name in names]


def report(client, route, kind, status=200, **fields):
    return ok(client.post(f"/v1/routes/{route['id']}/progress", {"type": kind, **fields}), status)


def told(client, cursor="0"):
    """The type and reference of each event about a consignment."""
    events = client.items("/v1/events", cursor=cursor, limit=1000)
    return [(event["type"], event["reference"]) for event in events if event["consignment"]]


def now_cursor(client):
    return client.read("/v1/events", cursor="now")["cursor"]


def alerts(client):
    return sorted(alert["kind"] for alert in client.items("/v1/alerts"))
