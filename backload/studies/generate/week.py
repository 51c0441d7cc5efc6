"""Puts carriers and orders together as a scenario."""

from collections import Counter
from datetime import UTC, date, datetime, time, timedelta
from random import Random

from backload.solver.model import Consignment, Cooperation, GreatCircle, Mode, Order, Rules, Scenario
from backload.solver.ownership import choose_owner
from backload.studies.generate.carriers import TRAMPER_NIGHTS_OUT, draw_carriers
from backload.studies.generate.crews import with_crews
from backload.studies.generate.office import OFFICE_RULES, as_booked, parking_loaded
from backload.studies.generate.orders import draw_backhaul, draw_order, draw_pickup_time, with_special_needs
from backload.studies.generate.towns import towns

DEFAULT_MONDAY = date(2027, 1, 11)
WORKING_DAYS = 5
LEAD_MINUTES = (4 * 60, 48 * 60)


def generate_week(
    orders: int = 200,
    carriers: int = 5,
    seed: int = 1,
    *,
    breaks: bool = False,
    nights_out: int = 0,
    mixed_fleets: bool = False,
    crews: bool = False,
    tied_backhauls: bool = False,
    office: bool = False,
    monday: date = DEFAULT_MONDAY,
) -> Scenario:
    """`orders` orders and a backhaul for each, picked up over five days, with all carriers in one group.

    The defaults are the paper's size and rules. One seed gives the same journeys whatever the carriers
    and options, so that weeks can be compared like for like. `office` brings `crews` and `tied_backhauls`
    with it, and `crews` brings `breaks`. `backload generate --help` describes each.
    """
    if orders < 0 or carriers < 1:
        raise ValueError("a week needs at least one carrier, and cannot have fewer than no orders")
    crews = crews or office
    if crews and mixed_fleets:
        raise ValueError("a week has named crews or counted mixed fleets, and cannot have both")
    first_day = datetime.combine(monday, time(), UTC)
    start = first_day - timedelta(days=1)
    hauliers = draw_carriers(Random(f"carriers {seed}"), carriers, first_day, nights_out, mixed_fleets)
    if crews:
        roster, nights = Random(f"crews {seed}"), nights_out or TRAMPER_NIGHTS_OUT
        hauliers = [with_crews(roster, haulier, first_day, nights) for haulier in hauliers]
    needs, bookings = Random(f"needs {seed}"), Random(f"office {seed}")
    owned: Counter[str] = Counter()
    consignments = []
    for received, order, backhaul in _arrivals(Random(f"orders {seed}"), orders, start, first_day):
        owner = choose_owner(order, hauliers, owned)
        owned[owner] += 2
        tie = {"after": order.reference} if tied_backhauls or office else {}
        pair = (
            with_special_needs(needs, order) if mixed_fleets or crews else order,
            backhaul.model_copy(update=tie),
        )
        for load in as_booked(bookings, *pair) if office else pair:
            consignments.append(Consignment(**dict(load), carrier=owner, received_at=received))
    rules = (
        Rules() if breaks or crews else Rules(break_after_driving_minutes=None, break_after_work_minutes=None)
    )
    return Scenario(
        start=start,
        travel=GreatCircle(),
        rules=OFFICE_RULES if office else rules,
        carriers=tuple(map(parking_loaded, hauliers) if office else hauliers),
        cooperation=Cooperation.of_mode(Mode.COOPERATIVE, [haulier.id for haulier in hauliers]),
        consignments=tuple(consignments),
    )


def _arrivals(
    random: Random, count: int, start: datetime, first_day: datetime
) -> list[tuple[datetime, Order, Order]]:
    arrivals = []
    for number in range(1, count + 1):
        opens = draw_pickup_time(random, first_day + timedelta(days=random.randrange(WORKING_DAYS)))
        order = draw_order(random, f"L{number:04}", towns().anywhere(random), opens)
        received = max(start, opens - timedelta(minutes=random.randint(*LEAD_MINUTES)))
        arrivals.append((received, order, draw_backhaul(random, f"B{number:04}", order)))
    return sorted(arrivals, key=lambda arrival: arrival[0])
