"""The drill's cooperative: a coming week for named drivers, and shunters who work round each yard now.

The service runs on the real clock, so a shunter's job is a few hundred metres long and takes a minute.
"""

from datetime import datetime, timedelta
from random import Random

from backload.solver.model import Carrier, Driver, Fleet, Interval, Lorry, Scenario
from bench.work import coming_week

CARRIERS = 5
YARD_DEGREES = 0.001


def drill_week(now: datetime, seed: int) -> Scenario:
    week = coming_week(400, CARRIERS, seed, crews=True)
    rules = week.rules.model_copy(update={"notice_minutes": 0})
    carriers = tuple(with_a_shunter(carrier, now) for carrier in week.carriers)
    return week.model_copy(update={"rules": rules, "carriers": carriers})


def shunter_of(carrier: Carrier) -> str:
    """The id of the driver, of their lorry and of its fleet, and the feature that their jobs ask for."""
    return f"{carrier.id}-shunter"


def with_a_shunter(carrier: Carrier, now: datetime) -> Carrier:
    name, artics = shunter_of(carrier), carrier.fleets[0]
    like = {"depot": artics.depot, "capacity": artics.capacity, "cost": artics.cost}
    fleet = Fleet(id=name, lorries=(Lorry(id=name),), features=(name,), **like)
    start = now.replace(microsecond=0) - timedelta(hours=1)
    today = Interval(start=start, end=start + timedelta(hours=12))
    driver = Driver(id=name, name="Shunter", fleets=(name,), lorry=name, available=(today,))
    return carrier.model_copy(
        update={"fleets": (*carrier.fleets, fleet), "drivers": (*carrier.drivers, driver)}
    )


def shunting_job(chance: Random, carrier: Carrier, reference: str, now: datetime) -> dict:
    """An order that only this carrier's shunter can take, and can set off for at once."""

    def stop() -> dict:
        lat, lon = (
            round(each + chance.uniform(-YARD_DEGREES, YARD_DEGREES), 5)
            for each in carrier.fleets[0].depot.point
        )
        opens = now.replace(microsecond=0)
        window = {"earliest": opens.isoformat(), "latest": (opens + timedelta(hours=1)).isoformat()}
        return {"location": {"lat": lat, "lon": lon}, "service_minutes": 0, **window}

    return {
        "reference": reference,
        "carrier": carrier.id,
        "requires": [shunter_of(carrier)],
        "pickup": stop(),
        "deliveries": [stop() | {"weight_kg": 1000, "pallets": 2}],
    }
