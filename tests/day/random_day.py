"""Everything that can happen in a day, chosen at random. Each action says what it is allowed to change.

BACKLOAD_TEST_DAYS=100, or =40-60, runs those days in place of the usual ones.
"""

import os
from dataclasses import dataclass
from datetime import timedelta

from tests.support.cab import Phone
from tests.support.crews import crewed, driver
from tests.support.day import time
from tests.support.service import MONDAY, at, carrier, ok, place

TOWNS = ("Leeds", "York", "Hull", "Sheffield")
TAPS = (
    *((kind, {}) for kind in ("arrived", "done", "done", "break")),
    ("delayed", {"minutes": 30}),
    ("proof", {"signing": {"signed_by": "Goods In", "pallets": 1}}),
)
CHOICES = ("wait", "repaired", "rescue")
DEPOTS = {"north": "Leeds", "south": "Sheffield", "east": "Hull"}

OTHER_DAYS = os.environ.get("BACKLOAD_TEST_DAYS")


def seeds(*usual):
    return range(*map(int, OTHER_DAYS.split("-"))) if OTHER_DAYS else usual


@dataclass
class Leave:
    """What an action may alter that no plan may."""

    reported: str | None = None
    """A route whose fixed times may move."""
    unloaded: str | None = None
    diverted: str | None = None
    """A route that may lose any stop that it has not made, and any load that it has not collected."""
    unpinned: tuple = ()
    """Consignments whose pins may change or end."""
    by_hand: bool = True
    """Locked routes may change."""
    recrewed: bool = False
    """A driver and lorry that a person chose may change."""


class Day:
    def __init__(self, site, chance, named=()):
        self.site, self.chance, self.operator = site, chance, site.operator
        self.posted, self.loads, self.routes = {}, {}, {}
        self.done, self.declined, self.log = set(), set(), []
        for name, depot in DEPOTS.items():
            vehicles, nights = chance.choice([1, 2, 3, None]), chance.choice([0, 0, 1])
            shifts = [{"days": ["mon", "tue", "wed"], "start": "05:00", "end": "21:00"}]
            terms = {"vehicles": vehicles, "nights_out": nights, "lifo": chance.random() < 0.7}
            terms |= {"weekly_shifts": shifts} if not nights and chance.random() < 0.5 else {}
            body = self._crewed(name, depot, nights) if name in named else carrier(name, depot, **terms)
            ok(self.operator.put(f"/v1/carriers/{name}", body))
        self.drivers, self.lorries = (self.operator.items(f"/v1/{what}") for what in ("drivers", "lorries"))
        self.absences = []
        self.members = {name: site.member(name) for name in DEPOTS}
        self.change_rules()
        site.clock.now = at(4)

    def _crewed(self, name, depot, nights):
        chance, lorries = self.chance, [f"{name}-{number}" for number in range(self.chance.choice([1, 2, 3]))]
        shifts = [[{"days": ["mon", "tue", "wed"], "start": "05:00", "end": "21:00"}], None, None]
        drivers = [
            driver(
                f"{name}-{letter}", name, lorry=chance.choice(lorries), weekly_shifts=chance.choice(shifts)
            )
            | {"extended_days": chance.randrange(3), "reduced_rests": chance.choice([0, 3])}
            for letter in "abcd"[: len(lorries) + 1]
        ]
        return crewed(name, lorries, drivers, depot, nights_out=nights)

    def step(self):
        weights = {
            self.post: 7 if len(self.posted) > 5 else 40,
            self.plan: 14,
            self.wait: 9,
            self.report: 9,
            self.move: 4,
            self.reorder: 2,
            **dict.fromkeys((self.break_down, self.recover, self.refuse, self.rebook), 2),
            self.pin: 3,
            **dict.fromkeys((self.amend, self.fail, self.lock, self.decline), 2),
            **dict.fromkeys(
                (self.cancel, self.unpin, self.withdraw, self.restore, self.resize, self.quote), 1
            ),
            self.change_rules: 0.5,
            self.send: 2,
            **(
                {self.be_absent: 4, self.swap: 5, self.come_back: 1, self.tap: 9, self.track: 4}
                | {self.lose_signal: 3}
                if self.drivers
                else {}
            ),
        }
        [action] = self.chance.choices(list(weights), list(weights.values()))
        return action() or Leave(by_hand=False)

    def _ask(self, action, client, method, path, body=None):
        response = client.request(method, path, body)
        self.log.append(f"{self.site.clock.now:%a %H:%M} {method} {path} {body} -> {response.status_code}")
        assert response.status_code in (200, 201, 202, 204, 409, 422), response.text
        if response.is_success:
            self.done.add(action)
        return response if response.is_success else None

    def _order(self, reference, owner):
        chance = self.chance
        opens = self.site.clock.now + timedelta(minutes=chance.randrange(60, 480))

        def stop(after, width):
            earliest = opens + timedelta(hours=after)
            window = {
                "earliest": earliest.isoformat(),
                "latest": (earliest + timedelta(hours=width)).isoformat(),
            }
            return {
                "location": place(chance.choice(TOWNS)),
                "service_minutes": chance.choice([0, 20, 45]),
                **window,
            }

        drops = [
            stop(chance.choice([0, 1, 3, 14]), chance.choice([2, 8]))
            | {"weight_kg": chance.choice([2000, 9000])}
            for _ in range(chance.choice([1, 1, 2]))
        ]
        return {"reference": reference, "pickup": stop(0, chance.choice([1, 4])), "deliveries": drops}

    def _load(self, wanted=lambda load: not load["fixed"] and load["status"] != "cancelled"):
        """Usually one that suits the action, and now and then any."""
        loads = [load for load in self.loads.values() if wanted(load)]
        loads = loads if loads and self.chance.random() < 0.9 else list(self.loads.values())
        return self.chance.choice(loads) if loads else None

    def _route(self, wanted=lambda route: True):
        routes = [route for route in self.routes.values() if wanted(route)]
        return self.chance.choice(routes) if routes else None

    def _on_load(self, action, load, who, method, suffix="", body=None, **leave):
        client = self.members.get(load[who], self.operator) if load and who else self.operator
        if load and self._ask(action, client, method, f"/v1/consignments/{load['id']}{suffix}", body):
            return Leave(unpinned=(load["id"],), **leave)
        return None

    def post(self):
        reference, owner = f"J{len(self.posted)}", self.chance.choice(list(DEPOTS))
        body = self._order(reference, owner)
        reply = self._ask("post", self.members[owner], "POST", "/v1/consignments", body)
        self.posted[reference] = reply.json()["id"]

    def plan(self):
        self.log.append("plan")
        self.site.plan()

    def wait(self):
        self.site.clock.advance(minutes=self.chance.choice([1, 20, 45, 90, 150]))

    def amend(self):
        if (load := self._load()) is None:
            return None
        body = self._order(load["reference"], load["carrier"])
        return self._on_load("amend", load, "carrier", "PUT", body=body)

    def cancel(self):
        return self._on_load("cancel", self._load(), "carrier", "DELETE")

    def fail(self):
        load = self._load(lambda load: load["fixed"] and load["status"] != "delivered")
        leave = load and {"reported": load["route"], "unloaded": load["id"]}
        return load and self._on_load("fail", load, "carried_by", "POST", "/failed-pickup", {}, **leave)

    def report(self):
        now, chance = self.site.clock.now, self.chance
        route = self._route(
            lambda r: time(r["start"]) - timedelta(hours=1) < now < time(r["end"]) + timedelta(hours=2)
        )
        if route is None:
            return None
        kind = chance.choice(["departed", "arrived", "completed", "delayed"])
        body = {"type": kind, "at": (now - timedelta(minutes=chance.choice([0, 0, 10, 70]))).isoformat()}
        calls = [step for step in route["timeline"] if step["type"] in ("pickup", "delivery")]
        if kind == "delayed":
            body["minutes"] = chance.choice([5, 40, 200, 600])
        elif calls and (kind == "completed" or chance.random() < 0.7):
            call = min(calls, key=lambda s: abs((time(s["start"]) - now).total_seconds()) * chance.random())
            body |= {"consignment": call["consignment"], "drop": call.get("drop")}
        sent = self._ask(
            kind, self.members[route["carrier"]], "POST", f"/v1/routes/{route['id']}/progress", body
        )
        return sent and Leave(reported=route["id"])

    def _divert(self, action, route, path, body):
        sent = self._ask(action, self.members[route["carrier"]], "POST", path, body)
        carried = tuple(step["consignment"] for step in route["timeline"])
        return sent and Leave(diverted=route["id"], unpinned=carried, recrewed=True)

    def break_down(self):
        route = self._route(lambda route: route["fixed_until"] and route["status"] != "finished")
        return route and self._divert("break down", route, f"/v1/routes/{route['id']}/breakdown", {})

    def recover(self):
        route, choice = self._route(lambda route: route["stopped"]), self.chance.choice(CHOICES)
        until = self.site.clock.now + timedelta(hours=self.chance.choice([1, 14]))
        body = {"until": until.isoformat()} if choice == "wait" else {}
        return route and self._divert(choice, route, f"/v1/routes/{route['id']}/breakdown/{choice}", body)

    def _on_drop(self, action, body):
        load = self._load(lambda load: load["status"] == "in_transit")
        if load is None or load["route"] is None:
            return None
        body["drop"] = self.chance.randrange(len(load["deliveries"])) + 1
        return self._divert(
            action, self.routes[load["route"]], f"/v1/consignments/{load['id']}/{action}", body
        )

    def refuse(self):
        kind, weight = self.chance.choice(["refused", "refused", "short"]), self.chance.choice([None, 500])
        return self._on_drop("refusal", {"type": kind, "weight_kg": weight})

    def rebook(self):
        opens = self.site.clock.now + timedelta(hours=self.chance.choice([2, 26]))
        window = {"earliest": opens.isoformat(), "latest": (opens + timedelta(hours=2)).isoformat()}
        return self._on_drop(
            "rebooking", {"outcome": self.chance.choice(["deliver_later", "take_back"])} | window
        )

    def send(self):
        name, day = self.chance.choice(list(DEPOTS)), self.site.clock.now.date().isoformat()
        self._ask("send", self.members[name], "POST", f"/v1/carriers/{name}/send", {"day": day})
        return Leave()

    def _on_the_road(self):
        now = self.site.clock.now
        return self._route(
            lambda r: r["driver_id"] and time(r["start"]) - timedelta(hours=1) < now < time(r["end"])
        )

    def tap(self):
        """A driver reports from their page, and the phone sends it twice."""
        route, chance, now = self._on_the_road(), self.chance, self.site.clock.now
        if route is None:
            return None
        phone = Phone(self.site, self.operator, route["driver_id"])
        day = phone.day()
        assert {call["consignment"] for run in day["runs"] for call in run["calls"]} - {None} <= {
            step["consignment"]
            for each in self.routes.values()
            for step in each["timeline"]
            if each["driver_id"] == route["driver_id"]
        }
        if day["changes"]:
            phone.confirm()
            assert phone.day()["changes"] is None
        calls = [
            c for run in day["runs"] if run["route"] == route["id"] for c in run["calls"] if c["location"]
        ]
        if not calls:
            return None
        call = min(calls, key=lambda c: abs((time(c["start"]) - now).total_seconds()) * chance.random())
        kind, more = chance.choice(TAPS)
        body = phone.body(kind, at=now - timedelta(minutes=chance.choice([0, 0, 25])), **more)
        request = (kind, self.site.stranger, "POST", f"{phone.link}/reports", body | {"call": call["key"]})
        if not self._ask(*request):
            return None
        version = self.operator.read("/v1/plan")["version"]
        assert self._ask(*request)
        assert self.operator.read("/v1/plan")["version"] == version
        return self._leave_after_a_report(route)

    def lose_signal(self):
        """The office hears of a breakdown before it gets the taps for the stops that were made early."""
        route, chance, now = self._on_the_road(), self.chance, self.site.clock.now
        if route is None or route["broken_down_at"] or time(route["start"]) >= now:
            return None
        phone, path = (
            Phone(self.site, self.operator, route["driver_id"]),
            f"/v1/routes/{route['id']}/breakdown",
        )
        calls = [c for run in phone.day()["runs"] if run["route"] == route["id"] for c in run["calls"]]
        waiting = [
            call for call in calls if call["consignment"] and time(call["end"]) > now and not call["done"]
        ]
        self.site.clock.advance(minutes=5)
        if not (leave := self._divert("break down", route, path, {})):
            return None
        if choice := chance.choice([None, "repaired", "rescue"]):
            self._divert(choice, route, f"{path}/{choice}", {})
        for minutes, call in enumerate(waiting[: chance.randrange(4)], 1):
            body = phone.body("done", at=now + timedelta(minutes=minutes)) | {"call": call["key"]}
            assert self._ask("done", self.site.stranger, "POST", f"{phone.link}/reports", body)
            stops = self.operator.read(f"/v1/routes/{route['id']}")["timeline"]
            made = [
                (s["consignment"], s.get("drop")) for s in stops if "completed_at" in s and s["consignment"]
            ]
            assert made[-1] == (call["consignment"], call["drop"])
        return leave

    def _leave_after_a_report(self, route):
        """A report from a broken-down lorry is also its repair."""
        return Leave(reported=route["id"], diverted=route["id"] if route["stopped"] else None)

    def track(self):
        if (route := self._on_the_road()) is None:
            return None
        secret = ok(self.operator.post(f"/v1/lorries/{route['lorry_id']}/tracker", {}), 201)["secret"]
        town = place(self.chance.choice(TOWNS))
        path = f"/v1/osmand?id={secret}&lat={town['lat'] + self.chance.choice([0, 0.1])}&lon={town['lon']}"
        assert self._ask("track", self.site.stranger, "GET", path)
        for step in route["timeline"]:
            if step["consignment"]:
                link = self.operator.post(f"/v1/consignments/{step['consignment']}/tracking-link", {})
                page = self.site.stranger.get(link.json()["link"])
                assert (page.status_code, route["id"] in page.text) == (200, False)
        return Leave(reported=route["id"])

    def move(self):
        load, route = self._load(), self._route(lambda route: route["status"] != "finished")
        if load is None:
            return None
        fleet = f"{self.chance.choice(list(DEPOTS))}-artic"
        body = {"route": route["id"]} if route and self.chance.random() < 0.7 else {"fleet": fleet}
        if self.lorries and self.chance.random() < 0.25:
            body = {"lorry": self.chance.choice(self.lorries)["id"]}
        preview = self._ask(
            "preview", self.operator, "POST", f"/v1/consignments/{load['id']}/move/preview", body
        )
        if preview is None:
            return None
        before = sum(route["cost"] for route in self.routes.values())
        body["accept"] = sorted({breach["rule"] for breach in preview.json()["breaches"]})
        leave = self._on_load("move", load, None, "POST", "/move", body)
        assert abs(self.operator.read("/v1/plan")["cost"] - before - preview.json()["cost_change"]) < 0.02
        return leave

    def reorder(self):
        def unfixed(route):
            return [s for s in route["timeline"] if s["type"] in ("pickup", "delivery") and not s["fixed"]]

        if (route := self._route(lambda route: len(unfixed(route)) > 2)) is None:
            return None
        queues = {}
        for step in unfixed(route):
            queues.setdefault(step["consignment"], []).append(step.get("drop"))
        turns = self.chance.sample([step["consignment"] for step in unfixed(route)], len(unfixed(route)))
        body = {"stops": [{"consignment": name, "drop": queues[name].pop(0)} for name in turns]}
        desk, path = self.members[route["carrier"]], f"/v1/routes/{route['id']}/stops"
        if (preview := self._ask("preview", desk, "POST", f"{path}/preview", body)) is None:
            return None
        body["accept"] = sorted({breach["rule"] for breach in preview.json()["breaches"]})
        assert self._ask("reorder", desk, "PUT", path, body).json() == preview.json()
        return Leave()

    def pin(self):
        load = self._load()
        if load and load["route"] and self.chance.random() < 0.5:
            return self._on_load("pin", load, "carried_by", "PUT", "/pin", {"route": load["route"]})
        return self._on_load(
            "pin", load, "carrier", "PUT", "/pin", {"carrier": self.chance.choice(list(DEPOTS))}
        )

    def unpin(self):
        load = self._load(lambda load: load["pinned_route"] or load["pinned_carrier"])
        return self._on_load("unpin", load, None, "DELETE", "/pin")

    def decline(self):
        load = self._load(
            lambda load: not load["fixed"] and load["carried_by"] not in (None, load["carrier"])
        )
        if leave := self._on_load("decline", load, "carried_by", "POST", "/decline"):
            self.declined.add((load["id"], load["carried_by"]))
        return leave

    def lock(self):
        if route := self._route():
            method = "DELETE" if route["locked"] else "PUT"
            self._ask("lock", self.members[route["carrier"]], method, f"/v1/routes/{route['id']}/lock")

    def withdraw(self):
        route, name = (
            self._route(lambda route: route["status"] != "finished"),
            self.chance.choice(list(DEPOTS)),
        )
        if route is None or self.chance.random() < 0.4:
            self._ask("withdraw", self.members[name], "POST", "/v1/withdrawals", {"fleet": f"{name}-artic"})
            return Leave(by_hand=False, recrewed=True)
        sent = self._ask("withdraw", self.operator, "POST", "/v1/withdrawals", {"route": route["id"]})
        return sent and Leave(
            unpinned=tuple(step["consignment"] for step in route["timeline"]), recrewed=True
        )

    def restore(self):
        for withdrawal in self.operator.items("/v1/withdrawals")[:1]:
            self._ask("restore", self.operator, "DELETE", f"/v1/withdrawals/{withdrawal['id']}")

    def be_absent(self):
        route = self._route(lambda route: route["driver_id"] and route["status"] != "finished")
        what, field = self.chance.choice([("drivers", "driver_id"), ("lorries", "lorry_id")])
        who = route[field] if route else self.chance.choice(getattr(self, what))["id"]
        start = self.site.clock.now + timedelta(hours=self.chance.choice([-1, 0, 4]))
        body = {
            "start": start.isoformat(),
            "end": (start + timedelta(hours=self.chance.choice([3, 24]))).isoformat(),
        }
        path = f"/v1/{what}/{who}/absences"
        self.absences.append(f"{path}/{self._ask('absent', self.operator, 'POST', path, body).json()['id']}")
        return Leave(by_hand=False, recrewed=True)

    def come_back(self):
        if self.absences:
            self._ask("come back", self.operator, "DELETE", self.absences.pop(0))

    def swap(self):
        route = self._route(lambda route: route["driver_id"] and route["status"] != "finished")
        if route is None:
            return None
        body = {
            field: self.chance.choice([each["id"] for each in crews if each["carrier"] == route["carrier"]])
            for field, crews in (("driver_id", self.drivers), ("lorry_id", self.lorries))
        }
        desk, path = self.members[route["carrier"]], f"/v1/routes/{route['id']}/crew"
        preview = self._ask("preview", desk, "POST", f"{path}/preview", body).json()
        accept = sorted({breach["rule"] for breach in preview["breaches"]})
        swapped = self._ask("swap", desk, "PUT", path, body | {"accept": accept}).json()
        assert swapped == swapped | body | {"start": preview["start"], "end": preview["end"]}
        return Leave(recrewed=True)

    def resize(self):
        name, body = self.chance.choice(list(DEPOTS)), {"vehicles": self.chance.randrange(4)}
        self._ask(
            "resize", self.members[name], "PUT", f"/v1/carriers/{name}/fleets/{name}-artic/vehicles", body
        )

    def quote(self):
        owner = self.chance.choice(list(DEPOTS))
        self._ask("quote", self.members[owner], "POST", "/v1/quotes", self._order("Q", owner))

    def change_rules(self):
        rules = {
            "site_minutes": self.chance.choice([0, 15]),
            "handover_minutes": self.chance.choice([None, 120]),
        }
        self._ask("rules", self.operator, "PUT", "/v1/rules", rules)

    def look(self):
        self.loads = {load["id"]: load for load in self.operator.items("/v1/consignments", limit=1000)}
        found = self.operator.items("/v1/routes", limit=1000, **{"from": MONDAY.isoformat()})
        self.routes = {route["id"]: route for route in found}
