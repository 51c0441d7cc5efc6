"""A random day's three carriers, and what its actions share."""

from dataclasses import dataclass

from tests.support.crews import crewed, driver
from tests.support.service import MONDAY, at, carrier, ok

TOWNS = ("Leeds", "York", "Hull", "Sheffield")
DEPOTS = {"north": "Leeds", "south": "Sheffield", "east": "Hull"}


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


class RandomPool:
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

    def _ask(self, action, client, method, path, body=None):
        response = client.request(method, path, body)
        self.log.append(f"{self.site.clock.now:%a %H:%M} {method} {path} {body} -> {response.status_code}")
        assert response.status_code in (200, 201, 202, 204, 409, 422), response.text
        if response.is_success:
            self.done.add(action)
        return response if response.is_success else None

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
