"""What people do at their desks in a random day, to orders, routes, lorries and drivers."""

from datetime import timedelta

from tests.day.random_pool import DEPOTS, TOWNS, Leave, RandomPool
from tests.support.service import place


class DeskActions(RandomPool):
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

    def post(self):
        reference, owner = f"J{len(self.posted)}", self.chance.choice(list(DEPOTS))
        body = self._order(reference, owner)
        reply = self._ask("post", self.members[owner], "POST", "/v1/consignments", body)
        self.posted[reference] = reply.json()["id"]

    def amend(self):
        if (load := self._load()) is None:
            return None
        body = self._order(load["reference"], load["carrier"])
        return self._on_load("amend", load, "carrier", "PUT", body=body)

    def cancel(self):
        return self._on_load("cancel", self._load(), "carrier", "DELETE")

    def send(self):
        name, day = self.chance.choice(list(DEPOTS)), self.site.clock.now.date().isoformat()
        self._ask("send", self.members[name], "POST", f"/v1/carriers/{name}/send", {"day": day})
        return Leave()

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
