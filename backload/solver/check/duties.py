"""One driver's routes and other work, cut into duties."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from backload.solver.check.faults import Fault, Rule
from backload.solver.check.stretches import Stretch
from backload.solver.model import Activity, Driver, Rules

MINUTE, HOUR = 60, 3600
SHORTEST_BREAK = 15 * MINUTE
REDUCTION = 2 * HOUR
"""How much shorter a reduced daily rest is, and how much longer the duty before it may be."""

Kind = Literal["drive", "work", "break", "idle"]
DRIVING: tuple[Kind, ...] = ("drive",)
WORK: tuple[Kind, ...] = ("drive", "work")


class Spell(NamedTuple):
    kind: Kind
    start: datetime
    end: datetime
    position: int | None = None
    """In its route's timeline. None is time outside the plan."""

    @property
    def seconds(self) -> float:
        return (self.end - self.start).total_seconds()


@dataclass
class Duty:
    """All that lies between two rests."""

    spells: list[Spell]
    route: str | None = None
    """None if it is wholly outside the plan."""
    positions: range = range(0)

    @property
    def start(self) -> datetime:
        return self.spells[0].start

    @property
    def end(self) -> datetime:
        return self.spells[-1].end

    def total(self, kinds: tuple[Kind, ...]) -> float:
        return sum(spell.seconds for spell in self.spells if spell.kind in kinds)

    def position_of(self, spell: Spell) -> int:
        """A spell outside the plan takes the position of the nearest activity."""
        if spell.position is not None:
            return spell.position
        departure = next(each.start for each in self.spells if each.position is not None)
        return self.positions[0 if spell.start < departure else -1]

    def last(self, kinds: tuple[Kind, ...]) -> int:
        """The position of the last spell of these kinds."""
        return self.position_of(next(spell for spell in reversed(self.spells) if spell.kind in kinds))


@dataclass(frozen=True)
class DriverTerms:
    """What one driver's hours are judged by."""

    rules: Rules
    zone: ZoneInfo
    night_work_agreement: bool = False
    driver_id: str | None = None
    record: Driver | None = None
    """None is a rested driver, with no extended days and no reduced rests."""

    @property
    def name(self) -> str:
        return self.record.name if self.record else "the driver"

    @property
    def extended_days(self) -> int:
        return self.record.extended_days if self.record else 0

    @property
    def reduced_rests(self) -> int:
        return self.record.reduced_rests if self.record else 0

    @property
    def keeps_working_time(self) -> bool:
        return self.rules.break_after_work_minutes is not None

    def fault(self, rule: Rule, route: str | None, message: str, position: int, excess: float) -> Fault:
        return Fault(rule, route, message, position=position, excess=excess, driver=self.driver_id)


def duties_of(stretches: Iterable[Stretch], terms: DriverTerms) -> list[Duty]:
    """In order of starting. Work outside the plan joins a duty that is less than a reduced rest away."""
    past = terms.record.past if terms.record else ()
    parts = [Duty([Spell(work.type, work.start, work.end)]) for work in past]
    parts += (duty for stretch in stretches for duty in _between_rests(stretch))
    reach = timedelta(seconds=terms.rules.rest_minutes * MINUTE - REDUCTION)
    duties: list[Duty] = []
    for part in sorted(parts, key=lambda part: part.start):
        last = duties[-1] if duties else None
        if last and None in (last.route, part.route) and last.end <= part.start < last.end + reach:
            is_break = (part.start - last.end).total_seconds() >= SHORTEST_BREAK
            last.spells += [Spell("break" if is_break else "idle", last.end, part.start), *part.spells]
            if part.route is not None:
                last.route, last.positions = part.route, part.positions
        else:
            duties.append(part)
    return duties


def _between_rests(stretch: Stretch) -> Iterator[Duty]:
    timeline = stretch.route.timeline
    for resting, run in groupby(stretch.positions, lambda position: timeline[position].type == "rest"):
        if not resting:
            positions = list(run)
            spells = [
                Spell(_kind(timeline[at]), timeline[at].start, timeline[at].end, at) for at in positions
            ]
            yield Duty(spells, stretch.route.id, range(positions[0], positions[-1] + 1))


def _kind(activity: Activity) -> Kind:
    match activity.type:
        case "drive" | "break":
            return activity.type
        case "pickup" | "delivery" | "failed_pickup":
            return "work"
        case "wait" if activity.unforeseen:
            return "work"
        case _:
            return "idle"
