"""A broken rule, and the words that describe it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum, auto

from backload.solver.model import Activity, Key


class Rule(StrEnum):
    """What a fault breaks. Its message says how.

    Driving may be a second from the travel model's time, and a route's cost 5p from its price. Of the reasons
    given for unscheduled loads, the checker verifies only capacity, features, and those that need an `after`,
    a price or a priority. The rules from `horizon` on apply to a history.
    """

    UNKNOWN_FLEET = auto()
    UNKNOWN_STOP = auto()
    TIMELINE = auto()
    BEFORE_START = auto()
    NO_ROAD = auto()
    TRAVEL_TIME = auto()
    SERVICE_TIME = auto()
    STOP_ORDER = auto()
    LIFO = auto()
    WEIGHT = auto()
    PALLETS = auto()
    FEATURE = auto()
    PERMISSION = auto()
    KEEP_APART = auto()
    TOO_EARLY = auto()
    TOO_LATE = auto()
    CLOSED = auto()
    OPENING_HOURS = auto()
    AFTER = auto()
    AFTER_UNSCHEDULED = auto()
    BREAK_LENGTH = auto()
    REST_LENGTH = auto()
    DRIVING_WITHOUT_BREAK = auto()
    WORK_WITHOUT_BREAK = auto()
    DAILY_DRIVING = auto()
    DAILY_DUTY = auto()
    DAILY_BREAKS = auto()
    DAILY_REST = auto()
    EXTENDED_DAYS = auto()
    REDUCED_RESTS = auto()
    NIGHT_WORK = auto()
    WEEKLY_DRIVING = auto()
    FORTNIGHTLY_DRIVING = auto()
    WEEKLY_WORK = auto()
    WEEKLY_REST = auto()
    DRIVER = auto()
    DRIVER_UNAVAILABLE = auto()
    DRIVER_CLASH = auto()
    LORRY = auto()
    LORRY_OFF = auto()
    LORRY_CLASH = auto()
    NIGHTS_OUT = auto()
    SHIFT = auto()
    VEHICLES = auto()
    COST = auto()
    DUPLICATE = auto()
    MISSING = auto()
    REASON = auto()
    HORIZON = auto()
    FIRM_LOAD = auto()
    FIRM_START = auto()
    NOT_RECEIVED = auto()
    DROPPED = auto()
    HISTORY = auto()


HOURS_RULES = frozenset(
    {
        Rule.DRIVING_WITHOUT_BREAK,
        Rule.WORK_WITHOUT_BREAK,
        Rule.DAILY_DRIVING,
        Rule.DAILY_DUTY,
        Rule.DAILY_BREAKS,
        Rule.DAILY_REST,
        Rule.EXTENDED_DAYS,
        Rule.REDUCED_RESTS,
        Rule.NIGHT_WORK,
        Rule.WEEKLY_DRIVING,
        Rule.FORTNIGHTLY_DRIVING,
        Rule.WEEKLY_WORK,
        Rule.WEEKLY_REST,
        Rule.DRIVER_CLASH,
    }
)
"""The limits on a driver's hours, which a delay or another of the driver's routes can break."""


@dataclass(frozen=True)
class Fault:
    rule: Rule
    route: str | None
    message: str
    """A sentence for a dispatcher."""
    key: Key | None = None
    position: int | None = None
    """The place in the route's timeline, unless the fault is the whole route's."""
    excess: float = 0
    """How far a limit is passed, in seconds or the limit's own unit."""
    as_of: datetime | None = None
    """The version of a history that brought it in."""
    driver: str | None = None
    """The id of the named driver whom it concerns."""
    lorry: str | None = None
    """The id of the named lorry that it concerns."""

    def __str__(self) -> str:
        version = f"Version of {when(self.as_of)}: " if self.as_of else ""
        route = f"Route {self.route}: " if self.route is not None else ""
        return f"{version}{route}{self.message}"


def is_known(fault: Fault, known: Iterable[Fault]) -> bool:
    """Whether one of the `known` faults is the same breach, and at least as bad."""
    breach = (fault.rule, fault.route, fault.key, fault.driver, fault.lorry)
    return any(
        (old.rule, old.route, old.key, old.driver, old.lorry) == breach and old.excess >= fault.excess
        for old in known
    )


def lorry_name(name: str) -> str:
    """To open a sentence. One that is called "Lorry 6" is not called a lorry twice."""
    return name[0].upper() + name[1:] if name.lower().startswith("lorry") else f"Lorry {name}"


def when(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %H:%M}{f':{moment:%S}' if moment.second else ''} UTC"


def how_long(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds)), 60)
    parts = zip((*divmod(minutes, 60), rest), ("h", "min", "s"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 min"


def stop_name(activity: Activity) -> str:
    """To open a sentence."""
    return f"{'The pickup' if activity.type == 'pickup' else f'Drop {activity.drop}'} of {activity.key}"
