"""Everything that a plan is made from."""

from collections import Counter
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from backload.solver.model.carrier import Carrier, Fleet
from backload.solver.model.consignment import Consignment, Key
from backload.solver.model.cooperation import Cooperation, Mode
from backload.solver.model.crew import Driver
from backload.solver.model.fields import Instant, Model, ZoneName
from backload.solver.model.matrix import with_named_places
from backload.solver.model.rules import Rules
from backload.solver.model.travel import Travel

DEFAULT_ZONE = "Europe/London"


class Scenario(Model):
    format: Literal[1] = 1
    start: Instant = Field(description="No route leaves before this.")
    timezone: ZoneName = Field(DEFAULT_ZONE, exclude_if=lambda name: name == DEFAULT_ZONE)
    travel: Travel
    rules: Rules = Rules()
    carriers: tuple[Carrier, ...]
    cooperation: Cooperation
    consignments: tuple[Consignment, ...]

    @model_validator(mode="before")
    @classmethod
    def _look_up_named_places(cls, given: Any) -> Any:
        return with_named_places(given)

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        fleets = [fleet for carrier in self.carriers for fleet in carrier.fleets]
        _require_unique("carrier id", (carrier.id for carrier in self.carriers))
        _require_unique("fleet id", (fleet.id for fleet in fleets))
        _require_unique("lorry id", (lorry.id for fleet in fleets for lorry in fleet.lorries))
        _require_unique("driver id", (driver.id for carrier in self.carriers for driver in carrier.drivers))
        _require_unique("consignment", (consignment.key for consignment in self.consignments))
        known = {carrier.id for carrier in self.carriers}
        for where, named in (
            ("cooperation", self.cooperation.carriers),
            ("a consignment", {consignment.carrier for consignment in self.consignments}),
        ):
            if unknown := named - known:
                raise ValueError(f"{where} names carrier {min(unknown)!r}, which is not in carriers")
        _require_sound_sequels({each.key: each.predecessor for each in self.consignments})
        return self

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def drivers_by_id(self) -> dict[str, Driver]:
        return {driver.id: driver for carrier in self.carriers for driver in carrier.drivers}

    def fleets_by_id(self) -> dict[str, Fleet]:
        return {fleet.id: fleet for carrier in self.carriers for fleet in carrier.fleets}

    def carriers_by_fleet(self) -> dict[str, str]:
        """The id of the carrier that runs each fleet."""
        return {fleet.id: carrier.id for carrier in self.carriers for fleet in carrier.fleets}

    def consignments_by_key(self) -> dict[Key, Consignment]:
        return {consignment.key: consignment for consignment in self.consignments}

    def in_mode(self, mode: Mode) -> Self:
        cooperation = Cooperation.of_mode(mode, [carrier.id for carrier in self.carriers])
        return self.model_copy(update={"cooperation": cooperation})


def _require_sound_sequels(predecessors: dict[Key, Key | None]) -> None:
    for key, first in predecessors.items():
        if first is not None and first not in predecessors:
            raise ValueError(f"{key} is after {first.reference!r}, but {key.carrier} has no such reference")
    try:
        TopologicalSorter({key: [first] for key, first in predecessors.items() if first}).prepare()
    except CycleError as error:
        circle = ", which is after ".join(map(str, reversed(error.args[1])))
        raise ValueError(f"`after` goes round in a circle: {circle}; remove one link") from None


def _require_unique(what: str, names: Iterable[object]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{what} {name} appears {count} times; each must be unique")
