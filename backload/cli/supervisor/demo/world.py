"""The demo's carriers, and orders for any hour of any day."""

from collections import Counter
from datetime import datetime, timedelta
from random import Random
from string import ascii_uppercase

from backload.cli.supervisor.demo.addresses import site_near, sites, with_address
from backload.solver.model import Location, Order
from backload.studies.generate.carriers import ARTIC, ARTIC_RATES, RIGID, RIGID_RATES, TAIL_LIFT
from backload.studies.generate.office import as_booked
from backload.studies.generate.orders import draw_backhaul, draw_order, with_special_needs
from backload.studies.generate.towns import towns

DEPOTS = ("Bristol", "Northampton", "Warrington", "Doncaster", "Motherwell")
ORDER_EVERY = timedelta(minutes=30)
LEAD_HOURS = (5, 30)
NIGHT_SHARE = 0.3
"""How likely a pickup is at night, beside one in the working day."""
OPTIONAL_SHARE = 0.25
"""Of the orders drawn as `if_room`, those that stay so. Few find room, and they would fill the board."""
CUSTOMERS_KM = (5, 45)  # from a depot: the least, and the falloff

_EARLY_WEEK, _LATE_WEEK = ("mon", "tue", "wed", "thu", "fri"), ("thu", "fri", "sat", "sun", "mon")
_ROTA = (  # each with the numbers of their usual lorries; trampers have no set hours
    ("Tramper", "artic", (1, 2, 3, 4, 5, 6), (), "", ""),
    ("Day driver", "artic", (7, 8), _EARLY_WEEK, "04:00", "20:00"),
    ("Day driver", "artic", (9, 10), _LATE_WEEK, "04:00", "20:00"),
    ("Night driver", "artic", (7,), _EARLY_WEEK, "17:00", "08:00"),
    ("Night driver", "artic", (9,), _LATE_WEEK, "17:00", "08:00"),
    ("Rigid driver", "rigid", (1,), _EARLY_WEEK, "05:00", "21:00"),
    ("Rigid driver", "rigid", (2,), _LATE_WEEK, "05:00", "21:00"),
)
_TRADES: dict[object, tuple[tuple[str, str], ...]] = {  # by class of goods
    "food": (("Bakeries", "Flour in sacks"), ("Drinks", "Bottled water")),
    "chemicals": (("Coatings", "Paint in drums"),),
    None: (("Timber", "Sheet timber"), ("Packaging", "Flat cartons"), ("Engineering", "Machine parts")),
}

Json = dict[str, object]


def _depot(name: str) -> Location:
    return site_near(next(town for town in towns().all if town.name == name))


def carriers() -> list[Json]:
    return [_carrier(town) for town in DEPOTS]


def _carrier(town: str) -> Json:
    """Enough lorries and drivers for orders at any hour of any day, so that a visitor's finds one."""
    name = town.lower()
    fleets = {
        "artic": {"capacity": ARTIC, "cost": ARTIC_RATES, "nights_out": 2},
        "rigid": {"capacity": RIGID, "cost": RIGID_RATES, "features": [TAIL_LIFT]},
    }
    numbers, drivers = Counter[str](), []
    for title, kind, lorries, days, start, end in _ROTA:
        for lorry in lorries:
            numbers[title] += 1
            record = {
                "id": f"{name}-driver-{numbers.total()}",
                "name": f"{title} {numbers[title]}",
                "fleets": [f"{name}-{kind}"],
                "lorry": f"{name}-{kind}-{lorry}",
                "extended_days": 2,
            }
            shifts = {"nights_out": 0, "weekly_shifts": [{"days": days, "start": start, "end": end}]}
            drivers.append(record | (shifts if days else {"reduced_rests": 3}))
    return {
        "id": name,
        "name": f"{town} Demo Haulage",
        "drivers": drivers,
        "fleets": [
            {
                "id": f"{name}-{kind}",
                "depot": _depot(town),
                "lorries": _lorries(town, kind),
                "parks_loaded": True,
                **terms,
            }
            for kind, terms in fleets.items()
        ],
    }


def _lorries(town: str, kind: str) -> list[Json]:
    """No real registration has a Q."""
    count = max(max(lorries) for _, theirs, lorries, *_ in _ROTA if theirs == kind)
    area = f"Q{town[0]}{DEPOTS.index(town) + 21} {kind[:2].upper()}"
    return [
        {"id": f"{town.lower()}-{kind}-{number}", "registration": f"{area}{ascii_uppercase[number - 1]}"}
        for number in range(1, count + 1)
    ]


def ordinary_job(random: Random, now: datetime) -> list[Json]:
    """An order that one of the carriers has just won, and usually its backhaul."""
    while True:
        opens = _half_hour(now + timedelta(hours=random.uniform(*LEAD_HOURS)))
        if 5 <= opens.hour < 16 or random.random() < NIGHT_SHARE:
            break
    owner = random.choice(DEPOTS)
    # Customers lie all over the cooperative's patch, which is what makes sharing pay.
    area = owner if random.random() < 0.5 else random.choice(DEPOTS)
    origin = sites().near(random, _depot(area), *CUSTOMERS_KM)
    order = with_special_needs(random, draw_order(random, _reference(random, opens), origin, opens, sites()))
    order, backhaul = as_booked(random, order, _backhaul(random, order))
    if order.priority == "if_room" and random.random() > OPTIONAL_SHARE:
        order, backhaul = (each.model_copy(update={"priority": "normal"}) for each in (order, backhaul))
    bodies = _posted(owner, order, *([backhaul] if random.random() < 0.6 else []))
    return [body | _particulars(random, body) for body in bodies]


def jobs_on_the_road(random: Random, now: datetime) -> list[Json]:
    """For each carrier, a load from its own town in a slot that ends about `now`, and its backhaul."""
    opens = _half_hour(now - timedelta(minutes=45))
    bodies = []
    for owner in DEPOTS:
        order = draw_order(random, _reference(random, opens), _depot(owner), opens, sites())
        slot = order.pickup.model_copy(
            update={"latest": opens + timedelta(minutes=45), "max_late_minutes": 0}
        )
        bodies += _posted(owner, order.model_copy(update={"pickup": slot}), _backhaul(random, order))
    return bodies


def _half_hour(moment: datetime) -> datetime:
    return moment.replace(minute=moment.minute // 30 * 30, second=0, microsecond=0)


def _reference(random: Random, opens: datetime) -> str:
    return f"L{opens:%m%d}-{random.randrange(100_000):05}"


def _backhaul(random: Random, order: Order) -> Order:
    backhaul = draw_backhaul(random, f"B{order.reference[1:]}", order)
    return backhaul.model_copy(update={"after": order.reference})


def _particulars(random: Random, body: Json) -> Json:
    trade, goods = random.choice(_TRADES[body.get("goods")])
    return {
        "customer": f"Demo {trade}",
        "customer_reference": f"PO-{random.randrange(10_000, 100_000)}",
        "description": goods,
        "price": 5 * random.randint(50, 130),
    }


def _posted(owner: str, *orders: Order) -> list[Json]:
    bodies = [order.model_dump(mode="json", exclude_none=True) for order in orders]
    for body in bodies:
        random = Random(body["reference"])
        pickup, *drops = (with_address(stop, random) for stop in (body["pickup"], *body["deliveries"]))
        body.update(carrier=owner.lower(), pickup=pickup, deliveries=drops)
    return bodies
