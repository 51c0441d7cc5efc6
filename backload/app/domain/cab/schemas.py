"""What a driver's phone sends."""

from typing import Annotated, Literal
from uuid import UUID

from pydantic import Field

from backload.app.domain.cab.positions import Fix
from backload.app.domain.cab.proofs import Signing
from backload.solver.model.fields import Instant, Model, Name, Notes, Pallets, PositiveMinutes


class Report(Model):
    id: UUID
    at: Instant = Field(description="When it happened, by the phone's clock.")
    sent_at: Instant = Field(description="The phone's clock now, which shows how wrong that clock is.")


class Confirmed(Report):
    type: Literal["confirmed"]
    edition: Name


class AtACall(Report):
    call: Name = Field(description="The key of the call that the driver is at, or is heading for.")


class Tap(AtACall):
    type: Literal["arrived", "done", "break"]


class Delayed(AtACall):
    type: Literal["delayed"]
    minutes: PositiveMinutes


class Trouble(AtACall):
    type: Literal["refused", "short", "failed_pickup", "breakdown", "repaired"]
    pallets: Pallets | None = Field(None, description="How many were refused or missing. Left out, all.")
    note: Notes | None = None
    fix: Fix | None = Field(None, description="Where a broken-down lorry stands.")


class Proof(AtACall):
    type: Literal["proof"]
    signing: Signing


class Photo(Report):
    type: Literal["photo"]
    proof: UUID
    image: str = Field(description="In base 64.")


class Position(Report):
    type: Literal["position"]
    fix: Fix


CallReport = Tap | Delayed | Trouble | Proof
CountedReport = CallReport | Confirmed | Photo
"""These get a receipt, so that each counts once."""
CabReport = Annotated[CountedReport | Position, Field(discriminator="type")]
