"""A load to move: one pickup, then its deliveries in order."""

from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from backload.solver.model.fields import (
    Instant,
    Interval,
    Kilograms,
    Minutes,
    Model,
    Name,
    Notes,
    Pallets,
    Pounds,
    is_none,
)
from backload.solver.model.location import Location

MAX_DROPS = 50
MAX_CLOSED_PERIODS = 100
MAX_FEATURES = 50

Priority = Literal["if_room", "normal", "must_go"]


class Key(NamedTuple):
    """What names a consignment: its owner and the owner's reference."""

    carrier: str
    reference: str

    def __str__(self) -> str:
        return f"{self.carrier}/{self.reference}"


class Stop(Model):
    location: Location
    earliest: Instant
    latest: Instant = Field(description="Service should start between `earliest` and this.")
    service_minutes: Minutes = Field(description="The time to load or unload.")
    max_late_minutes: Minutes | None = Field(None, description="In place of the rule. 0 makes a booked slot.")
    site_minutes: Minutes | None = Field(None, description="In place of the rule.")
    closed: Annotated[tuple[Interval, ...], Field(max_length=MAX_CLOSED_PERIODS)] = Field(
        (), description="Periods in which service may not start, such as the night in a two-day window."
    )
    open: Annotated[tuple[Interval, ...], Field(max_length=MAX_CLOSED_PERIODS)] | None = Field(
        None, exclude_if=is_none, description="One of these must hold the whole service. Null is any time."
    )
    notes: Notes | None = Field(None, description="For the driver.")

    @field_validator("latest")
    @classmethod
    def _window_runs_forwards(cls, latest: Instant, info: ValidationInfo) -> Instant:
        earliest = info.data.get("earliest")
        if earliest is not None and latest < earliest:
            raise ValueError(f"is before earliest ({earliest.isoformat()}); swap them or correct the date")
        return latest

    @field_validator("closed", mode="before")
    @classmethod
    def _null_is_never_closed(cls, closed: object) -> object:
        return () if closed is None else closed


class Delivery(Stop):
    weight_kg: Kilograms = 0
    pallets: Pallets = 0

    @model_validator(mode="after")
    def _states_its_load(self) -> Self:
        if not self.model_fields_set & {"weight_kg", "pallets"}:
            raise ValueError("has no load; give weight_kg, pallets or both")
        return self


class Order(Model):
    """A consignment as its sender writes it, before it has an owner and a time of arrival."""

    reference: Name
    kind: Literal["order", "backhaul"] = Field(
        "order", description="Both are planned alike. Use `after` to tie one to the other."
    )
    pickup: Stop
    deliveries: Annotated[tuple[Delivery, ...], Field(min_length=1, max_length=MAX_DROPS)]
    requires: Annotated[tuple[Name, ...], Field(max_length=MAX_FEATURES)] = ()
    shareable: bool = Field(True, description="False keeps it on its owner's lorries.")
    priority: Priority = Field("normal", exclude_if=lambda priority: priority == "normal")
    after: Name | None = Field(
        None,
        exclude_if=is_none,
        description="The reference of the owner's load that must be delivered first.",
    )
    goods: Name | None = Field(None, exclude_if=is_none, description="Its class, for the rule `keep_apart`.")
    outside_price: Pounds | None = Field(
        None, exclude_if=is_none, description="What an outside haulier would charge for it."
    )

    @model_validator(mode="after")
    def _does_not_follow_itself(self) -> Self:
        if self.after == self.reference:
            raise ValueError("is after itself; name the load that must be delivered before this is collected")
        return self

    @property
    def rank(self) -> int:
        """Its priority as a number: the higher outranks the lower."""
        return get_args(Priority).index(self.priority)

    @property
    def is_counted(self) -> bool:
        """Whether it is carried whatever that costs. Any other may be left out at a price."""
        return self.priority == "must_go" or (self.priority == "normal" and self.outside_price is None)

    @property
    def stops(self) -> tuple[Stop, ...]:
        """The pickup, then the deliveries, so that drop n is `stops[n]`."""
        return (self.pickup, *self.deliveries)

    @property
    def weight_kg(self) -> float:
        return sum(drop.weight_kg for drop in self.deliveries)

    @property
    def pallets(self) -> float:
        return sum(drop.pallets for drop in self.deliveries)


class Consignment(Order):
    carrier: Name
    received_at: Instant

    @property
    def key(self) -> Key:
        return Key(self.carrier, self.reference)

    @property
    def predecessor(self) -> Key | None:
        """The consignment that this one is `after`."""
        return None if self.after is None else Key(self.carrier, self.after)
