"""Synthetic weeks for a service to be given."""

from datetime import UTC, datetime, timedelta
from random import Random

from backload.cli.client.moving import moved_to
from backload.solver.doubts import doubts_in_order
from backload.solver.model import Consignment, Location, Overland, Scenario
from backload.studies.generate import generate_week

SCATTER_DEGREES = 0.03


def coming_week(
    consignments: int, carriers: int, seed: int = 1, mixed_fleets: bool = False, crews: bool = False
) -> Scenario:
    """With breaks and a night out, and far enough off for all of it to stay open. Its orders are shuffled."""
    today = datetime.now(UTC).date()
    monday = today + timedelta(days=14 - today.weekday())
    pairs, chance = -(-consignments // 2), Random(seed)
    week = generate_week(
        pairs,
        carriers,
        seed,
        breaks=True,
        nights_out=1,
        mixed_fleets=mixed_fleets,
        crews=crews,
        monday=monday,
    )
    drawn = chance.sample(week.consignments, consignments)
    return with_orders(week, [_scattered(chance, consignment) for consignment in drawn])


def moved_ahead(week: Scenario) -> Scenario:
    """By whole weeks, and far enough for all of it to stay open."""
    weeks = (datetime.now(UTC) - week.start).days // 7 + 2
    return moved_to(week, week.start + timedelta(weeks=weeks))


def coming_again(week: Scenario, consignments: int) -> Scenario:
    """Moved ahead, with so many orders. If it has too few, some come twice."""
    moved, chance = moved_ahead(week), Random(1)
    again = (
        _scattered(chance, load.model_copy(update={"reference": f"AGAIN-{number}", "after": None}))
        for number, load in enumerate(chance.choices(moved.consignments, k=consignments))
    )
    return with_orders(moved, [*moved.consignments, *again][:consignments])


def with_orders(week: Scenario, consignments: list[Consignment] | tuple[Consignment, ...]) -> Scenario:
    return week.model_copy(update={"consignments": tuple(consignments)})


def _scattered(chance: Random, consignment: Consignment) -> Consignment:
    """Real stops have addresses of their own, which makes far more legs than a few hundred towns do."""

    def near(place: Location) -> Location:
        lat, lon = (
            round(each + chance.uniform(-SCATTER_DEGREES, SCATTER_DEGREES), 5) for each in place.point
        )
        return Location(name=place.name, lat=lat, lon=lon)

    pickup, *drops = (stop.model_copy(update={"location": near(stop.location)}) for stop in consignment.stops)
    moved = consignment.model_copy(update={"pickup": pickup, "deliveries": tuple(drops)})
    return consignment if any(doubts_in_order(moved, Overland())) else moved
