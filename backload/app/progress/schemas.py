from typing import Annotated, Literal, Self
from uuid import UUID

from pydantic import Field, model_validator

from backload.solver.model.consignment import MAX_DROPS
from backload.solver.model.fields import NUMERIC, Instant, Model, Notes, PositiveMinutes


class FailedPickup(Model):
    at: Instant | None = Field(None, description="When the lorry gave up. Now, if left out.")
    note: Notes | None = Field(None, description="Shown to the consignment's owner.")


class ProgressReport(Model):
    type: Literal["departed", "arrived", "completed", "delayed"]
    consignment: UUID | None = Field(None, description="Whose stop it is. Left out, the stop is the depot.")
    drop: Annotated[int, Field(ge=1, le=MAX_DROPS), NUMERIC] | None = Field(
        None, description="Left out, the stop is the pickup."
    )
    at: Instant | None = Field(None, description="When it happened. Now, if left out.")
    minutes: PositiveMinutes | None = Field(None, description="The length of a delay.")
    note: Notes | None = None

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        if (self.type == "delayed") != (self.minutes is not None):
            raise ValueError("needs minutes if its type is delayed, and must not have them otherwise")
        if self.type == "delayed" and self.consignment:
            raise ValueError("names a consignment, but a delay holds up the whole route; leave it out")
        if self.consignment is None and (self.type == "completed" or self.drop):
            raise ValueError("needs a consignment to say which stop it is about")
        return self
