"""What a traffic office adds to plain orders."""

from datetime import timedelta
from random import Random

from backload.solver.model import Carrier, Order, Rules, Stop
from backload.studies.generate.carriers import hours_of_day
from backload.studies.generate.orders import ROADS
from backload.studies.tariff import loaded_km

OFFICE_RULES = Rules(
    late_cost_per_minute=1,
    late_by_arrival=True,
    own_work_first=True,
    commit_minutes=720,
    keep_apart=(("food", "chemicals"),),
)
PRIORITIES = {"normal": 78, "must_go": 12, "if_room": 10}  # each value, and how often in a hundred
GOODS = {None: 70, "food": 20, "chemicals": 10}
NEXT_DAY_SHARE = 0.2  # of the orders collected from Monday to Thursday
PRICED_SHARE = 0.15  # of normal orders
OUTSIDE_CALL_OUT, OUTSIDE_PER_KM = 80, (1.0, 2.0)
OPENING_SHARE = 0.25  # of the stops whose windows suit these hours
OPENING_HOURS = (6, 18)

_FRIDAY = 4


def parking_loaded(carrier: Carrier) -> Carrier:
    fleets = tuple(fleet.model_copy(update={"parks_loaded": True}) for fleet in carrier.fleets)
    return carrier.model_copy(update={"fleets": fleets})


def as_booked(random: Random, order: Order, backhaul: Order) -> tuple[Order, Order]:
    """The order and its backhaul with priority, goods, opening hours, and perhaps a later day or a price."""
    (priority,) = random.choices(list(PRIORITIES), list(PRIORITIES.values()))
    (goods,) = random.choices(list(GOODS), list(GOODS.values()))
    price = _outside_price(random, order) if priority == "normal" and random.random() < PRICED_SHARE else None
    next_day = random.random() < NEXT_DAY_SHARE and order.pickup.earliest.weekday() < _FRIDAY
    delay = timedelta(days=next_day)
    booked = {
        "priority": priority,
        "goods": goods,
        "outside_price": price,
        "pickup": _with_opening_hours(random, order.pickup),
        "deliveries": tuple(_with_opening_hours(random, _later(drop, delay)) for drop in order.deliveries),
    }
    following = {
        # A backhaul that had to go would drag its optional order along.
        "priority": "if_room" if priority == "if_room" else "normal",
        "pickup": _later(backhaul.pickup, delay),
        "deliveries": tuple(_later(drop, delay) for drop in backhaul.deliveries),
    }
    return order.model_copy(update=booked), backhaul.model_copy(update=following)


def _outside_price(random: Random, order: Order) -> float:
    return float(round(OUTSIDE_CALL_OUT + loaded_km(order, ROADS) * random.uniform(*OUTSIDE_PER_KM)))


def _later(stop: Stop, delay: timedelta) -> Stop:
    return stop.model_copy(update={"earliest": stop.earliest + delay, "latest": stop.latest + delay})


def _with_opening_hours(random: Random, stop: Stop) -> Stop:
    hours = hours_of_day(stop.earliest.replace(hour=0, minute=0), 0, *OPENING_HOURS)
    suits = hours.start <= stop.earliest <= hours.end - timedelta(minutes=stop.service_minutes + 60)
    return stop.model_copy(update={"open": (hours,)}) if random.random() < OPENING_SHARE and suits else stop
