"""Everything that a plan is made from."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal, Self

from pydantic import model_validator

from backload.solver.model.carrier import Carrier, Fleet
from backload.solver.model.consignment import Consignment, Key
from backload.solver.model.cooperation import Cooperation, Mode
from backload.solver.model.fields import Instant, Model
from backload.solver.model.rules import Rules
from backload.solver.model.travel import Travel


class Scenario(Model):
    format: Literal[1] = 1
    start: Instant
    travel: Travel
    rules: Rules = Rules()
    carriers: tuple[Carrier, ...]
    cooperation: Cooperation
    consignments: tuple[Consignment, ...]

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        fleets = [fleet for carrier in self.carriers for fleet in carrier.fleets]
        _require_unique("carrier id", (carrier.id for carrier in self.carriers))
        _require_unique("fleet id", (fleet.id for fleet in fleets))
        _require_unique("consignment", (consignment.key for consignment in self.consignments))
        known = {carrier.id for carrier in self.carriers}
        for where, named in (
            ("cooperation", self.cooperation.carriers),
            ("a consignment", {consignment.carrier for consignment in self.consignments}),
        ):
            if unknown := named - known:
                raise ValueError(f"{where} names carrier {min(unknown)!r}, which is not in carriers")
        for fleet in fleets:
            if fleet.vehicles is not None and fleet.shifts is None:
                raise ValueError(f"fleet {fleet.id!r} has a number of vehicles, so it needs shifts")
        return self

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


def _require_unique(what: str, names: Iterable[object]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{what} {name} appears {count} times; each must be unique")
