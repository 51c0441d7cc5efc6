"""Carriers and their fleets."""

import operator
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from backload.solver.model.consignment import MAX_FEATURES
from backload.solver.model.crew import NULL_IS_EMPTY, Driver, Lorry, NightsOut
from backload.solver.model.fields import (
    NUMERIC,
    Interval,
    Kilograms,
    Model,
    Name,
    Pallets,
    Pounds,
    plain_name,
)
from backload.solver.model.location import Location

MAX_VEHICLES = 10_000
MAX_DRIVERS = 10_000


class Capacity(Model):
    weight_kg: Annotated[Kilograms, Field(ge=1)]
    pallets: Pallets


class Rates(Model):
    per_km_empty: Pounds
    per_km_full: Pounds
    per_hour: Pounds
    per_route: Pounds = 0
    per_night_out: Pounds = 0

    @property
    def per_km_for_load(self) -> float:
        """What a full load adds to each km."""
        return self.per_km_full - self.per_km_empty

    @property
    def per_night_in_planning(self) -> float:
        """At least an hour's pay, so that a rest is never chosen only because it is unpaid."""
        return max(self.per_night_out, self.per_hour)

    def per_km(self, laden: float) -> float:
        """The cost of a km with this share of the weight capacity in use."""
        return self.per_km_empty + self.per_km_for_load * laden


class Emissions(Model):
    """Kilograms of CO2e. The defaults are the UK government's 2025 factors for artics over 33 t."""

    kg_per_km_empty: Annotated[float, Field(ge=0, le=100), NUMERIC] = 0.647
    kg_per_km_full: Annotated[float, Field(ge=0, le=100), NUMERIC] = 1.069


class Fleet(Model):
    """Like lorries at one depot: named in `lorries`, or else counted in `vehicles`.

    Null `vehicles` is any number of lorries, and null `shifts` is any time. Case, spaces, hyphens and
    underscores do not count in `features`. The ids of fleets, lorries and drivers are unique among all
    carriers.
    """

    id: Name
    depot: Location
    capacity: Capacity
    cost: Rates
    vehicles: Annotated[int, Field(ge=0, le=MAX_VEHICLES), NUMERIC] | None = None
    shifts: tuple[Interval, ...] | None = None
    lifo: bool = Field(True, description="The last load on is the first off. False for a side-loader.")
    nights_out: NightsOut = Field(0, description="Rests allowed on one stretch away from the yard.")
    features: Annotated[tuple[Name, ...], Field(max_length=MAX_FEATURES)] = ()
    emissions: Emissions = Emissions()
    lorries: Annotated[tuple[Lorry, ...], Field(max_length=MAX_VEHICLES), NULL_IS_EMPTY] = Field(
        (), exclude_if=operator.not_
    )
    parks_loaded: bool = Field(
        False, exclude_if=operator.not_, description="Whether a load may wait on its lorry in the yard."
    )

    @model_validator(mode="after")
    def _is_named_or_counted(self) -> Self:
        if self.lorries and (self.vehicles is not None or self.shifts is not None):
            raise ValueError("has lorries, so it takes no vehicles or shifts; its drivers say when it works")
        return self

    def lacks(self, requires: tuple[str, ...]) -> list[str]:
        """Those of the required features that it does not have."""
        features = set(map(plain_name, self.features))
        return [name for name in requires if plain_name(name) not in features]

    @field_validator("shifts")
    @classmethod
    def _shifts_are_disjoint(cls, shifts: tuple[Interval, ...] | None) -> tuple[Interval, ...] | None:
        if shifts is None:
            return None
        in_order = tuple(sorted(shifts, key=lambda shift: shift.start))
        for first, second in pairwise(in_order):
            if second.start < first.end:
                raise ValueError(
                    f"must not overlap, but the shift from {second.start.isoformat()} begins "
                    f"before the one from {first.start.isoformat()} ends"
                )
        return in_order


class Carrier(Model):
    id: Name
    name: Name
    fleets: tuple[Fleet, ...] = ()
    drivers: Annotated[tuple[Driver, ...], Field(max_length=MAX_DRIVERS), NULL_IS_EMPTY] = Field(
        (), exclude_if=operator.not_
    )
    night_work_agreement: bool = Field(
        False, exclude_if=operator.not_, description="Lifts the limit of 10 hours on a duty with night work."
    )

    @model_validator(mode="after")
    def _drivers_name_its_own_lorries(self) -> Self:
        fleets = {fleet.id: fleet for fleet in self.fleets}
        for driver in self.drivers:
            for name in driver.fleets:
                if name not in fleets:
                    raise ValueError(f"driver {driver.id!r} drives fleet {name!r}, which this carrier lacks")
            theirs = (lorry.id for name in driver.fleets for lorry in fleets[name].lorries)
            if driver.lorry is not None and driver.lorry not in theirs:
                raise ValueError(
                    f"driver {driver.id!r} has lorry {driver.lorry!r}, which is in none of their fleets"
                )
        return self
