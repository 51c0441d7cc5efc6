"""One synthetic order and its backhaul."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise
from random import Random

from backload.solver.model import Delivery, GreatCircle, Location, Order, Stop
from backload.solver.travel import roads_for
from backload.studies.generate.carriers import ARTIC, RIGID, TAIL_LIFT
from backload.studies.generate.towns import Towns, towns

DROPS = {1: 58, 2: 24, 3: 13, 4: 5}  # each value, and how often in a hundred
WINDOW_HOURS = {1: 25, 2: 50, 4: 25}
PICKUP_HOUR = {5: 3, 6: 11, 7: 18, 8: 17, 9: 14, 10: 12, 11: 8, 12: 8, 13: 7, 14: 2}
FULL_LOAD_SHARE = 0.35
LINEHAUL_KM = (25, 75)  # the least, and the falloff
NEXT_DROP_KM = (3, 17)
HANDLING_MINUTES = 15
PACKAGING_KG_PER_PALLET = 150
TAIL_LIFT_SHARE = 0.2  # of the loads that fit a rigid
PRIVATE_SHARE = 0.05

_HALF_HOUR = 1800
ROADS = roads_for(GreatCircle())


def draw_pickup_time(random: Random, midnight: datetime) -> datetime:
    return midnight + timedelta(hours=_choose(random, PICKUP_HOUR), minutes=random.choice((0, 30)))


def draw_order(
    random: Random, reference: str, origin: Location, opens: datetime, places: Towns | None = None
) -> Order:
    """Each drop's window opens about when a lorry that loaded on time would get there."""
    places = places or towns()
    pallets = random.choice((24, 26)) if random.random() < FULL_LOAD_SHARE else random.randint(4, 22)
    kg_per_pallet = random.randrange(300, int(ARTIC.weight_kg / ARTIC.pallets) + 1, 50)
    pickup = Stop(
        location=origin,
        earliest=opens,
        latest=opens + timedelta(hours=_choose(random, WINDOW_HOURS)),
        service_minutes=HANDLING_MINUTES + 5 + pallets,
    )
    cuts = sorted(random.sample(range(1, pallets), _choose(random, DROPS) - 1))
    deliveries: list[Delivery] = []
    for first, last in pairwise((0, *cuts, pallets)):
        previous = deliveries[-1] if deliveries else pickup
        town = places.near(random, previous.location, *(NEXT_DROP_KM if deliveries else LINEHAUL_KM))
        earliest = _reached_from(previous, town, slack_minutes=random.uniform(0, 60))
        deliveries.append(
            Delivery(
                location=town,
                earliest=earliest,
                latest=earliest + timedelta(hours=_choose(random, WINDOW_HOURS)),
                service_minutes=HANDLING_MINUTES + last - first,
                weight_kg=(last - first) * kg_per_pallet,
                pallets=last - first,
            )
        )
    return Order(reference=reference, pickup=pickup, deliveries=tuple(deliveries))


def draw_backhaul(random: Random, reference: str, order: Order) -> Order:
    """The packaging, from the order's last drop back to its pickup."""
    last, home = order.deliveries[-1], order.pickup.location
    opens = _reached_from(last, last.location, slack_minutes=30)
    pickup = Stop(
        location=last.location,
        earliest=opens,
        latest=opens + timedelta(hours=4),
        service_minutes=HANDLING_MINUTES,
    )
    back, pallets = _reached_from(pickup, home, slack_minutes=0), random.randint(1, 4)
    delivery = Delivery(
        location=home,
        earliest=back,
        latest=back + timedelta(hours=6),
        service_minutes=HANDLING_MINUTES,
        weight_kg=pallets * PACKAGING_KG_PER_PALLET,
        pallets=pallets,
    )
    return Order(reference=reference, kind="backhaul", pickup=pickup, deliveries=(delivery,))


def with_special_needs(random: Random, order: Order) -> Order:
    fits_rigid = order.weight_kg <= RIGID.weight_kg and order.pallets <= RIGID.pallets
    requires = (TAIL_LIFT,) if random.random() < TAIL_LIFT_SHARE and fits_rigid else ()
    return order.model_copy(update={"requires": requires, "shareable": random.random() >= PRIVATE_SHARE})


def _choose(random: Random, weights: dict[int, int]) -> int:
    return random.choices(list(weights), list(weights.values()))[0]


def _reached_from(stop: Stop, town: Location, slack_minutes: float) -> datetime:
    """Rounded down to the half hour, as a customer would book it."""
    leg = ROADS.leg(stop.location.point, town.point)
    moment = (
        stop.earliest.timestamp() + (stop.service_minutes + slack_minutes) * 60 + (leg.seconds if leg else 0)
    )
    return datetime.fromtimestamp(moment // _HALF_HOUR * _HALF_HOUR, UTC)
