"""Plans, their routes, and the versions that make up a history."""

import operator
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from backload.solver.model.consignment import Consignment, Key
from backload.solver.model.fields import Instant, Model, is_none
from backload.solver.model.location import Location

ActivityType = Literal[
    "drive", "wait", "break", "rest", "depot", "pickup", "delivery", "failed_pickup", "halt"
]
Reason = Literal[
    "over_capacity",
    "missing_feature",
    "unreachable",
    "time_window",
    "drivers_hours",
    "no_vehicle_free",
    "not_permitted",
    "pickup_failed",
    "waits_for_another",
    "cheaper_outside",
    "not_worthwhile",
]


class Output(Model):
    """Plans are written by programs, which may add fields of their own."""

    model_config = ConfigDict(extra="ignore")


class Activity(Output):
    """One step of a route. A pickup names its load by `carrier` and `reference`, and a delivery adds `drop`,
    counted from 1. A `depot` is a call at the yard, and a `rest` straight after one is a loaded lorry's park.
    A `halt` is where the lorry broke down or turned round.
    """

    type: ActivityType
    start: Instant
    end: Instant
    carrier: str | None = Field(None, exclude_if=is_none)
    reference: str | None = Field(None, exclude_if=is_none)
    drop: int | None = Field(None, ge=1, exclude_if=is_none)
    location: Location | None = Field(None, exclude_if=is_none)
    """Of a halt on the road, a drop that is handed over, or a failed pickup, whose order may have changed."""
    handed_over: bool = Field(False, exclude_if=operator.not_)
    """On a delivery: the goods were left at `location` for another lorry."""
    committed: bool = Field(False, exclude_if=operator.not_)
    """The route is fixed up to here, even if a report has moved this beyond the horizon."""
    firm: bool = Field(False, exclude_if=operator.not_)
    """On a pickup: the load stays on this route. On a stretch's first activity: so do its start and crew."""
    unforeseen: bool = Field(False, exclude_if=operator.not_)
    """On a wait: it is a reported delay, which counts as work."""
    driver_id: str | None = Field(None, exclude_if=is_none)
    """On a rest in the yard: the driver who goes on from there."""
    near: str | None = Field(None, exclude_if=is_none)
    """On a break or a rest: the nearest town."""
    arrived_at: Instant | None = Field(None, exclude_if=is_none)
    completed_at: Instant | None = Field(None, exclude_if=is_none)
    departed_at: Instant | None = Field(None, exclude_if=is_none)

    @model_validator(mode="after")
    def _names_its_stop(self) -> Self:
        if self.serves and (self.carrier is None or self.reference is None):
            raise ValueError(f"a {self.type} needs carrier and reference")
        if self.type == "delivery" and self.drop is None:
            raise ValueError("a delivery needs drop")
        if (self.type in ("failed_pickup", "halt") or self.handed_over) and self.location is None:
            raise ValueError(f"a {self.type} needs location")
        return self

    @property
    def serves(self) -> bool:
        """Whether this is a pickup or a delivery."""
        return self.type in ("pickup", "delivery")

    @property
    def is_stop(self) -> bool:
        """Whether it ends a leg."""
        return self.type in ("pickup", "delivery", "depot", "failed_pickup", "halt")

    @property
    def key(self) -> Key:
        if self.carrier is None or self.reference is None:
            raise ValueError(f"a {self.type} belongs to no consignment")
        return Key(self.carrier, self.reference)

    @property
    def stop_index(self) -> int:
        """This stop's place in `Consignment.stops`."""
        return self.drop or 0

    @property
    def seconds(self) -> int:
        return int((self.end - self.start).total_seconds())


class Route(Output):
    id: str
    fleet: str
    cost: float
    driver_id: str | None = Field(None, exclude_if=is_none)
    lorry_id: str | None = Field(None, exclude_if=is_none)
    timeline: Annotated[tuple[Activity, ...], Field(min_length=1)]
    departed_at: Instant | None = Field(None, exclude_if=is_none)
    returned_at: Instant | None = Field(None, exclude_if=is_none)
    broken_down_at: Instant | None = Field(None, exclude_if=is_none)
    """Set unless the lorry has been repaired. No plan changes such a route."""
    repair_due: Instant | None = Field(None, exclude_if=is_none)
    """When the broken-down lorry is expected to go on. Without it, the later times mean nothing."""

    @property
    def start(self) -> datetime:
        return self.timeline[0].start

    @property
    def end(self) -> datetime:
        return self.timeline[-1].end

    @property
    def keys(self) -> list[Key]:
        """The consignments carried, in loading order."""
        return [activity.key for activity in self.timeline if activity.type == "pickup"]

    @property
    def last_halt(self) -> int:
        """The position of its latest breakdown, or -1. A halt with no report is only a turn in the road."""
        steps = enumerate(self.timeline)
        return max((at for at, step in steps if step.type == "halt" and step.arrived_at), default=-1)

    @property
    def is_stopped(self) -> bool:
        """Whether it has broken down, and is neither repaired nor given up."""
        return self.broken_down_at is not None and self.timeline[self.last_halt].completed_at is None

    @property
    def last_report(self) -> datetime | None:
        """The latest time at which someone has said where the lorry was."""
        facts = (
            at for step in self.timeline for at in (step.arrived_at, step.completed_at, step.departed_at)
        )
        return max(filter(None, (self.departed_at, self.returned_at, *facts)), default=None)


class Unscheduled(Output):
    carrier: str
    reference: str
    reason: Reason
    detail: str

    @property
    def key(self) -> Key:
        return Key(self.carrier, self.reference)


class Plan(Output):
    format: Literal[1] = 1
    cost: float
    routes: tuple[Route, ...]
    unscheduled: tuple[Unscheduled, ...]

    @classmethod
    def of(cls, routes: Iterable[Route], unscheduled: Iterable[Unscheduled] = ()) -> Self:
        listed = tuple(routes)
        cost = round(sum(route.cost for route in listed), 2)
        return cls(cost=cost, routes=listed, unscheduled=tuple(unscheduled))

    @property
    def scheduled(self) -> int:
        return sum(len(route.keys) for route in self.routes)


class Version(Output):
    """One line of a history: what a published plan changed."""

    as_of: Instant
    changed: tuple[Route, ...]
    removed: tuple[str, ...]
    former: tuple[Consignment, ...] = Field((), exclude_if=operator.not_)
    """The orders that it amends, cancels or subcontracts, as they stood until then."""
    snapshot: bool = Field(False, exclude_if=operator.not_)
    """The history before it is gone, and `changed` is the whole plan as it then stood."""

    @classmethod
    def between(cls, before: Iterable[Route], after: Iterable[Route], as_of: datetime) -> Self:
        old, new = {route.id: route for route in before}, {route.id: route for route in after}
        changed = tuple(
            route for route in new.values() if old.get(route.id) is not route and old.get(route.id) != route
        )
        return cls(as_of=as_of, changed=changed, removed=tuple(name for name in old if name not in new))
