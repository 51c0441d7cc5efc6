"""Two days of trade between south, whose people ask, and north, whose affairs they must not learn."""

import re
from base64 import b64decode
from contextlib import contextmanager
from dataclasses import dataclass
from uuid import UUID, uuid4

from sqlalchemy import func, select

from backload.app.api.cookies import COOKIE, CSRF_HEADER
from backload.app.domain.access.keys import digest_of
from backload.app.domain.access.sessions import begin_session
from backload.app.tables.access import UserRow
from backload.app.tables.cab import ProofImageRow, ProofRow
from tests.support.cab import Phone, picture
from tests.support.crews import period
from tests.support.day import report, route_of
from tests.support.service import DEPOTS, OPERATOR_KEY, at, fleet, ok, order

NAME = re.compile(r"\{(\w+)\}")
NORTHS_RATES = {"per_km_empty": 0.4173, "per_km_full": 0.6291, "per_hour": 31.8642}
_PRICES = {"north": 873.19, "south": 642.57}
_JOURNEYS = {"north": ("York", "Hull"), "south": ("Bath", "Swindon")}


@dataclass
class World:
    things: dict
    """Ids by name, for south's own, north's own, what each hauls for the other, nobody's, and mixtures."""
    secrets: set
    """Text that only north and the operator may see."""
    keys: dict
    sessions: dict
    """Headers by role, for south's people and the operator."""


def build_world(site, webhook_url=None):
    site.change_fleet("north", vehicles=5, cost=NORTHS_RATES)
    site.change_fleet("south", vehicles=5)
    desks = {name: site.member(name) for name in _JOURNEYS}
    past = {name: _book_day(desks, name, 1) for name in desks}
    coming = {name: _book_day(desks, name, 3) for name in desks}
    site.plan()
    site.clock.now = at(8.2)
    for name, (own, _) in past.items():
        report(desks[name], route_of(site, own), "delayed", minutes=600, note=f"{name}s-delay")
    site.plan()
    site.clock.now = at(22)
    nights = {
        name: desks[name].send(order(f"{name.upper()}S-OWN-2", *_JOURNEYS[name], day=2, shareable=False))
        for name in desks
    }
    site.plan()
    site.clock.now = at(8.7, day=2)
    broken = {name: route_of(site, load)["id"] for name, load in nights.items()}
    for name, route in broken.items():
        ok(desks[name].post(f"/v1/routes/{route}/breakdown", {"note": f"{name}s-gearbox"}))
    site.clock.now = at(5, day=3)
    closed = ok(site.operator.post("/v1/periods", {"from": "2027-03-01", "to": "2027-03-02"}), 201)["id"]
    things = {name: _furnish(site, desks[name], name, coming[name][0]) for name in desks}
    site.plan()
    site.operator.read("/v1/reports/reallocation", **{"from": "2027-03-01", "to": "2027-03-07"})
    site.work_out_reports()
    for name, own in things.items():
        own["broken_id"] = broken[name]
        flag = {"line": 1, "note": f"{name}s-dispute"}
        own["dispute_id"] = ok(
            desks[name].post(f"/v1/periods/{closed}/statements/{name}/disputes", flag), 201
        )["id"]

    common = {"period_id": closed, "token": "no-such-link", "webhook_url": webhook_url}
    common |= _links(site, desks["south"], coming["south"][1])
    if not webhook_url:
        common["webhook_id"] = "00000000-0000-0000-0000-000000000000"
    else:  # last, so that no event follows and nothing is sent
        ok(site.operator.put("/v1/webhook-networks", {"networks": ["127.0.0.1/32"]}))
        for name, own in things.items():
            hook = site.member(name, "carrier").post("/v1/webhooks", {"url": f"{webhook_url}/{name}s-hook"})
            own["webhook_id"] = ok(hook, 201)["id"]

    secrets = _secrets(site, things["north"], past["north"][0])
    for name, haulier, label in (("south", "north", "given out"), ("north", "south", "taken in")):
        shared = site.operator.consignment(coming[name][1])
        assert shared["carried_by"] == haulier
        names = {"consignment_id": shared["id"], "order_id": shared["id"], "reference": shared["reference"]}
        things[label] = things["south"] | names
    things["nobody"] = {name: str(UUID(int=7)) for name in things["north"]}
    for name in ("north", "nobody"):
        lorries = {part: things[name][part] for part in ("route_id", "fleet_id")}
        things[f"{name}'s lorry"] = things["south"] | lorries
    keys = {role: site.member("south", role).key for role in ("carrier", "dispatcher")}
    keys["operator"] = OPERATOR_KEY
    return World(
        things={name: named | common for name, named in things.items()},
        secrets=secrets,
        keys={role: {"Authorization": f"Bearer {key}"} for role, key in keys.items()},
        sessions={role: _sign_in(site, role) for role in keys},
    )


def _book_day(desks, name, day):
    """A load that the carrier keeps, and one beside its partner's, which the partner will haul."""
    partner = "north" if name == "south" else "south"
    own = order(f"{name.upper()}S-OWN-{day}", *_JOURNEYS[name], day=day, shareable=False)
    own["pickup"]["notes"] = f"{name}s-gate-code"
    own["deliveries"][0]["location"]["name"] = f"{name}s-customer"
    shared = order(f"SHARED-{name[0]}{day}", *_JOURNEYS[partner], day=day)
    shared |= {
        "customer": f"{name}s-account",
        "customer_reference": f"{name}s-purchase-order",
        "price": _PRICES[name],
        "outside_price": _PRICES[name],
        "own_fields": {f"{name}s-heading": f"{name}s-margin"},
    }
    return desks[name].send(own), desks[name].send(shared)


def _furnish(site, desk, name, load):
    """One of everything else that a carrier can have."""
    route, artics = route_of(site, load)["id"], f"{name}-artic"
    ok(desk.put(f"/v1/routes/{route}/crew", {"driver": f"{name}s-driver", "registration": f"{name}s-plate"}))
    lorry = {"fleet": artics, "at": at(9, day=4).isoformat(), "note": f"{name}s-breakdown"}
    desk.send(order(f"{name.upper()}S-OWN-HEAVY", *_JOURNEYS[name], day=3, weight_kg=90_000))
    alerts = desk.items("/v1/alerts", open=False)
    user = {"email": f"{name}s-desk@example.com", "name": "Desk", "role": "dispatcher", "carrier": name}
    key = {"role": "carrier", "label": f"{name}s-system"}
    return {
        "carrier_id": name,
        "fleet_id": artics,
        "consignment_id": load,
        "order_id": load,
        "reference": desk.consignment(load)["reference"],
        "route_id": route,
        "site_id": desk.items("/v1/sites", search="customer")[0]["id"],
        "withdrawal_id": ok(desk.post("/v1/withdrawals", lorry), 201)["id"],
        "alert_id": next(alert["id"] for alert in alerts if alert["consignment"] and alert["route"]),
        "user_id": ok(site.operator.post("/v1/users", user), 201)["id"],
        "key_id": ok(site.operator.post(f"/v1/carriers/{name}/keys", key), 201)["id"],
        "image_id": _prove(site, name, load),
        **_crew(site, desk, name),
    }


def _prove(site, name, load):
    with site.runtime.transaction() as tx:
        where = {"consignment_id": UUID(load), "stop": 0, "carrier_id": name, "place": "The yard"}
        tx.session.add(proof := ProofRow(id=uuid4(), at=tx.now, signed_by=f"{name}s-signer", **where))
        tx.session.flush()
        image = ProofImageRow(id=uuid4(), proof_id=proof.id, is_signature=True, content=b64decode(picture()))
        tx.session.add(image)
    return str(image.id)


def _links(site, desk, load):
    """South's ways in that need no key: its driver's page, a tracker, and a load that north hauls."""
    [parcel] = desk.items("/v1/consignments", reference="SOUTHS-OWN-PARCEL")
    assert parcel["route"], parcel["detail"]
    phone = Phone(site, desk, route_of(site, parcel["id"])["driver_id"])
    [lorry] = desk.items("/v1/lorries")
    tracking = ok(desk.post(f"/v1/consignments/{load}/tracking-link", {}), 201)["link"]
    return {
        "cab_token": phone.link.removeprefix("/cab/"),
        "call": phone.calls()["SOUTHS-OWN-PARCEL0"]["key"],
        "tracking_token": tracking.removeprefix("/track/"),
        "tracker": ok(desk.post(f"/v1/lorries/{lorry['id']}/tracker", {}), 201)["secret"],
    }


def _crew(site, desk, name):
    """A named lorry that is too small for any load but its one parcel, and its driver."""
    vans = fleet(f"{name}s-vans", DEPOTS[name], vehicles=1, capacity={"weight_kg": 1, "pallets": 0})
    vans["features"] = ["parcels"]
    [lorry] = ok(site.operator.put(f"/v1/carriers/{name}/fleets/{name}s-vans?named=true", vans), 201)[
        "lorries"
    ]
    body = {"name": f"{name}s-tramper", "fleets": [vans["id"]]}
    driver = ok(desk.post(f"/v1/carriers/{name}/drivers", body), 201)
    parcel = order(f"{name.upper()}S-OWN-PARCEL", *_JOURNEYS[name], day=3, weight_kg=1, requires=["parcels"])
    parcel["deliveries"][0]["pallets"] = 0
    desk.send(parcel | {"shareable": False})
    away = period(0, 6, day=5, note=f"{name}s-illness")
    entries = {
        "absence_id": (f"/v1/drivers/{driver['id']}/absences", away),
        "work_id": (f"/v1/drivers/{driver['id']}/work", period(8, 9, day=5, type="work")),
        "off_road_id": (f"/v1/lorries/{lorry['id']}/absences", away),
    }
    made = {what: ok(desk.post(*request), 201)["id"] for what, request in entries.items()}
    return {"driver_id": driver["id"], "lorry_id": lorry["id"], **made}


def _secrets(site, norths, past_load):
    routes = site.operator.items("/v1/routes", carrier="north", **{"from": "2027-03-01", "to": "2027-03-07"})
    keys = site.operator.items("/v1/carriers/north/keys")
    words = "delay dispute gate-code customer driver plate breakdown desk system hook account purchase-order"
    words += " heading margin vans tramper illness signer gearbox"
    return {
        *(value for name, value in norths.items() if name != "carrier_id"),
        *(f"norths-{word}" for word in words.split()),
        *(route["id"] for route in routes),
        *(f"{route['cost']:.2f}" for route in routes),
        *(key["id"][:8] for key in keys),  # as the audit trail names them
        *map(str, NORTHS_RATES.values()),
        str(_PRICES["north"]),
        past_load,
        "NORTHS-OWN",
        "53.8008",  # its depot
    }


def _sign_in(site, role):
    details = {"email": f"{role}@example.com", "name": role, "role": role}
    details["carrier"] = None if role == "operator" else "south"
    user = ok(site.operator.post("/v1/users", details), 201)
    with site.runtime.transaction() as tx:
        token = begin_session(tx, tx.session.get(UserRow, UUID(user["id"])))
    return {"Cookie": f"{COOKIE}={token}", CSRF_HEADER: digest_of(f"csrf {token}")}


def filled(text, things):
    return NAME.sub(lambda found: things[found[1]], text)


def require_declared(site, method, path, reply):
    """The OpenAPI document names the reply's very status for its operation. Pages are not in it."""
    operation = site.http.app.openapi()["paths"].get(path, {}).get(method.lower())
    assert not operation or str(reply.status_code) in operation["responses"], (method, path, reply.text)


def undo_every_change(site, monkeypatch):
    """Each request then runs in full, and leaves the world as it was for the next."""
    transaction = site.runtime.transaction

    @contextmanager
    def undone(connection=None, *, read_only=False):
        with transaction(connection, read_only=read_only) as tx:
            yield tx
            if not read_only:
                tx.session.flush()
                if tx.session.scalar(select(func.pg_current_xact_id_if_assigned())):
                    site.runtime.cache.clear()  # it may hold what was written
                tx.session.rollback()
                tx.after_commit.clear()

    monkeypatch.setattr(site.runtime, "transaction", undone)
