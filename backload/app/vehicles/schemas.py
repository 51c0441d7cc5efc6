from datetime import datetime
from typing import Annotated, Self
from uuid import UUID

from pydantic import BaseModel, Field, model_validator

from backload.solver.model.carrier import MAX_VEHICLES
from backload.solver.model.fields import NUMERIC, Instant, Label, Model, Name, Notes


class Crew(Model):
    """What is left out is cleared."""

    registration: Label | None = None
    driver: Label | None = None


class FleetSize(Model):
    vehicles: Annotated[int, Field(ge=0, le=MAX_VEHICLES), NUMERIC]


class Withdrawal(Model):
    route: Name | None = Field(None, description="Take out the lorry that has this route.")
    fleet: Name | None = Field(None, description="Or any one of this fleet's.")
    at: Instant | None = Field(None, description="With `fleet`: any time in the shift. Now, if left out.")
    note: Notes | None = None

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.route is None) == (self.fleet is None) or (self.route and self.at):
            raise ValueError("needs either route, or fleet with an optional at")
        return self


class WithdrawalView(BaseModel):
    id: UUID
    carrier: str
    fleet: str
    at: datetime
    until: datetime = Field(description="The end of the shift.")
    route: str | None = Field(description="Set if the lorry had set off.")
    note: str | None
    made_at: Instant
    made_by: str
