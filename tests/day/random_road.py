"""What happens on the road in a random day, and how the office hears of it and answers."""

from datetime import timedelta

from tests.day.random_pool import TOWNS, Leave, RandomPool
from tests.support.cab import Phone
from tests.support.day import time
from tests.support.service import ok, place

TAPS = (
    *((kind, {}) for kind in ("arrived", "done", "done", "break")),
    ("delayed", {"minutes": 30}),
    ("proof", {"signing": {"signed_by": "Goods In", "pallets": 1}}),
)
CHOICES = ("wait", "repaired", "rescue")


class RoadActions(RandomPool):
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
